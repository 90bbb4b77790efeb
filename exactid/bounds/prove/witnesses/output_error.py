"""The search for a witness that simulates the record well, to be the nominal model.

A witness need only predict one step ahead, and one from the middle of the set may simulate badly.
Gauss–Newton steps lower the misfit of `core/simulation.py` within the set. Each step is the point
of a polytope that is nearest to the origin, which Wolfe's method finds from the set's farthest
points in some directions. Floats propose the result, and the caller checks it exactly.
"""

from collections.abc import Callable, Sequence

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.bounds.core.model_set import float_matrix
from exactid.bounds.core.problem import Coefficients, Problem
from exactid.bounds.core.simulation import Simulator
from exactid.bounds.prove.joint.linearisation import moved_point
from exactid.checker import Witness

FarthestPoint = Callable[[Floats], Floats | None]
"""From a direction to a guess at the model of the set that is farthest in it, if one is found."""

# A witness gives way only to one whose fit is better by two points. Less is within what chance
# gives, and is not worth leaving least squares or the middle of the set.
_WORTHWHILE = 0.02
# The search ends at a step that promises less than this fall in the misfit.
_NEGLIGIBLE = 0.001
# With fewer rows, the best simulation follows the noise.
_LEAST_ROWS_PER_TERM = 10
# The search reads only so many of a long record's first rows, and no more than give so many slopes.
_MOST_ROWS = 10_000
_MOST_SLOPES = 400_000
# It starts from the best of at most so many witnesses.
_MOST_STARTS = 12
_STEPS = 20
_VERTICES_PER_STEP = 12
_STEP_LENGTHS = (1, 0.5, 0.2, 0.05)
# The least misfit is often at the edge of the set. To leave some room, the point found goes this
# share of the way to the central witness.
_SPARED = 0.01
# If that point is no witness, these shares of the way back to the start are tried.
_RETREATS = (0, 0.02, 0.1, 0.25, 0.5, 0.75)


def seek_better_simulation(
    problem: Problem,
    nominal: Coefficients,
    witnesses: Sequence[Witness],
    farthest: FarthestPoint,
    witness_at: Callable[[Coefficients], Coefficients | None],
) -> Coefficients:
    """Return a witness that simulates the record notably better than `nominal`, or else that one.

    With no input a simulation only decays, and says nothing of which model is better. With no lags
    there is nothing to simulate.
    """
    n, d = problem.shape
    rows = min(len(problem.times), _MOST_ROWS, _MOST_SLOPES // (n * n * d))
    is_driven = problem.model.inputs or problem.model.forcings
    if not (is_driven and problem.model.lags[-1]) or rows < _LEAST_ROWS_PER_TERM * d:
        return nominal
    is_long = rows < len(problem.times)
    part = Simulator(problem.on_rows(problem.times[:rows].tolist()) if is_long else problem)
    if part.obstacle or (goal := _misfit(part, float_matrix(nominal)) - _WORTHWHILE) <= 0:
        return nominal
    sample = witnesses[:: -(-len(witnesses) // _MOST_STARTS)]
    starts = [nominal, *(witness.coefficients for witness in sample)]
    points = np.array(list(map(float_matrix, starts)))
    first = int(np.argmin([_misfit(part, point) for point in points]))
    least = _descend(part, points[first], points, farthest)
    move = least + _SPARED * (points[0] - least) - points[first]
    best = starts[first]
    for share in _RETREATS if move.any() else ():
        if not _misfit(part, points[first] + (1 - share) * move) < goal:
            break
        if found := witness_at(moved_point(starts[first], (1 - share) * move)):
            best = found
            break
    if not _misfit(part, float_matrix(best)) < goal:
        return nominal
    whole = Simulator(problem) if is_long else part
    return min(nominal, best, key=lambda point: _misfit(whole, float_matrix(point)))


def _misfit(simulator: Simulator, point: Floats) -> float:
    """Return the root mean square of the states' misfits, which is infinite if they have none."""
    misfits = simulator.misfits(point)
    return np.inf if misfits is None else float(np.sqrt(np.mean(misfits**2)))


def _descend(
    simulator: Simulator, point: Floats, vertices: Floats, farthest: FarthestPoint
) -> Floats:
    """Return a model of less misfit than `point`, between the vertices and others that it finds."""
    misfit = _misfit(simulator, point)
    for _ in range(_STEPS):
        errors = simulator.errors(point)
        slopes = None if errors is None else simulator.slopes(point, errors)
        if errors is None or slopes is None:
            break
        # At point + move, the misfit is about |triangle @ (−move, 1)|.
        both = np.column_stack([slopes.reshape(point.size, -1).T, errors.ravel()])
        triangle = np.asarray(np.linalg.qr(both / np.sqrt(errors.size), mode="r"))
        if not np.linalg.norm(triangle[:, -1]) - abs(triangle[-1, -1]) > _NEGLIGIBLE:
            break
        move, vertices = _best_move(triangle, point, vertices, farthest)
        trials = ((_misfit(simulator, point + size * move), size) for size in _STEP_LENGTHS)
        if not (better := next((trial for trial in trials if trial[0] < misfit), None)):
            break
        point, fall, misfit = point + better[1] * move, misfit - better[0], better[0]
        if fall < _NEGLIGIBLE:
            break
    return point


def _best_move(
    triangle: Floats, point: Floats, vertices: Floats, farthest: FarthestPoint
) -> tuple[Floats, Floats]:
    """Return the move in the set with the least |triangle @ (−move, 1)|, and the vertices known."""
    slopes, errors = triangle[:, :-1], triangle[:, -1]
    moves, weights, left = np.zeros((1, point.size)), np.ones(1), errors
    for _ in range(_VERTICES_PER_STEP):
        direction, enough = left @ slopes, _NEGLIGIBLE * np.linalg.norm(left)
        gains = ((vertices - point).reshape(-1, point.size) - weights @ moves) @ direction
        is_known = gains.max() > enough
        vertex = vertices[gains.argmax()] if is_known else farthest(direction.reshape(point.shape))
        if vertex is None:
            break
        move = (vertex - point).ravel()
        if not enough < (move - weights @ moves) @ direction < np.inf:
            break
        vertices, moves = np.append(vertices, [vertex], axis=0), np.vstack([moves, move])
        weights = _nearest_weights(errors - moves @ slopes.T, np.append(weights, 0))
        moves, weights = moves[weights > 0], weights[weights > 0]
        left = errors - slopes @ (weights @ moves)
    return (weights @ moves).reshape(point.shape), vertices


def _nearest_weights(points: Floats, weights: Floats) -> Floats:
    """Return the weights of a mean of the points that is nearer the origin: Wolfe's minor cycle.

    It heads for the nearest point of their affine hull, and drops each point whose weight ends.
    """
    used = np.arange(len(points))
    while True:
        first, *others = points[used]
        steps = np.linalg.lstsq(np.reshape(others, (-1, len(first))).T - first[:, None], -first)[0]
        target = np.zeros(len(points))
        target[used] = 1 - steps.sum(), *steps
        if not len(ending := np.flatnonzero(target < 0)):
            return target
        shares = weights[ending] / (weights - target)[ending]
        weights = (weights + shares.min() * (target - weights)).clip(0)
        used = used[used != ending[shares.argmin()]]
