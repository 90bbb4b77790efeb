"""`certify` by the accuracy theorem alone, in any of the three arithmetics."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from exactid.arithmetic.decimals import magnitude, round_to_digits, rounded_text
from exactid.arithmetic.intervals import as_interval
from exactid.bounds import theorem, windows
from exactid.bounds.diagnosis import dependences
from exactid.bounds.problem import Problem
from exactid.bounds.result import Bounds
from exactid.bounds.search import Ball
from exactid.checker import exact_sum
from exactid.display.blocks import counted, listed


def best_ball(problem: Problem, arithmetic: str) -> Ball | None:
    """The best window's ball. In intervals it contains the exact one; in floats it is a guess."""
    if arithmetic == "float":
        return _float_ball(problem)
    if (best := windows.best_window(problem, windows.EVALUATORS[arithmetic])) is None:
        return None
    start, figures = best
    entries = [[as_interval(a) for a in row] for row in figures.estimate]
    doubt = max(exact_sum(a.radius for a in row) for row in entries)
    centre = {(i, j): entries[i][j].midpoint for i, j in problem.model.keys}
    # Once for the estimate's own doubt, and once more to reach the far side of the exact ball.
    return Ball(problem.model.fitted[start], centre, as_interval(figures.bound).upper + 2 * doubt)


def _float_ball(problem: Problem) -> Ball | None:
    starts = windows.window_starts(problem)
    bounds = windows.float_figures(problem, starts)[3]
    if not np.isfinite(bounds).any():
        return None
    best = int(np.where(np.isfinite(bounds), bounds, np.inf).argmin())
    estimate = theorem.in_floats(problem, starts[best : best + 1]).estimate[0]
    if not np.isfinite(estimate).all():
        return None
    centre = {key: Fraction(repr(float(estimate[key]))) for key in problem.model.keys}
    return Ball(problem.model.fitted[starts[best]], centre, Fraction(repr(float(bounds[best]))))


def without_window(result: Bounds, problem: Problem) -> Bounds:
    """Say why no window qualifies, and the largest error bound at which one would."""
    d, limit = problem.shape[1], windows.error_limit(problem)
    if not len(windows.window_starts(problem)):
        reason = f"No window qualifies: the theorem needs {counted(d, 'fitted row')} in one run."
    elif limit is None:
        relations = listed([text for _, text in dependences(problem, range(d))], 4)
        reason = "No window qualifies at any error bound: every window's matrix is singular"
        reason += f", since {relations} in every row." if relations else ". Try --method best."
    elif limit > theorem.error_levels(problem.model)[0]:
        reason = "Floats found no window, though one qualifies. Use --arithmetic exact."
    else:
        # At the limit itself Δ = 1, so the value given is just under it.
        largest = round_to_digits(limit - Fraction(10) ** (magnitude(limit) - 25), 21, "down")
        result = replace(result, largest_error=largest)
        reason = (
            "No window qualifies: Δ is 1 or more in each. The largest error bound at which one "
            f"would is {rounded_text(largest, 6, 'down')}. --method best may still work."
        )
    return replace(result, reason=reason)
