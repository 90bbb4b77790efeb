"""What a claim is, and the kinds of evidence for one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Final, Literal, NamedTuple

import exactid
from exactid.identities import Appendix, Draw, Proof

Verdict = Literal["holds", "fails", "undecided"]
HOLDS: Final = "holds"
FAILS: Final = "fails"
UNDECIDED: Final = "undecided"

Kind = Literal[
    "confirmed",
    "approximation",
    "ours",
    "error",
    "misprint",
    "inconsistent",
    "damaged",
    "unreproduced",
    "illegible",
]
FAULTS: tuple[Kind, ...] = ("error", "misprint", "inconsistent", "damaged")
OPEN: tuple[Kind, ...] = ("unreproduced", "illegible")

_TRIALS_AN_INSTANCE = 10
"""A claim is undecided if its premises are met more rarely than once in so many trials."""


class CheckResult(NamedTuple):
    """The result of one check.

    The `proof` is the prover's, and has a certificate. `steps` state the lemmas of a file.
    """

    verdict: Verdict
    detail: str
    proof: Proof | Appendix | None = None
    steps: tuple[str, ...] = ()


@dataclass(frozen=True)
class Check:
    statement: str
    evidence: str
    run: Callable[[], CheckResult]


@dataclass(frozen=True)
class PaperClaim:
    """A claim as it reads in our copy. One that is recorded to fail has the form that holds.

    `further` checks the same claim by other means. A fault that only repeats an earlier one, or
    follows from it, is `counted_with` that claim.
    """

    id: str
    equation: str
    check: Check
    instead: Check | None = None
    kind: Kind = "confirmed"
    counted_with: str | None = None
    further: tuple[Check, ...] = ()

    @property
    def recorded(self) -> Verdict:
        if self.kind in OPEN:
            return UNDECIDED
        return FAILS if self.kind in FAULTS else HOLDS


def weakest_verdict(verdicts: Sequence[Verdict]) -> Verdict:
    """Return the verdict on a claim that needs all of these to hold."""
    if FAILS in verdicts:
        return FAILS
    return UNDECIDED if UNDECIDED in verdicts else HOLDS


def identity(statement: str, text: str, let: Sequence[str], assume: Sequence[str] = ()) -> Check:
    """Return a check that the prover proves an identity or inequality with no further condition."""

    def run() -> CheckResult:
        proof = exactid.prove(text, let=let, assume=list(assume))
        claim = f"`{text}`"
        if assume:
            claim += f", given {' and '.join(f'`{each}`' for each in assume)}"
        if found := proof.to_dict().get("counterexample"):
            values = "; ".join(f"{name} = {_rows_text(value)}" for name, value in found.items())
            return CheckResult(FAILS, f"{claim} is false at {values}", proof)
        if not proof.is_proved_for_every_size:
            return CheckResult(UNDECIDED, claim)
        return CheckResult(HOLDS, claim, proof)

    return Check(statement, "the prover", run)


def _rows_text(rows: Sequence[Sequence[str]]) -> str:
    return str(rows).replace("'", "")


def instances(
    statement: str,
    generator: Callable[[Draw], Any],
    predicate: Callable[..., Any],
    trials: int = 150,
) -> Check:
    """Return a check on random instances, each a dict of the predicate's keywords."""

    def run() -> CheckResult:
        found = exactid.falsify(generator, lambda case: predicate(**case), trials=trials)
        if found.status == "refuted":
            return CheckResult(FAILS, f"False at {found.to_dict()['counterexample']}")
        enough = found.held >= trials // _TRIALS_AN_INSTANCE
        return CheckResult(HOLDS if enough else UNDECIDED, f"Held on {found.held} instances")

    return Check(statement, "exact instances", run)


class UnmetAssumption(Exception):
    """The error that an example is outside what its paper assumes, and so decides nothing."""


def require_assumption(is_met: bool, assumption: str) -> None:
    if not is_met:
        raise UnmetAssumption(assumption)


def computation(
    statement: str,
    work: Callable[[], tuple[bool, str]],
    evidence: str = "exact computation",
    otherwise: Verdict = FAILS,
) -> Check:
    def run() -> CheckResult:
        try:
            holds, detail = work()
        except UnmetAssumption as unmet:
            return CheckResult(UNDECIDED, f"The example does not meet the assumption that {unmet}")
        return CheckResult(HOLDS if holds else otherwise, detail)

    return Check(statement, evidence, run)
