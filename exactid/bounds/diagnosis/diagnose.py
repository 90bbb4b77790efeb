"""The entry of the diagnosis: what more can be said when no model fits, or nothing is decided."""

from dataclasses import dataclass
from fractions import Fraction

from exactid.bounds.core import progress
from exactid.bounds.core.box_proof import BoxProver
from exactid.bounds.core.options import SolverOptions
from exactid.bounds.core.problem import Problem
from exactid.bounds.core.progress import Stage
from exactid.bounds.diagnosis.least_disturbance import LeastDisturbance, least_disturbance
from exactid.bounds.diagnosis.least_outliers import least_outliers
from exactid.bounds.diagnosis.undecided import explain_no_window, explain_unbounded
from exactid.bounds.prove.proved import Proved

# A longer record may have more outliers, so the search for them gets up to a whole share.
_LEAST_SUSPECTS_SHARE = 0.15
_ROWS_PER_SUSPECTS_SHARE = 10_000


@dataclass(frozen=True)
class Diagnosis:
    """The fields of `Bounds` that explain a refutation, or a run that decided nothing."""

    least_disturbance: LeastDisturbance | None = None
    suspect_rows: tuple[int, ...] = ()
    least_outliers: int | None = None
    largest_error: Fraction | None = None
    undetermined: tuple[str, ...] = ()
    reason: str | None = None
    is_interrupted: bool = False


def diagnose(problem: Problem, proved: Proved, options: SolverOptions) -> Diagnosis:
    """Return why nothing was decided, or what it would take for a model to fit."""
    is_theorem = options.method == "theorem"
    if proved.status == "undecided":
        if proved.reason:
            return Diagnosis(undetermined=proved.undetermined, reason=proved.reason)
        if is_theorem:
            largest_error, reason = explain_no_window(problem)
            return Diagnosis(largest_error=largest_error, reason=reason)
        prover = BoxProver(problem.model, proved.proof.box)
        undetermined, reason = explain_unbounded(problem, prover, options.budget())
        return Diagnosis(undetermined=undetermined, reason=reason)
    has_diagnosis = problem.assumption in ("disturbance", "outliers") and not is_theorem
    if proved.status == "inconsistent" and has_diagnosis and not proved.is_interrupted:
        return _diagnose_refutation(problem, options)
    return Diagnosis()


def _diagnose_refutation(problem: Problem, options: SolverOptions) -> Diagnosis:
    progress.enter(Stage.CONSEQUENCES)
    share = min(max(len(problem.times) / _ROWS_PER_SUSPECTS_SHARE, _LEAST_SUSPECTS_SHARE), 1)
    least = None
    try:
        if not problem.model.outliers:
            least = least_disturbance(problem, options)
        suspects = least_outliers(problem, options.budget(share))
    except KeyboardInterrupt:
        return Diagnosis(least, is_interrupted=True)
    if suspects is None:
        return Diagnosis(least)
    return Diagnosis(least, tuple(row + 1 for row in suspects.rows), suspects.needed)
