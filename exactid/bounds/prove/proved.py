"""What each entry of this folder returns: all that it proved of the coefficients."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from exactid import checker
from exactid.bounds.core.box_proof import BoxProof
from exactid.bounds.core.model_set import ModelSet, ModelSetOpener
from exactid.bounds.core.problem import Problem
from exactid.bounds.prove.theorem.window_bound import WindowBound
from exactid.checker import Box, Key

Status = Literal["certified", "inconsistent", "undecided", "uncertified"]


@dataclass(frozen=True)
class PointEstimate:
    """A value for each coefficient, and a bound on the largest absolute row sum of its error."""

    values: Mapping[Key, Fraction]
    error_bound: Fraction


@dataclass(frozen=True)
class Proved:
    """The proof of a box, or of a contradiction, and what came with it.

    A certified box has an `estimate`, the set of `models` in it, and a way to open that set again.
    `stages` has the boxes of the methods that ran before the last. `window` is the number of the
    theorem's window. If undecided, the entry may give the `reason` and the `undetermined`
    coefficients; otherwise the diagnosis finds them. The other fields are those of `Bounds`.
    """

    status: Status
    proof: BoxProof
    estimate: PointEstimate | None = None
    models: ModelSet | None = None
    open_models: ModelSetOpener | None = None
    stages: Mapping[str, Box] = field(default_factory=dict)
    window: int | None = None
    largest_correlations: Mapping[Key, Fraction | None] = field(default_factory=dict)
    suspect_rows: tuple[int, ...] = ()
    least_outliers: int | None = None
    undetermined: tuple[str, ...] = ()
    reason: str | None = None
    notes: tuple[str, ...] = ()
    is_out_of_budget: bool = False
    is_interrupted: bool = False

    @property
    def box(self) -> Box:
        """The interval of every coefficient; empty unless there is an estimate."""
        return (self.proof.box or {}) if self.estimate else {}


def best_estimate(problem: Problem, box: Box, window: WindowBound | None = None) -> PointEstimate:
    """Return for each equation the box's centre, or the window's estimate if it is better."""
    points = [{key: (lower + upper) / 2 for key, (lower, upper) in box.items()}]
    windows = []
    if window:
        points.append(clipped_estimate(window, box))
        windows.append((window.centre, window.radius))
    values: dict[Key, Fraction] = {}
    bound = Fraction(0)
    for i in range(problem.shape[0]):
        rows = [{key: a for key, a in point.items() if key[0] == i} for point in points]
        best = min(rows, key=lambda row: checker.row_error(box, row, windows))
        values |= best
        bound = max(bound, checker.row_error(box, best, windows))
    return PointEstimate(values, bound)


def clipped_estimate(window: WindowBound, box: Box) -> dict[Key, Fraction]:
    """Return the window's estimate, with each coefficient moved into its interval."""
    return {key: min(max(a, box[key][0]), box[key][1]) for key, a in window.centre.items()}
