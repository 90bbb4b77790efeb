"""Bands that hold the state as every model that fits would carry it on.

A model a = a° + Δ has x_k = a·φ_k + g_k + f_k, with forcing g and disturbance f. The central model
a° is simulated in doubles. That gives its path x̂ with terms φ̂, its response H to a push, and its
response Z to the last readings. Write LH and LZ for their terms. Each misses its recursion by a
little, m. Let δ be the errors of the last readings, ε those of the inputs, and h the model's true
response to a push. The recursion of x then says that

    x = x̂ + Zδ + h∗(Δ·φ̂ + p)        p_k = f_k + a·ε_k + m(x̂)_k + (Δ·LZ_k + m(Z)_k) δ
    h = H + h∗E                      E_k = Δ·LH_k + m(H)_k, and E_0 = 0

and so x = x̂ + H∗(Δ·φ̂) + (Zδ + H∗p) + (h − H)∗(Δ·φ̂ + p). The first part after x̂ is linear in Δ, so
the set bounds it sharply. The second has a plain bound, and the last is a remainder of second
order. It stops growing if the bound on h decays, which `decay.py` sees to. All are evaluated in
`DoubleBalls`.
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
from exactid.bounds.consequences.decay import Decay, prove_decays
from exactid.bounds.consequences.experiments import Experiment
from exactid.bounds.consequences.frames import Frame
from exactid.bounds.consequences.splitting import Enclosure, Index, narrow_by_splitting
from exactid.bounds.core.model_set import ModelSet
from exactid.bounds.core.problem import Coefficients, Problem, Rows, floats
from exactid.checker import Ends, steady_gains
from exactid.display.blocks import short_enclosure

# Exact iterates are rounded outward at each step, or their ends would grow without limit.
_DIGITS = 30
# A band's ends keep so many digits beyond those that show its width.
_SPARE_DIGITS = 8
# A bound may lose these shares of its size in the linear part, and in the remainder or a transient.
# There a direction is judged as if it were at least the last share of the largest.
_LINEAR_LOSS = 0.008
_REMAINDER_LOSS = 0.05
_NEGLIGIBLE = 0.1
_TRANSIENT_LOSS = 0.2
# The bounds that decay may take this share of the work. They gain nothing in a few steps.
_DECAY_SHARE = 0.65
_FEW_STEPS = 10
# Cancellations in H∗E are followed for up to so many states, since the work grows as their cube.
_MOST_FOLLOWED_STATES = 3


class Gains(NamedTuple):
    """The `ends` of each state's gain from the input `source`."""

    source: int
    ends: Sequence[Ends]


def state_bands(
    models: ModelSet, experiment: Experiment, gains: Gains | None = None
) -> list[list[Range]]:
    """Return a row of bands for each step, which hold for every model in the set.

    If the experiment is a step from rest, the bands settle on the `gains` from that input.
    """
    problem = models.problem
    n, d = problem.shape
    ceiling = np.full((experiment.steps, n, n), np.inf)
    low, high = -ceiling[..., 0], ceiling[..., 0]
    frame = Frame(models, d)
    with models.budget.share(_DECAY_SHARE):
        for decay in prove_decays(frame) if experiment.steps > _FEW_STEPS else ():
            ceiling = np.minimum(ceiling, decay.impulse_sizes(experiment.steps))
            if not gains:
                break
            path = _step_by_decay(decay, experiment, gains)
            low, high = np.maximum(low, path.lower()), np.minimum(high, path.upper())
    enclose = partial(_enclosure, experiment=experiment, ceiling=ceiling, gains=gains)
    ends = narrow_by_splitting(frame, enclose, np.array([low, high]))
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


class _Responses(NamedTuple):
    """The runs H and Z of one part of the set, and balls about zero that hold h − H."""

    impulse: _CentralRuns
    free: _CentralRuns
    spread: DoubleBalls


def _enclosure(
    frame: Frame, experiment: Experiment, ceiling: Floats, gains: Gains | None = None
) -> Enclosure:
    """Return the bands of one part of the set. The `ceiling` bounds |h|."""
    n, d = frame.models.problem.shape
    runs = _central_responses(frame, experiment)
    impulse = runs.runs(slice(n))
    with frame.models.budget.share(1 / 2):
        responses = _Responses(impulse, runs.runs(slice(n, None)), _spread(frame, impulse, ceiling))
    inner, outer, pushes = _path(frame, responses, experiment, _LINEAR_LOSS, 0)
    low, high = _ends(outer)
    if gains:
        settling = _step_by_transients(frame, responses, experiment, gains.ends)
        low, high = np.maximum(low, settling.lower()), np.minimum(high, settling.upper())

    def feedback(entry: Index) -> Floats:
        step = entry[0]
        weights = pushes[: step + 1].max(axis=0)
        rows = impulse.terms.centres[: step + 1].swapaxes(1, 2) * weights[:, None]
        return np.array([rows.reshape(-1, d) / weight for weight in weights])

    return Enclosure(np.array([low, high]), _ends(inner), feedback)


def _ends(balls: DoubleBalls) -> Floats:
    return np.array([balls.lower(), balls.upper()])


def _path(
    frame: Frame, responses: _Responses, experiment: Experiment, loss: float, negligible: float
) -> tuple[DoubleBalls, DoubleBalls, Floats]:
    """Return x without its remainder, x with it, and bounds on |Δ·φ̂ + p|, by step and state.

    The linear part is bounded as in `Frame.ranges`.
    """
    impulse, free, spread = responses
    values = np.array([floats(row) for row in experiment.values])
    central = _central_path(frame, experiment, values)
    start_errors, input_errors = _reading_errors(frame.models.problem, experiment, values)
    plain = _error_balls(experiment.disturbances) + central.misses
    plain += input_errors @ frame.coefficients.rearrange(np.transpose)
    plain += (DoubleBalls.about_zero(frame.sizes(free.terms)) + free.misses) @ start_errors

    first_order = _linear_part(frame, impulse.states, central.terms, loss, negligible)
    first_order += free.states @ start_errors + impulse.states.convolve(plain)
    pushes = _offsets(frame, central.terms[..., None])[..., 0] + plain
    outer = central.states + (first_order + spread.convolve(pushes))
    return central.states + first_order, outer, pushes.magnitudes()


def _step_by_transients(
    frame: Frame, responses: _Responses, step: Experiment, gains: Sequence[Ends]
) -> DoubleBalls:
    """Return a step response from the gains G, and from paths whose pushes die away.

    With the input 1 lower throughout, x − G is a path that starts from −G. Let G = g + δ, let e be
    the path from −g, and let Z_s be the path with no input from a 1 at every lag of state s. Then

        x = g + e + Σ_s δ_s (I − Z)_s
    """

    def path_from(levels: Sequence[Fraction]) -> DoubleBalls:
        values = [[level] * step.past + [Fraction(0)] * step.steps for level in levels]
        return _path(frame, responses, step._replace(values=values), _TRANSIENT_LOSS, 1)[1]

    middles = [(low + high) / 2 for low, high in gains]
    inputs = [row[-1] for row in step.values[len(gains) :]]
    total = DoubleBalls.from_rounded(floats(middles)) + path_from([-v for v in middles + inputs])
    for s, (low, high) in enumerate(gains):
        levels = [Fraction(series == s) for series in range(len(step.values))]
        risen = DoubleBalls.exact(floats(levels[: len(gains)])) - path_from(levels)
        total += risen * _error_balls([(high - low) / 2])
    return total


def _step_by_decay(decay: Decay, step: Experiment, gains: Gains) -> DoubleBalls:
    """Return a step response as x° + (G − G°) + a transient, where x° = x̂ + h°∗m(x̂) is exact.

    The central model is stable, so it has the gains G°.
    """
    frame = decay.frame
    central = _central_path(frame, step, np.array([floats(row) for row in step.values]))
    sizes = DoubleBalls.about_zero(decay.impulse_sizes(step.steps))
    point = [list(map(Fraction, row)) for row in frame.rounded.tolist()]
    of_centre = steady_gains(frame.models.problem.model, point, gains.source) or ()
    pairs = zip(gains.ends, of_centre, strict=True)
    moves = [(to_float(low - g, "down"), to_float(high - g, "up")) for (low, high), g in pairs]
    transient = DoubleBalls.about_zero(decay.transient_sizes(step.steps, gains.source))
    path = central.states + sizes.convolve(central.misses)
    return path + DoubleBalls.between(*np.transpose(moves)) + transient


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


def _linear_part(
    frame: Frame, response: DoubleBalls, phi: DoubleBalls, loss: float, negligible: float
) -> DoubleBalls:
    """Return H∗(Δ·φ̂), by step and state."""
    steps, n, _ = response.shape
    total = DoubleBalls.exact(np.zeros((steps, n)))
    for i in range(n):
        with frame.models.budget.share(1 / (n - i + 1)):
            total += frame.ranges(i, _linear_directions(response, i, phi), loss, negligible)
    return total


def _offsets(frame: Frame, terms: DoubleBalls) -> DoubleBalls:
    return DoubleBalls.about_zero(frame.sizes(terms, _REMAINDER_LOSS, _NEGLIGIBLE))


def _spread(frame: Frame, impulse: _CentralRuns, ceiling: Floats) -> DoubleBalls:
    """Return balls about zero that hold h − H = H∗E + (h − H)∗E, where |h| ≤ `ceiling`."""
    steps, n, _ = impulse.states.shape
    with frame.models.budget.share(1 / 2):
        loop = (_offsets(frame, impulse.terms) + impulse.misses).magnitudes()
    sizes = impulse.states.convolve(DoubleBalls.about_zero(loop)).magnitudes()
    if n <= _MOST_FOLLOWED_STATES:
        sizes = np.minimum(sizes, _filtered_loop(frame, impulse).magnitudes())
    most = (DoubleBalls.about_zero(ceiling) - impulse.states).magnitudes()
    backwards = loop[:0:-1].reshape(-1, n)
    for k in range(1, steps):
        earlier = DoubleBalls.exact(sizes[:k].swapaxes(0, 1).reshape(n, -1))
        total = earlier @ DoubleBalls.about_zero(backwards[-k * n :])
        sizes[k] = np.minimum((total + DoubleBalls.about_zero(sizes[k])).magnitudes(), most[k])
    return DoubleBalls.about_zero(sizes)


def _filtered_loop(frame: Frame, impulse: _CentralRuns) -> DoubleBalls:
    """Return H∗E = H∗(Δ·LH) + H∗m(H), whose first part is linear in Δ."""
    equations = range(len(frame.centre))
    lags = impulse.terms.rearrange(np.swapaxes, 1, 2)
    directions = [_linear_directions(impulse.states, i, lags) for i in equations]
    misses = impulse.states.convolve(impulse.misses)
    rows = []
    for state in frame.in_turn(equations):
        row = misses[:, state]
        for i in frame.in_turn(equations):
            sizes = frame.ranges(i, directions[i][:, state], _REMAINDER_LOSS, _NEGLIGIBLE)
            row += DoubleBalls.about_zero(sizes.magnitudes())
        rows.append(row)
    return DoubleBalls.stack(rows, axis=1)
