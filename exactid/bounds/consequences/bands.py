"""Bands that hold the true future state.

Plain interval iteration wraps each step's set in a box, and so blows up on a rotation. Here the
deviation from a central path is a sum of past shocks through the impulse response H of the box's
centre, which decays when that is stable:  |δ_t| ≤ Σ_s |H_(t−s)| v_s + (the start's share).
"""

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

import numpy as np
from flint import arb, arb_mat

from exactid.arithmetic.intervals import Interval, as_interval, from_ball, to_ball
from exactid.arithmetic.precision import working_precision
from exactid.bounds.methods.hull import projector
from exactid.bounds.methods.programme import SolverBudget
from exactid.bounds.problem import Problem
from exactid.checker import Box, Model, exact_sum

Projector = Callable[[Sequence[Fraction]], tuple[Fraction, Fraction]]

MAX_HORIZON = 1000
# Bands are rounded outward at each step, or their ends would grow without limit.
_DIGITS = 30
_WORK = 2e8
# The central path can lose the bits of the coefficients' row sum at each step, so it is given
# those, up to a word, beyond what the bands need. Radii need only be bounded from above.
_PATH_BITS = 160
_MOST_BITS_A_STEP = 64
_RADIUS_BITS = 64


def future_rows_needed(model: Model, horizon: int) -> dict[int, int]:
    """For each input and forcing series, how many future values the forecast uses."""
    n = len(model.equations)
    constant = len(model.series) - 1
    uses = [*model.terms, *((e.forcing, 0) for e in model.equations if e.forcing is not None)]
    needed: dict[int, int] = {}
    for series, lag in uses:
        if n <= series < constant and horizon > lag:
            needed[series] = max(needed.get(series, 0), horizon - lag)
    return needed


def forecast_bands(
    problem: Problem, box: Box, horizon: int, future: Mapping[int, Sequence[Fraction]]
) -> list[list[Interval]]:
    """A row of bands for each step. The states are the model's first series, and first terms."""
    model = problem.model
    n, d = problem.shape
    budget = SolverBudget(_WORK)
    end = len(model.series[0].multiples)
    order = sum(series < n for series, _ in model.terms)
    rows = [[Interval(*box[i, j]) for j in range(d)] for i in range(n)]
    projectors = [projector(problem, box, i, budget) for i in range(n)]
    bands: list[list[Interval]] = []

    def value(series: int | None, t: int) -> Interval:
        if series is None:  # No forcing.
            return as_interval(0)
        if series == len(model.series) - 1:  # The constant.
            return as_interval(1)
        if series < n and t >= end:
            return bands[t - end][series]
        _, unit, multiples, error = model.series[series]
        return _around(unit * multiples[t] if t < end else future[series][t - end], error)

    growth = max(exact_sum(abs(a).upper for a in row[:order]) for row in rows)
    bits_a_step = min(math.ceil(growth).bit_length(), _MOST_BITS_A_STEP)
    with working_precision(_PATH_BITS + horizon * bits_a_step):
        start = [value(series, end - lag) for series, lag in problem.state_lags]
        by_term = [dict(zip(model.terms, row, strict=True)) for row in rows]
        top = [
            [own[term].midpoint if term in own else Fraction(0) for term in problem.state_lags]
            for own in by_term
        ]
        centre = _Recursion(top, start, horizon)
        for t in range(end, end + horizon):
            phi = [value(series, t - lag) for series, lag in model.terms]
            forcing = [_around(Fraction(0), eta) + value(g, t) for _, g, eta in model.equations]
            pushes = [_push(rows[i], phi, order, projectors[i]) + forcing[i] for i in range(n)]
            plain = [_dot(rows[i], phi) + forcing[i] for i in range(n)]
            pairs = zip(centre.step(pushes), plain, strict=True)
            bands.append([_overlap(a, b).rounded(_DIGITS) for a, b in pairs])
    return bands


def _push(
    row: Sequence[Interval], phi: Sequence[Interval], order: int, project: Projector
) -> Interval:
    """All of a·φ but the centre's part on the lagged states: D·m + D·(φ − m) + C·(the rest).

    The data pin a·m, at the midpoint m, far better than the box does when the terms move together.
    """
    middle = [value.midpoint for value in phi]
    product = _dot(row, middle)
    lower, upper = project(middle)
    lower, upper = max(lower, product.lower), min(upper, product.upper)
    product = Interval(lower, upper) if lower <= upper else product
    doubt = exact_sum(a.radius * value.radius for a, value in zip(row, phi, strict=True))
    centre = [as_interval(a.midpoint) for a in row]
    return (
        product
        - _dot(centre, middle)
        + _around(Fraction(0), doubt)
        + _dot(centre[order:], phi[order:])
    )


class _Recursion:
    """x_t = C·(the lags of x) + push_t, for a fixed C, with intervals for the start and pushes."""

    def __init__(
        self, top: Sequence[Sequence[Fraction]], start: Sequence[Interval], steps: int
    ) -> None:
        n, order = len(top), len(start)
        self.top = np.array([list(map(to_ball, row)) for row in top], dtype=object)
        self.path = [to_ball(value.midpoint) for value in start]
        self.doubt = np.array([to_ball(value.radius) for value in start], dtype=object)
        self.shocks: list[arb] = []
        self.memories: list[np.ndarray] = []  # Each step's |response| to the start.
        responses = [np.eye(n, dtype=int).astype(object)]
        recent = np.eye(order, dtype=int).tolist()
        for _ in range(steps):
            rows = (arb_mat(self.top.tolist()) * arb_mat(recent)).tolist() if order else [[]] * n
            recent = (rows + recent)[:order]
            with working_precision(_RADIUS_BITS):
                sizes = np.array([[v.abs_upper() for v in row] for row in rows], dtype=object)
            self.memories.append(sizes)
            responses.append(sizes[:, :n] if order else 0 * responses[0])
        self.responses = np.hstack(responses)  # |H_0|, |H_1|, … side by side.

    def step(self, pushes: Sequence[Interval]) -> list[Interval]:
        memory = self.memories[len(self.shocks) // len(pushes)]
        now = self.top @ np.array(self.path, dtype=object) + [to_ball(p.midpoint) for p in pushes]
        self.path = [*now, *self.path][: len(self.path)]
        self.shocks = [*(to_ball(push.radius) for push in pushes), *self.shocks]
        with working_precision(_RADIUS_BITS):
            reach = self.responses[:, : len(self.shocks)] @ self.shocks + memory @ self.doubt
        pairs = zip(now, reach, strict=True)
        return [from_ball(x) + _around(Fraction(0), from_ball(r).upper) for x, r in pairs]


def _around(centre: Fraction, radius: Fraction) -> Interval:
    return Interval(centre - radius, centre + radius)


def _dot(row: Sequence[Interval], values: Sequence[Interval | Fraction]) -> Interval:
    return sum((a * value for a, value in zip(row, values, strict=True)), as_interval(0))


def _overlap(a: Interval, b: Interval) -> Interval:
    return Interval(max(a.lower, b.lower), min(a.upper, b.upper))
