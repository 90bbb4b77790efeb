"""Bands that hold the state as every model that fits would carry it on.

Take a central model, with path x̂, terms φ̂ and impulse response H, and let Δ be the true
coefficients less the central ones. Then x − x̂ = z + H∗w, where z is the central model's answer to
the errors in the last readings, and the push at step k is

    w_k = Δ·φ̂_k + g_k + Σ_(j<k) Δ·(the lags of H_(k−j)) w_j

Here g is the disturbance and all else that has a plain bound. H∗(Δ·φ̂) is linear in Δ, so the set
bounds it sharply. The last sum is of second order. Paths and responses are found in doubles, and
what they miss their recursions by is counted among the pushes.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.doubles import TINY, UNIT, raised
from exactid.arithmetic.intervals import Interval, Range, as_interval
from exactid.bounds.consequences.frames import Frame
from exactid.bounds.consequences.splitting import Enclosure, Index, narrowed
from exactid.bounds.core.model_set import ModelSet
from exactid.bounds.core.problem import Coefficients, Problem, Rows, floats
from exactid.checker import Model
from exactid.display.blocks import digits_to_resolve
from exactid.errors import InputError

MAX_HORIZON = 1000
# Exact iterates are rounded outward at each step, or their ends would grow without limit.
_DIGITS = 30
# A band's ends keep so many digits beyond those that show its width.
_SPARE_DIGITS = 8
# The share of its size that a bound may lose: in the linear part, and in the remainder, where a
# direction that is negligible beside the largest is not worth a programme either.
_LINEAR_LOSS = 0.02
_REMAINDER_LOSS = 0.2
_NEGLIGIBLE = 0.03
# The remainder's own cancellations are followed for up to so many states: they cost the cube.
_MOST_FOLLOWED_STATES = 3


class Experiment(NamedTuple):
    """What is known of each series: a row of values, of which `past` precede the first step.

    A state's later values are zero. `errors` are by series, and `disturbances` by equation.
    """

    values: Sequence[Sequence[Fraction]]
    past: int
    errors: Sequence[Fraction]
    disturbances: Sequence[Fraction]

    @property
    def steps(self) -> int:
        return len(self.values[0]) - self.past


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


def require_last_readings(model: Model) -> None:
    """Refuse a forecast that would start from a missing value, or from before a gap."""
    end = len(model.series[0].multiples)
    is_missing = any(row + lag >= end for c, lag in model.terms for row in model.missing.get(c, ()))
    if is_missing or any(row + model.lags[-1] > end for row in model.gaps):
        raise InputError(
            "a forecast starts from the last readings, and some are missing or lie before a gap "
            "in time. End the record earlier"
        )


def carrying_on(
    problem: Problem, horizon: int, future: Mapping[int, Sequence[Fraction]]
) -> Experiment:
    """The record's last rows, followed by these values of the inputs and forcing."""
    model = problem.model
    past = max(lag for _, lag in model.terms)
    values = []
    for c, (_, unit, multiples, _) in enumerate(model.series[:-1]):
        ahead = [*future.get(c, ())[:horizon], *[Fraction(0)] * horizon][:horizon]
        values.append([*(unit * v for v in multiples[len(multiples) - past :]), *ahead])
    values.append([Fraction(1)] * (past + horizon))
    errors = [series.error for series in model.series]
    for c in problem.sheets.keys() & future.keys():
        share, plus = problem.sheets[c]
        errors[c] = max(errors[c], share * max(map(abs, values[c])) + plus)
    return Experiment(values, past, errors, [e.disturbance for e in model.equations])


def unit_step(model: Model, source: int, steps: int) -> Experiment:
    """All at rest, with no constant and no disturbance, until one input goes to 1 and stays."""
    past = max(lag for _, lag in model.terms)
    zero = Fraction(0)
    values = [[zero] * past + [Fraction(c == source)] * steps for c in range(len(model.series))]
    return Experiment(values, past, [zero] * len(model.series), [zero] * len(model.equations))


def bands(models: ModelSet, experiment: Experiment) -> list[list[Range]]:
    """A row of bands for each step, which hold for every model in the set."""
    problem = models.problem
    n, d = problem.shape
    values = np.array([floats(row) for row in experiment.values])
    ends = narrowed(models, partial(_enclosure, experiment=experiment, values=values))
    box = [[Interval(*models.box[i, j]) for j in range(d)] for i in range(n)]
    return [list(map(_shortened, row)) for row in _iterated(problem, box, experiment, ends)]


def path(
    problem: Problem, point: Coefficients, experiment: Experiment, within: Sequence[Sequence[Range]]
) -> list[list[Fraction]]:
    """One model's states, with no errors and no disturbance, rounded within their bands."""
    zeros = [Fraction(0)] * len(experiment.values)
    plain = experiment._replace(errors=zeros, disturbances=zeros[: len(point)])
    rows = _iterated(problem, [list(map(as_interval, row)) for row in point], plain)
    return [
        [min(max(x.midpoint, band.lower), band.upper) for x, band in zip(*pair, strict=True)]
        for pair in zip(rows, within, strict=True)
    ]


def _shortened(band: Interval) -> Range:
    short = band.rounded(digits_to_resolve(band) + _SPARE_DIGITS) if band.width else band
    return Range(short.lower, short.upper)


def _iterated(
    problem: Problem,
    box: Sequence[Sequence[Interval]],
    experiment: Experiment,
    known: Floats | None = None,
) -> list[list[Interval]]:
    """Plain interval iteration, kept within the `known` ends.

    It blows up on a rotation, but it is exact for one model, and no size of number defeats it.
    """
    model = problem.model
    values, past, errors, disturbances = experiment
    rows: list[list[Interval]] = []

    def value(series: int, k: int) -> Interval:
        if series < len(box) and k >= 0:
            return rows[k][series]
        return _around(values[series][past + k], errors[series])

    for k in range(experiment.steps):
        phi = [value(series, k - lag) for series, lag in model.terms]
        row = []
        for i, (_, forcing, _) in enumerate(model.equations):
            push = Fraction(0) if forcing is None else values[forcing][past + k]
            terms = (a * term for a, term in zip(box[i], phi, strict=True))
            state = sum(terms, _around(push, disturbances[i]))
            if known is not None and np.isfinite(known[:, k, i]).all():
                low, high = map(Fraction, known[:, k, i].tolist())
                lower, upper = max(state.lower, low), min(state.upper, high)
                # They can fail to meet only if no model fits, and then any band is true.
                state = Interval(lower, upper) if lower <= upper else state
            row.append(state.rounded(_DIGITS))
        rows.append(row)
    return rows


def _around(centre: Fraction, radius: Fraction) -> Interval:
    return Interval(centre - radius, centre + radius)


def _enclosure(frame: Frame, experiment: Experiment, values: Floats) -> Enclosure:
    """The bands of one part of the set. `values` are the experiment's, in doubles."""
    problem = frame.models.problem
    n, d = problem.shape
    steps, past = experiment.steps, experiment.past
    rounding = (d + 6) * UNIT * frame.magnitudes  # What a step of a recursion loses of each term.

    forcings = [equation.forcing for equation in problem.model.equations]
    forced = np.array([np.zeros(steps) if g is None else values[g, past:] for g in forcings])
    start = values.copy()
    start[:n, past:] = forced
    central, phi = _simulated(frame.rounded, np.array(problem.model.terms), start[..., None], past)
    central, phi = central[..., 0], phi[..., 0]
    responses, lagged = _responses(frame, steps)
    impulse = responses[..., :n]

    errors = raised(floats(experiment.errors), 1)
    doubts = [errors[c] + UNIT * abs(values[c, past - lag]) for c, lag in problem.state_lags]
    free = np.abs(responses[..., n:]) @ doubts
    input_errors = np.array([errors[c] if c >= n else 0.0 for c, _ in problem.model.terms])
    plain = floats(experiment.disturbances) + frame.magnitudes @ input_errors
    plain = plain + (np.abs(phi) + TINY) @ rounding.T + (d + 6) * UNIT * np.abs(forced.T)
    misses = np.abs(lagged) @ rounding.T  # By step, column of `responses`, and equation.
    for i in range(n):
        plain[:, i] += (frame.sizes(i, lagged[:, n:]) + misses[:, n:, i]) @ doubts
    plain = raised(plain, 2 * d + len(doubts) + 8)

    low, high = _linear_part(frame, impulse, phi)
    spread = free + _convolved(np.abs(impulse), plain)
    remainder, pushes = _remainder(frame, impulse, lagged[:, :n], misses[:, :n], phi, plain)
    sizes = np.abs(central) + np.maximum(np.abs(low), np.abs(high))
    outer = raised(spread + remainder + 4 * UNIT * sizes, len(doubts) + 8)

    def feedback(entry: Index) -> Floats:
        rows = lagged[: entry[0] + 1, :n] * pushes[entry[0], :, None]
        return np.array([rows.reshape(-1, d) / pushes[entry[0], i] for i in range(n)])

    return Enclosure(
        ends=np.array([central + low - outer, central + high + outer]),
        first_order=np.array([central + low - spread, central + high + spread]),
        feedback=feedback,
    )


def _simulated(rows: Floats, terms: Rows, values: Floats, past: int) -> tuple[Floats, Floats]:
    """Run the recursion in place, on values by series, time and column, of which the states' hold
    the pushes. Returns the states and the terms, each by step first and by column last."""
    series, lags = terms.reshape(-1, 2).T
    times = np.arange(past, values.shape[1])
    for t in times.tolist():
        values[: len(rows), t] += rows @ values[series, t - lags]
    return values[: len(rows), past:].swapaxes(0, 1), values[series, times[:, None] - lags]


def _responses(frame: Frame, steps: int) -> tuple[Floats, Floats]:
    """The central model's states (step, state, column) and their lags (step, column, term).

    The columns start from a push on each state, and then from each of `Problem.state_lags`.
    """
    problem = frame.models.problem
    n, d = problem.shape
    terms = np.array(problem.model.terms)
    own = terms[:, 0] < n
    past = len(problem.state_lags) // n
    values = np.zeros((n, past + steps, n + len(problem.state_lags)))
    values[:, past, :n] = np.eye(n)
    for column, (series, lag) in enumerate(problem.state_lags, n):
        values[series, past - lag, column] = 1
    states, lags = _simulated(frame.rounded[:, own], terms[own], values, past)
    lagged = np.zeros((steps, values.shape[2], d))
    lagged[..., own] = lags.swapaxes(1, 2)
    return states, lagged


def _filtered(response: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """One response convolved with an array along its first axis, and the rounding error."""
    steps = len(response)
    delays = np.subtract.outer(np.arange(steps), np.arange(steps))
    matrix = np.where(delays >= 0, response[delays], 0)
    sizes = np.tensordot(np.abs(matrix), np.abs(rows), 1)
    return np.tensordot(matrix, rows, 1), (steps + 2) * UNIT * sizes + TINY


def _convolved(kernel: Floats, sizes: Floats) -> Floats:
    """An upper bound on Σ_(j≤k) kernel[k − j] @ sizes[j], where nothing is negative."""
    sums = [np.einsum("jsc,jc->s", kernel[k::-1], sizes[: k + 1]) for k in range(len(sizes))]
    return raised(np.array(sums), sizes.size)


def _linear_part(frame: Frame, impulse: Floats, phi: Floats) -> tuple[Floats, Floats]:
    """Bounds on H∗(Δ·φ̂), by step and state."""
    steps, n, _ = impulse.shape
    low, high, lost = np.zeros((3, steps, n))
    for i in range(n):
        pairs = [_filtered(impulse[:, s, i], phi) for s in range(n)]
        directions, errors = (np.stack(part, axis=1) for part in zip(*pairs, strict=True))
        with frame.models.budget.share(1 / (n - i + 1)):
            ends = frame.ranges(i, directions.reshape(steps * n, -1), _LINEAR_LOSS)
        lower, upper = np.reshape(ends, (2, steps, n))
        low += lower
        high += upper
        lost += errors @ frame.radius[i] + (n + 2) * UNIT * (np.abs(lower) + np.abs(upper))
    lost = raised(lost, n + phi.shape[1])
    return low - lost, high + lost


def _remainder(
    frame: Frame, impulse: Floats, lagged: Floats, misses: Floats, phi: Floats, plain: Floats
) -> tuple[Floats, Floats]:
    """Bounds on the part of second order and on |w|, each by step and state."""
    steps, n, _ = impulse.shape
    asked = partial(frame.asked_sizes, loss=_REMAINDER_LOSS, negligible=_NEGLIGIBLE)
    misses = misses.swapaxes(1, 2) + TINY
    loop = np.stack([asked(i, lagged) for i in range(n)], axis=1) + misses
    pushes = np.stack([asked(i, phi) for i in range(n)], axis=1) + plain
    fed_back = np.zeros((steps, n))
    for k in range(1, steps):
        total = np.einsum("jsc,jc->s", loop[k:0:-1], pushes[:k])
        fed_back[k] = raised(total, k * n + phi.shape[1] + 4)
        pushes[k] += fed_back[k]
    remainder = _convolved(np.abs(impulse), fed_back)
    if n > _MOST_FOLLOWED_STATES:
        return remainder, pushes
    kernel = np.zeros((steps, n, n))
    for s, i in np.ndindex(n, n):
        directions, errors = _filtered(impulse[:, s, i], lagged)
        missed, _ = _filtered(np.abs(impulse[:, s, i]), misses[:, i])
        kernel[:, s] += asked(i, directions) + errors @ frame.radius[i] + missed
    kernel = raised(kernel, steps + 2 * phi.shape[1] + 3 * n + 4)
    return np.fmin(remainder, _convolved(kernel, pushes)), pushes
