"""Proofs as chains: the prover does the algebra, and every other step names the fact it uses."""

from collections.abc import Sequence
from typing import NamedTuple

from proofs_checks.claims import HOLDS, Check, CheckResult, identity, weakest_verdict

FACTS = {
    "the triangle inequality": "‖X + Y‖ ≤ ‖X‖ + ‖Y‖",
    "submultiplicativity": "‖XY‖ ≤ ‖X‖·‖Y‖",
    "the bound by entries": "‖X‖ ≤ dc, if X has d columns and no entry above c in size",
    "rank": "a square X is invertible if Xx = 0 only for x = 0",
    "linearity": "the expectation, and the trace of a block, are linear",
    "definiteness": "xᵀXx > 0 for x ≠ 0, if X is positive definite; and then so is X⁻¹",
    "monotonicity of det": "det X > det Y, if Y is positive definite, X ⪰ Y and X ≠ Y",
}


class AlgebraStep(NamedTuple):
    """A step that the prover proves, in its language."""

    remark: str
    text: str
    given: tuple[str, ...] = ()


class Inference(NamedTuple):
    """A step that follows from those before by these `FACTS`."""

    facts: tuple[str, ...]
    text: str


def infer(*facts: str, so: str) -> Inference:
    if unknown := set(facts) - FACTS.keys():
        raise KeyError(unknown)
    return Inference(facts, so)


def chain(statement: str, let: Sequence[str], *steps: AlgebraStep | Inference) -> Check:
    def run() -> CheckResult:
        results = []
        lines = []
        for step in steps:
            if isinstance(step, Inference):
                lines.append(f"By {' and '.join(step.facts)}: {step.text}")
                continue
            results.append(identity(step.remark, step.text, let, step.given).run())
            word = "Proved" if results[-1].verdict == HOLDS else "NOT PROVED"
            lines.append(f"{step.remark} {word}: {results[-1].detail}.")
        return CheckResult(
            verdict=weakest_verdict([result.verdict for result in results]),
            detail=f"With `{'; '.join(let)}`",
            proofs=tuple(proof for result in results for proof in result.proofs),
            steps=tuple(lines),
        )

    return Check(statement, "a proof", run)
