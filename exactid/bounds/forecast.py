"""Bands that hold the true future state, for every model in a box.

Plain interval iteration wraps each step's set in a box, and so blows up on a rotation. Here the
deviation from the centre's forecast is a sum of past shocks through the centre's impulse response
H, which decays when the centre is stable:  |δ_t| ≤ Σ_s |H_(t−s)| v_s + (the start's share).
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np
from flint import arb, arb_mat, ctx

from exactid.arithmetic.intervals import Interval, from_ball, to_ball
from exactid.checker import Box, Model, exact_sum

MAX_HORIZON = 1000
_DIGITS = 30


def future_rows_needed(model: Model, horizon: int) -> dict[int, int]:
    """For each input and forcing series, how many future values the forecast uses."""
    n, constant = len(model.equations), len(model.series) - 1
    uses = [*model.terms, *((e.forcing, 0) for e in model.equations if e.forcing is not None)]
    needed: dict[int, int] = {}
    for series, lag in uses:
        if n <= series < constant and horizon > lag:
            needed[series] = max(needed.get(series, 0), horizon - lag)
    return needed


def forecast_bands(
    model: Model, box: Box, horizon: int, future: Mapping[int, Sequence[Fraction]]
) -> list[list[Interval]]:
    """A row of bands for each step. The states are the model's first series."""
    n, d, end = len(model.equations), len(model.terms), len(model.series[0].multiples)
    order = sum(series < n for series, _ in model.terms)
    intervals = [[Interval(*box[i, j]) for j in range(d)] for i in range(n)]
    bands: list[list[Interval]] = []

    def measured(series: int, t: int) -> Interval:
        _, unit, multiples, error = model.series[series]
        if series == len(model.series) - 1:
            return Interval(unit, unit)
        value = unit * multiples[t] if t < end else future[series][t - end]
        return Interval(value - error, value + error)

    growth = max(exact_sum(abs(a).upper for a in row[:order]) for row in intervals)
    with ctx.workprec(160 + horizon * min(math.ceil(growth).bit_length(), 64)):
        centre = np.array([[to_ball(a.midpoint) for a in row] for row in intervals], dtype=object)
        radius = np.array([[to_ball(a.radius) for a in row] for row in intervals], dtype=object)
        start = [measured(series, end - lag) for series, lag in model.terms[:order]]
        doubt = np.array([to_ball(value.radius) for value in start], dtype=object)
        responses, memories = _responses(centre[:, :order], n, horizon)
        path, shocks = [to_ball(value.midpoint) for value in start], list[arb]()
        for t in range(end, end + horizon):
            step = t - end
            phi = [
                bands[step - lag][c] if c < n and lag <= step else measured(c, t - lag)
                for c, lag in model.terms
            ]
            forcing = [
                (Interval(Fraction(0), Fraction(0)) if g is None else measured(g, t))
                + Interval(-eta, eta)
                for _, g, eta in model.equations
            ]
            given = path + [to_ball(value.midpoint) for value in phi[order:]]
            now = centre @ given + [to_ball(value.midpoint) for value in forcing]
            shock = radius @ [to_ball(abs(value).upper) for value in phi]
            shock += np.abs(centre[:, order:]) @ [to_ball(value.radius) for value in phi[order:]]
            shock += [to_ball(value.radius) for value in forcing]
            shocks = [*shock, *shocks]
            with ctx.workprec(64):
                reach = responses[:, : len(shocks)] @ shocks + memories[step] @ doubt
            path = [*now, *path][:order]
            row = []
            for i in range(n):
                spread = from_ball(reach[i]).upper
                summed = from_ball(now[i]) + Interval(-spread, spread)
                plain = sum((a * v for a, v in zip(intervals[i], phi, strict=True)), forcing[i])
                both = Interval(max(summed.lower, plain.lower), min(summed.upper, plain.upper))
                row.append(both.rounded(_DIGITS))
            bands.append(row)
    return bands


def _responses(top: np.ndarray, n: int, horizon: int) -> tuple[np.ndarray, list[np.ndarray]]:
    """|H_0| … |H_(horizon−1)| side by side, and each step's |response| to the starting lags."""
    order = top.shape[1]
    responses, memories = [np.eye(n, dtype=int).astype(object)], []
    recent = np.eye(order, dtype=int).tolist()
    for _ in range(horizon):
        rows = (arb_mat(top.tolist()) * arb_mat(recent)).tolist() if order else [[]] * n
        recent = (rows + recent)[:order]
        with ctx.workprec(64):
            sizes = np.array([[v.abs_upper() for v in row] for row in rows], dtype=object)
        memories.append(sizes)
        responses.append(sizes[:, :n] if order else 0 * responses[0])
    return np.hstack(responses), memories
