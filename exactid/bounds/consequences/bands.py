"""Bands that hold the state as every model that fits would carry it on.

A model a = a° + Δ has x_k = a·φ_k + g_k + f_k, with forcing g and disturbance f. The central model
a° is simulated in doubles. That gives its path x̂ with terms φ̂, its response H to a push, and its
response Z to the last readings. Write LH and LZ for their terms. Each misses its recursion by a
little, m. With δ the errors of the last readings and ε those of the inputs, define the pushes w by
x − x̂ = Zδ + H∗w, where H_0 = I. The recursion of x then says that

    w_k = Δ·φ̂_k + p_k + Σ_(j<k) E_(k−j) w_j
    p_k = f_k + a·ε_k + m(x̂)_k + (Δ·LZ_k + m(Z)_k) δ
    E_k = Δ·LH_k + m(H)_k

and so x = x̂ + H∗(Δ·φ̂) + (Zδ + H∗p) + H∗E∗w. The first part after x̂ is linear in Δ, so the set
bounds it sharply. The second has a plain bound, and the last is a remainder of second order. All
are evaluated in `DoubleBalls`.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.double_balls import DoubleBalls
from exactid.arithmetic.intervals import Interval, Range, as_interval
from exactid.arithmetic.rationals import to_float
from exactid.bounds.consequences.experiments import Experiment
from exactid.bounds.consequences.frames import Frame
from exactid.bounds.consequences.splitting import Enclosure, Index, narrow_by_splitting
from exactid.bounds.core.model_set import ModelSet
from exactid.bounds.core.problem import Coefficients, Problem, Rows, floats
from exactid.display.blocks import short_enclosure

# Exact iterates are rounded outward at each step, or their ends would grow without limit.
_DIGITS = 30
# A band's ends keep so many digits beyond those that show its width.
_SPARE_DIGITS = 8
# A bound may lose these shares of its size in the linear part and in the remainder. In the
# remainder, a direction under the last share of the largest is not worth a programme.
_LINEAR_LOSS = 0.02
_REMAINDER_LOSS = 0.2
_NEGLIGIBLE = 0.03
# Cancellations in H∗E are followed for up to so many states, since the work grows as their cube.
_MOST_FOLLOWED_STATES = 3


def state_bands(models: ModelSet, experiment: Experiment) -> list[list[Range]]:
    """Return a row of bands for each step, which hold for every model in the set."""
    problem = models.problem
    n, d = problem.shape
    values = np.array([floats(row) for row in experiment.values])
    ends = narrow_by_splitting(models, partial(_enclosure, experiment=experiment, values=values))
    box = [[Interval(*models.box[i, j]) for j in range(d)] for i in range(n)]
    rows = _iterate_intervals(problem, box, experiment, ends)
    return [[short_enclosure(band, _SPARE_DIGITS) for band in row] for row in rows]


def model_path(
    problem: Problem, point: Coefficients, experiment: Experiment, within: Sequence[Sequence[Range]]
) -> list[list[Fraction]]:
    """Return one model's states, with no errors and no disturbance, rounded within their bands."""
    zeros = [Fraction(0)] * len(experiment.values)
    plain = experiment._replace(errors=zeros, disturbances=zeros[: len(point)])
    rows = _iterate_intervals(problem, [list(map(as_interval, row)) for row in point], plain)
    return [
        [min(max(x.midpoint, band.lower), band.upper) for x, band in zip(*pair, strict=True)]
        for pair in zip(rows, within, strict=True)
    ]


def _iterate_intervals(
    problem: Problem,
    box: Sequence[Sequence[Interval]],
    experiment: Experiment,
    known: Floats | None = None,
) -> list[list[Interval]]:
    """Iterate the model in intervals, and keep each state within its `known` ends.

    This blows up on a rotation, but it is exact for one model, and no size of number defeats it.
    """
    model = problem.model
    values, past, errors, disturbances = experiment
    rows: list[list[Interval]] = []

    def value(series: int, k: int) -> Interval:
        if series < len(box) and k >= 0:
            return rows[k][series]
        return _interval_about(values[series][past + k], errors[series])

    for k in range(experiment.steps):
        phi = [value(series, k - lag) for series, lag in model.terms]
        row = []
        for i, (_, forcing, _) in enumerate(model.equations):
            push = Fraction(0) if forcing is None else values[forcing][past + k]
            terms = (a * term for a, term in zip(box[i], phi, strict=True))
            state = sum(terms, _interval_about(push, disturbances[i]))
            if known is not None and np.isfinite(known[:, k, i]).all():
                low, high = map(Fraction, known[:, k, i].tolist())
                lower, upper = max(state.lower, low), min(state.upper, high)
                # They can fail to meet only if no model fits, and then any band is true.
                state = Interval(lower, upper) if lower <= upper else state
            row.append(state.rounded(_DIGITS))
        rows.append(row)
    return rows


def _interval_about(centre: Fraction, radius: Fraction) -> Interval:
    return Interval(centre - radius, centre + radius)


class _CentralRuns(NamedTuple):
    """Runs of the central model, by step first and by run last. The doubles are taken as exact.

    `misses` holds a°·terms + pushes − states, which is m.
    """

    states: DoubleBalls
    terms: DoubleBalls
    misses: DoubleBalls

    def runs(self, which: int | slice) -> "_CentralRuns":
        return _CentralRuns(*(part[..., which] for part in self))


def _enclosure(frame: Frame, experiment: Experiment, values: Floats) -> Enclosure:
    """Return the bands of one part of the set. `values` are the experiment's, in doubles."""
    problem = frame.models.problem
    n, d = problem.shape
    central = _central_path(frame, experiment, values)
    responses = _central_responses(frame, experiment)
    impulse, free = responses.runs(slice(n)), responses.runs(slice(n, None))

    start_errors, input_errors = _reading_errors(problem, experiment, values)
    plain = _error_balls(experiment.disturbances) + central.misses
    plain += input_errors @ frame.coefficients.rearrange(np.transpose)
    plain += (DoubleBalls.about_zero(frame.sizes(free.terms)) + free.misses) @ start_errors

    first_order = _linear_part(frame, impulse.states, central.terms)
    first_order += free.states @ start_errors + impulse.states.convolve(plain)
    remainder, pushes = _remainder(frame, impulse, central.terms, plain)
    inner = central.states + first_order
    outer = central.states + (first_order + remainder)

    def feedback(entry: Index) -> Floats:
        step = entry[0]
        rows = impulse.terms.centres[: step + 1].swapaxes(1, 2) * pushes[step, :, None]
        return np.array([rows.reshape(-1, d) / push for push in pushes[step]])

    return Enclosure(
        ends=np.array([outer.lower(), outer.upper()]),
        first_order=np.array([inner.lower(), inner.upper()]),
        feedback=feedback,
    )


def _central_path(frame: Frame, experiment: Experiment, values: Floats) -> _CentralRuns:
    """Simulate x̂ from the experiment's values, with the forcing as its pushes."""
    start = values[..., None].copy()
    for i, equation in enumerate(frame.models.problem.model.equations):
        if equation.forcing is not None:
            start[i, experiment.past :] = start[equation.forcing, experiment.past :]
    return _simulate(frame, start, experiment.past, slice(None)).runs(0)


def _central_responses(frame: Frame, experiment: Experiment) -> _CentralRuns:
    """Simulate H from a unit push on each state, and then Z from a 1 in each of `state_lags`."""
    problem = frame.models.problem
    ones = [*((state, 0) for state in problem.states), *problem.state_lags]
    starts = np.zeros((len(experiment.values), experiment.past + experiment.steps, len(ones)))
    for run, (series, lag) in enumerate(ones):
        starts[series, experiment.past - lag, run] = 1
    is_state = np.isin([series for series, _ in problem.model.terms], problem.states)
    return _simulate(frame, starts, experiment.past, np.flatnonzero(is_state))


def _simulate(frame: Frame, runs: Floats, past: int, active: Rows | slice) -> _CentralRuns:
    """Run the central model in place, on values by series, time and run.

    From the time `past` on, the states' values are their pushes until they are simulated. All but
    the `active` terms are zero throughout.
    """
    problem = frame.models.problem
    states = runs[: problem.shape[0], past:].swapaxes(0, 1)
    pushes = DoubleBalls.from_rounded(states.copy())
    rows = frame.rounded[:, active]
    series, lags = np.array(problem.model.terms)[active].T
    for time, state in enumerate(states, past):
        state += rows @ runs[series, time - lags]
    terms = DoubleBalls.exact(_terms(problem, runs, past))
    misses = frame.central @ terms + pushes - DoubleBalls.exact(states)
    return _CentralRuns(DoubleBalls.exact(states), terms, misses)


def _terms(problem: Problem, values: Floats, past: int) -> Floats:
    """Return the values of the terms, by step and term, from values by series and time."""
    series, lags = np.array(problem.model.terms).T
    terms: Floats = values[series, np.arange(past, values.shape[1])[:, None] - lags]
    return terms


def _error_balls(bounds: Sequence[Fraction]) -> DoubleBalls:
    return DoubleBalls.about_zero(np.array([to_float(bound, "up") for bound in bounds]))


def _reading_errors(
    problem: Problem, experiment: Experiment, values: Floats
) -> tuple[DoubleBalls, DoubleBalls]:
    """Return δ for each of `state_lags`, and ε by step and term. Both count from the doubles."""
    rounding = DoubleBalls.from_rounded(values) - DoubleBalls.exact(values)
    errors = (rounding + _error_balls(experiment.errors)[:, None]).magnitudes()
    start = np.array([errors[series, experiment.past - lag] for series, lag in problem.state_lags])
    errors[problem.states] = 0
    inputs = _terms(problem, errors, experiment.past)
    return DoubleBalls.about_zero(start), DoubleBalls.about_zero(inputs)


def _linear_directions(response: DoubleBalls, i: int, terms: DoubleBalls) -> DoubleBalls:
    """Return, by step and state, the directions that Δ_i multiplies in H∗(Δ·terms)."""
    return response[:, :, i, None].convolve(terms[:, None])


def _linear_part(frame: Frame, response: DoubleBalls, phi: DoubleBalls) -> DoubleBalls:
    """Return H∗(Δ·φ̂), by step and state."""
    steps, n, _ = response.shape
    total = DoubleBalls.exact(np.zeros((steps, n)))
    for i in range(n):
        with frame.models.budget.share(1 / (n - i + 1)):
            total += frame.ranges(i, _linear_directions(response, i, phi), _LINEAR_LOSS)
    return total


def _remainder(
    frame: Frame, impulse: _CentralRuns, phi: DoubleBalls, plain: DoubleBalls
) -> tuple[DoubleBalls, Floats]:
    """Return H∗E∗w, and bounds on |w|, each by step and state.

    Of the bounds on H∗(E∗w) and on (H∗E)∗w, the smaller is taken.
    """

    def offsets(terms: DoubleBalls) -> DoubleBalls:
        return DoubleBalls.about_zero(frame.sizes(terms, _REMAINDER_LOSS, _NEGLIGIBLE))

    loop = offsets(impulse.terms) + impulse.misses
    pushes, fed_back = _solve_pushes(loop, offsets(phi[..., None])[..., 0] + plain)
    sizes = impulse.states.convolve(DoubleBalls.about_zero(fed_back)).magnitudes()
    if len(frame.centre) <= _MOST_FOLLOWED_STATES:
        followed = _filtered_loop(frame, impulse).convolve(DoubleBalls.about_zero(pushes))
        sizes = np.minimum(sizes, followed.magnitudes())
    return DoubleBalls.about_zero(sizes), pushes


def _solve_pushes(loop: DoubleBalls, direct: DoubleBalls) -> tuple[Floats, Floats]:
    """Return bounds on |w| and on |E∗w|, where w_k = direct_k + Σ_(j<k) E_(k−j) w_j."""
    steps, n = direct.shape
    backwards = loop.magnitudes()[:0:-1].swapaxes(0, 1).reshape(n, -1)
    pushes = direct.magnitudes()
    fed_back = np.zeros((steps, n))
    for k in range(1, steps):
        earlier = DoubleBalls.about_zero(pushes[:k].ravel())
        total = DoubleBalls.exact(backwards[:, -k * n :]) @ earlier
        fed_back[k], pushes[k] = total.magnitudes(), (total + direct[k]).magnitudes()
    return pushes, fed_back


def _filtered_loop(frame: Frame, impulse: _CentralRuns) -> DoubleBalls:
    """Return H∗E = H∗(Δ·LH) + H∗m(H), whose first part is linear in Δ."""
    equations = range(len(frame.centre))
    lags = impulse.terms.rearrange(np.swapaxes, 1, 2)
    directions = [_linear_directions(impulse.states, i, lags) for i in equations]
    misses = impulse.states.convolve(impulse.misses)
    rows = []
    for state in equations:
        row = misses[:, state]
        for i in equations:
            sizes = frame.ranges(i, directions[i][:, state], _REMAINDER_LOSS, _NEGLIGIBLE)
            row += DoubleBalls.about_zero(sizes.magnitudes())
        rows.append(row)
    return DoubleBalls.stack(rows, axis=1)
