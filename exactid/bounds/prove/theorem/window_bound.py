"""The theorem's answer, an estimate and a bound on its error, in any of the three arithmetics."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from exactid.arithmetic.intervals import as_interval
from exactid.bounds.core.problem import Problem
from exactid.bounds.prove.theorem import formula, windows
from exactid.checker import Box, Key, exact_sum


@dataclass(frozen=True)
class WindowBound:
    """The bound ‖A − centre‖ ≤ radius, from the theorem on the window that starts at `row`."""

    row: int
    centre: Mapping[Key, Fraction]
    radius: Fraction

    @property
    def box(self) -> Box:
        return {key: (a - self.radius, a + self.radius) for key, a in self.centre.items()}


def best_window_bound(problem: Problem, arithmetic: str) -> WindowBound | None:
    """Return the best window's bound, if any window qualifies.

    In intervals it contains the exact bound, and in floats it is a guess.
    """
    if arithmetic == "float":
        return _float_window_bound(problem)
    if (best := windows.best_window(problem, windows.EVALUATORS[arithmetic])) is None:
        return None
    return _enclosing_bound(problem, *best)


def exact_window_bound(problem: Problem, row: int) -> WindowBound:
    """Return the exact bound of the window at this row, which is known to qualify."""
    start = problem.model.fitted.index(row)
    figures = formula.evaluate_in_rationals(problem, start)
    assert figures is not None
    return _enclosing_bound(problem, start, figures)


def _enclosing_bound(problem: Problem, start: int, figures: formula.Evaluation) -> WindowBound:
    entries = [[as_interval(a) for a in row] for row in figures.estimate]
    doubt = max(exact_sum(a.radius for a in row) for row in entries)
    centre = {(i, j): entries[i][j].midpoint for i, j in problem.model.keys}
    # The doubt counts once for the estimate, and again to reach the far side of the exact bound.
    radius = as_interval(figures.bound).upper + 2 * doubt
    return WindowBound(row=problem.model.fitted[start], centre=centre, radius=radius)


def _float_window_bound(problem: Problem) -> WindowBound | None:
    starts = windows.window_starts(problem)
    bounds = windows.float_figures(problem, starts)[3]
    if not np.isfinite(bounds).any():
        return None
    best = int(np.where(np.isfinite(bounds), bounds, np.inf).argmin())
    estimate = formula.evaluate_in_floats(problem, starts[best : best + 1]).estimate[0]
    if not np.isfinite(estimate).all():
        return None
    centre = {key: Fraction(repr(float(estimate[key]))) for key in problem.model.keys}
    radius = Fraction(repr(float(bounds[best])))
    return WindowBound(row=problem.model.fitted[starts[best]], centre=centre, radius=radius)
