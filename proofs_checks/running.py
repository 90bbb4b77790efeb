"""Running the checks, and comparing their verdicts with the recorded ones."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from os import PathLike
from pathlib import Path

from exactid import InputError
from proofs_checks import accuracy, change, control, regularity, sur
from proofs_checks.claims import HOLDS, Check, CheckResult, Kind, Verdict, weakest_verdict

PAPERS = {
    "accuracy": accuracy,
    "regularity": regularity,
    "sur": sur,
    "change": change,
    "control": control,
}


@dataclass(frozen=True)
class Outcome:
    """One of the papers' claims, and what checking it found.

    Attributes
    ----------
    id : str
        Its paper's name and the claim's, such as "sur.unbiased".
    source : str
        Its paper, and the place in it.
    statement : str
        The claim, as it reads in our copy.
    evidence : str
        How it was checked. "the prover" and "lemmas" cover every size; instances are only a test.
    verdict : {"holds", "fails", "undecided"}
        What the checks found.
    detail : str
        The evidence itself, or the counterexample.
    recorded : {"holds", "fails", "undecided"}
        The verdict that is expected.
    instead : dict or None
        For a claim recorded to fail, the form that holds, with a statement, evidence, verdict and
        detail of its own.
    kind : str
        What holds is "confirmed", an "approximation" as printed, or "ours" and not in its paper.
        What fails is an "error", a "misprint", "inconsistent" with other printed numbers, or
        "damaged" in our copy. What is undecided is "unreproduced" or "illegible".
    counted_with : str or None
        The id of the claim whose fault this one repeats, or follows from.
    steps : tuple of str
        Each lemma with all that it assumes, where the claim is in a file of lemmas.
    further : tuple of dict
        Other checks of the same claim, with the keys of `instead`.
    as_recorded : bool
        Whether the verdict is the recorded one, and any form given instead holds.

    Examples
    --------
    >>> (outcome,) = audit("control.sum")
    >>> outcome.verdict, outcome.instead["verdict"], outcome.as_recorded
    ('fails', 'holds', True)
    """

    id: str
    source: str
    statement: str
    evidence: str
    verdict: Verdict
    detail: str
    recorded: Verdict
    instead: dict[str, str] | None
    kind: Kind = "confirmed"
    counted_with: str | None = None
    steps: tuple[str, ...] = ()
    further: tuple[dict[str, str], ...] = ()

    @property
    def as_recorded(self) -> bool:
        """Whether the verdict is the recorded one, and any form given instead holds."""
        instead_holds = not self.instead or self.instead["verdict"] == HOLDS
        return self.verdict == self.recorded and instead_holds


def _save(result: CheckResult, folder: Path, name: str) -> None:
    """Save a result's certificate, if it has one."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    if result.proof:
        result.proof.write_certificate(folder / f"{name}.json")


def audit(
    prefix: str = "", *, certificates: str | PathLike[str] | None = None
) -> Iterator[Outcome]:
    """Check the five papers' claims, one by one.

    A claim that fails has a counterexample. What one that holds rests on is in its `evidence`.

    Parameters
    ----------
    prefix : str
        Check only the claims whose ids start with this, such as "sur" or "accuracy.maple".
    certificates : path, optional
        A folder in which to save the certificate of each of the prover's proofs and refutations,
        for `exactid.check`. It is made if need be.

    Returns
    -------
    iterator of Outcome
        Each claim is checked as it is reached.

    Examples
    --------
    >>> [(outcome.id, outcome.verdict) for outcome in audit("sur.unbiased")]
    [('sur.unbiased', 'holds')]
    """

    @cache
    def run(check: Check) -> CheckResult:
        return check.run()

    def check_record(check: Check) -> dict[str, str]:
        return {
            "statement": check.statement,
            "evidence": check.evidence,
            "verdict": run(check).verdict,
            "detail": run(check).detail,
        }

    for name, paper in PAPERS.items():
        for claim in paper.CLAIMS:
            if (full := f"{name}.{claim.id}").startswith(prefix):
                if certificates is not None:
                    _save(run(claim.check), Path(certificates), full)
                    if claim.instead:
                        _save(run(claim.instead), Path(certificates), f"{full}.instead")
                verdicts = [run(each).verdict for each in (claim.check, *claim.further)]
                yield Outcome(
                    id=full,
                    source=f"{paper.SOURCE}, {claim.equation}",
                    statement=claim.check.statement,
                    evidence=claim.check.evidence,
                    verdict=weakest_verdict(verdicts),
                    detail=run(claim.check).detail,
                    recorded=claim.recorded,
                    instead=check_record(claim.instead) if claim.instead else None,
                    kind=claim.kind,
                    counted_with=claim.counted_with and f"{name}.{claim.counted_with}",
                    steps=run(claim.check).steps,
                    further=tuple(map(check_record, claim.further)),
                )
