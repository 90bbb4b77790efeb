"""Running the checks, and comparing their verdicts with the recorded ones."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from proofs_checks import accuracy, change, control, regularity, sur
from proofs_checks.claims import HOLDS, Check, Finding

PAPERS = {
    "accuracy": accuracy,
    "regularity": regularity,
    "sur": sur,
    "change": change,
    "control": control,
}


@dataclass(frozen=True)
class Outcome:
    """A claim's computed `verdict`: "holds", "fails" or "undecided".

    `detail` is the evidence, or the counterexample. For a claim recorded to fail, `instead` is the
    form that holds, with a statement, evidence, verdict and detail of its own.
    """

    id: str
    source: str
    statement: str
    evidence: str
    verdict: str
    detail: str
    recorded: str
    instead: dict[str, str] | None

    @property
    def as_recorded(self) -> bool:
        return self.verdict == self.recorded and (
            not self.instead or self.instead["verdict"] == HOLDS
        )


def audit(prefix: str = "") -> Iterator[Outcome]:
    """Check each claim whose id starts with `prefix`, such as "sur" or "accuracy.maple"."""

    @cache
    def run(check: Check) -> Finding:
        return check.run()

    def described(check: Check) -> dict[str, Any]:
        return {"statement": check.statement, "evidence": check.evidence, **run(check)._asdict()}

    for name, paper in PAPERS.items():
        for claim in paper.CLAIMS:
            if (full := f"{name}.{claim.id}").startswith(prefix):
                yield Outcome(
                    full,
                    f"{paper.SOURCE}, {claim.equation}",
                    **described(claim.check),
                    recorded=claim.recorded,
                    instead=described(claim.instead) if claim.instead else None,
                )
