"""Witnesses: coefficients with a true trajectory that meets every assumption.

Floats search, by Newton's method on the linearisation. `acceptance.py` decides.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.decimals import magnitude, round_to_place
from exactid.bounds.core import progress
from exactid.bounds.core.box_proof import Combination, Target
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.model_set import float_matrix, linear
from exactid.bounds.core.problem import Coefficients, Problem, floats
from exactid.bounds.prove.hull.relaxation import RESOLUTION
from exactid.bounds.prove.joint.linearisation import (
    MOST_ROWS,
    Linearisation,
    Mask,
    Region,
    RowLimits,
    accurate_residuals,
    binding_rows,
    moved_point,
    row_excesses,
    tolerances,
)
from exactid.bounds.prove.programme import Proposal
from exactid.bounds.prove.witnesses.acceptance import WitnessCheck
from exactid.bounds.prove.witnesses.exact_states import short_decimal_points
from exactid.bounds.prove.witnesses.long_decimals import orthogonal_region, shadowing_witness
from exactid.bounds.prove.witnesses.output_error import seek_better_simulation
from exactid.bounds.prove.witnesses.plain_fits import PlainFits
from exactid.bounds.prove.witnesses.repair import repair_witness
from exactid.checker import Box, Key, Witness

# The share of each bound that the search leaves unused, for rounding and the term left out. Each
# stage leaves the next some room: the best fit ten times this, and the last errors a hundredth.
_MARGIN = 1e-5
# Errors near their limits may leave less room. This is about the least that the solver resolves.
_THIN_MARGIN = 1e-7
# Where errors are solved for exactly, the first witness is sought with these shares of their bounds
# to spare, in turn.
_EXACT_MARGINS = (0.5, 0.1, 0.01)
# The first witness is sought with up to half of a row's tolerance to spare.
_SOUGHT_ROOM = 0.5
# With no margin, errors are rounded to so many decimals: one at its limit then lands exactly on it.
_LIMIT_DECIMALS = 7
# The terms are made orthogonal if doubles blur a row by this share of its tolerance.
_BLURRED = 1e-4
# Newton's method converges in a few steps or not at all.
_FITTING_STEPS = 8
_PUSHING_STEPS = 7
# If the farthest point has no errors that fit, these shares of the way back are tried.
_RETREATS = (0.0, 0.003, 0.02, 0.1, 0.4)
# The term left out may be charged to the disturbance if it is this share of the room that the
# first witness has at its tightest row.
_CHEAP_LOSS = 0.01
# With no disturbance, a programme that moves the coefficients may hold so many rows.
_MOST_CHAINED_ROWS = 5000
# A programme that finds errors starts from the rows that may need them, if there are at most so
# many, and otherwise from those that do. It is given up once it has grown past the second number.
_MOST_DOUBTFUL_ROWS = 3000
_MOST_COMPLETED_ROWS = 20_000
# Rows that a step breaks join its programme, so many at a time and at most so many times.
_JOINING_ROWS = 60
_JOINING_PASSES = 12


class WitnessSearch(WitnessCheck):
    """The search for witnesses in a box.

    A search that `is_quick` finds its errors by projections alone, and never by a programme.
    """

    def __init__(self, problem: Problem, box: Box, budget: SolverBudget) -> None:
        super().__init__(problem, box, budget)
        self.is_quick = False
        self.multipliers: dict[Target, Combination] = {}

    @cached_property
    def _plain_fits(self) -> PlainFits:
        return PlainFits(self.problem, self.box, self.budget)

    def find_one(self) -> None:
        """Look for a first witness, trying the cheapest candidates first."""
        progress.say("Looking for a model that meets the assumptions")
        n, d = self.problem.shape
        simplest = [[_shortest_decimal(*self.box[i, j]) for j in range(d)] for i in range(n)]
        if self.accept(simplest, np.zeros(self.problem.values.shape)):
            return
        if not self._can_simulate(self._shorten_point(self.whole.centre)):
            return
        minimax = None if self.simulated else self._plain_fits.minimax()
        if minimax and self.seek_witness_at(minimax):
            return
        # With no margin to speak of the search stops at an edge; with a wide one, deep inside.
        for margin in _EXACT_MARGINS:
            if self.exact and self.find_errors(self.best_fit(least=-_SOUGHT_ROOM, margin=margin)):
                return
        if self.find_errors(best := self.best_fit(least=-_SOUGHT_ROOM)):
            return
        if self.exact and any(map(self.find_errors, short_decimal_points(best))):
            return
        # Errors at their limits may leave one model, or a very thin set.
        if not (self.find_errors(self.whole.centre) or self.find_errors(simplest, margin=0.0)):
            best = self.best_fit(least=-_SOUGHT_ROOM, margin=_THIN_MARGIN)
            self.find_errors(best, _THIN_MARGIN / 10)

    def seek_witness_at(self, point: Coefficients) -> bool:
        """Try to make the shortened point a witness, with errors if it needs them."""
        if self.is_quick:
            return self.approach_point(float_matrix(point), float_matrix(point))
        has_errors = bool(self.problem.errors.any())
        return self._fits_as_read(point) or (has_errors and self.find_errors(point))

    def approach_point(self, far: Floats, anchor: Floats | None = None) -> bool:
        """Seek a witness near `far` by projections, from the anchor or else the first witness."""
        if self.simulated or not np.isfinite(far).all():
            return False
        anchor = float_matrix(self.found[0].coefficients) if anchor is None else anchor
        middle = float_matrix(self.whole.centre)
        box = middle + self.whole.low, middle + self.whole.high
        ends = anchor.clip(*box), far.clip(*box)
        found = repair_witness(self.problem, self._doubtful_places, *ends, self.budget)
        if found is None:
            return False
        point = [list(map(Fraction, row)) for row in found[0].tolist()]
        return self.accept(self._shorten_point(point), found[1])

    def gaps(self, box: Box) -> dict[Target, float]:
        """Return the gap from each end to the nearest witness, as a share of its interval."""
        return {
            (key, sign): self._gap(box, key, sign)
            for key in self.problem.model.keys
            for sign in (1, -1)
            if box[key][0] < box[key][1]
        }

    def _gap(self, box: Box, key: Key, sign: int) -> float:
        reached = (witness.coefficients[key[0]][key[1]] for witness in self.found)
        lower, upper = box[key]
        return float((upper - max(reached) if sign > 0 else min(reached) - lower) / (upper - lower))

    def _fits_as_read(self, point: Coefficients) -> bool:
        """Return whether the shortened point is a witness with no errors at all."""
        if self.simulated and self.problem.errors.any():
            return False
        point = self._shorten_point(point)
        excess, _ = row_excesses(self.problem, Region.at(point))
        return excess.max() <= 0 and self.accept(point, np.zeros(self.problem.values.shape))

    def choose_nominal(self) -> Witness:
        """Return a witness well inside the set: least squares if it fits, or a central one.

        The mean of the witnesses is central, and is taken halfway to the first, which has room to
        spare at every row. Where neither fits, the witness nearest to that mean serves.
        """
        progress.say("Choosing the nominal model")
        moves = np.array([_offset(found.coefficients, self.whole.centre) for found in self.found])
        middle = (moves.mean(axis=0) + moves[0]) / 2
        distances = np.nan_to_num(np.abs(moves - middle) / self.whole.radius).sum(axis=(1, 2))
        nearest = self.found[int(distances.argmin())]
        if not self.budget.is_spent and self.whole.radius.any() and np.isfinite(middle).all():
            central = moved_point(self.whole.centre, middle) if len(self.found) > 1 else None
            for point in filter(None, (self._plain_fits.least_squares(), central)):
                if self.seek_witness_at(point):
                    return self.found[-1]
        return nearest

    def improve_nominal(self, nominal: Coefficients) -> Coefficients:
        """Return a witness that simulates the record notably better, or else this one."""

        def witness_at(point: Coefficients) -> Coefficients | None:
            return self.found[-1].coefficients if self.seek_witness_at(point) else None

        def farthest(direction: Floats) -> Floats | None:
            if self.budget.left < reserve:
                return None
            if self.simulated or self.problem.errors.any():
                return float_matrix(self._farthest_point(nominal, direction)[0])
            far = self._plain_fits.extreme(direction, nominal)
            return float_matrix(far) if far else None

        if self.budget.is_spent:
            return nominal
        reserve = self.budget.left / 2  # It pays for the exact check of what is found.
        return seek_better_simulation(self.problem, nominal, self.found, farthest, witness_at)

    def find_ends(self, near_enough: float) -> None:
        """Push a witness toward each end that has none within this share of its interval.

        The multipliers of the rows that stop each witness are kept in `multipliers`.
        """
        targets = [target for target, gap in self.gaps(self.box).items() if gap >= near_enough]
        for done, target in enumerate(targets):
            progress.say(f"Witnesses: end {done + 1} of {len(targets)}")
            is_far = self._gap(self.box, *target) >= near_enough
            if is_far and (stop := self.push_witness(self.problem.end_direction(*target))):
                self.multipliers[target] = stop

    def push_witness(self, direction: Floats) -> Combination | None:
        """Look for a witness of greater direction·a than any so far.

        Return the multipliers of the rows that stop it, if errors take part.
        """
        if self.budget.is_spent or not (np.isfinite(direction).all() and direction.any()):
            return None
        anchor = self.found[0].coefficients
        objective = linear(direction)
        best = max(objective.at(witness.coefficients) for witness in self.found)
        if not (self.simulated or self.problem.errors.any()):
            far = self._plain_fits.extreme(direction, anchor)
            if far is None or objective.at(far) <= best or self._fits_as_read(far):
                return None
        far, stop = self._farthest_point(anchor, direction)
        gap = np.nan_to_num(_offset(far, anchor))
        for share in _RETREATS:
            trial = moved_point(far, -share * gap)
            if objective.at(trial) <= best or self.find_errors(trial):
                break
        return stop

    def best_fit(
        self, *, least: float, elastic: Floats | None = None, margin: float = 10 * _MARGIN
    ) -> Coefficients:
        """Return coefficients that need little disturbance beyond the assumed one.

        Each step minimises s in the `Linearisation` about the last point and errors, within a
        trust region that shrinks.
        """
        frame = self._fitting_region
        point = frame.centre
        about = None
        trust = 1.0
        rows = self._binding_rows(0.0 if elastic is None else -least * elastic)
        # For a witness, a row outside the programme need only hold: it need have no room to spare.
        lowest = 0.0 if elastic is None else least
        if elastic is None:
            elastic = tolerances(self.problem, point)
        limits = RowLimits(self.allowed, margin, elastic, least)
        reserve = self.budget.left / 2
        programme = None
        for _ in range(_FITTING_STEPS):
            if self.budget.left < reserve:
                break
            region = self._trust_region(point, trust)
            if frame.axes:
                region = Region(point, trust * frame.low, trust * frame.high, frame.axes)
            solve = Linearisation.least_excess
            programme, solution = self._solve(solve, region, rows, limits, about, programme, lowest)
            if solution is None:
                break
            move = programme.move(solution)
            about = programme.errors(solution)
            point = region.point(move)
            trust = min(trust / 2, 2 * _relative_size(move, frame))
            neglected = np.abs(_offset(point, region.centre)) @ self.problem.term_errors
            scales = np.minimum(elastic, tolerances(self.problem, point))
            if (neglected <= min(_MARGIN, margin / 10) * scales).all():
                break
        return point

    @cached_property
    def _fitting_region(self) -> Region:
        """The box or, if doubles cannot resolve the rows across it, a region in better axes."""
        problem, whole = self.problem, self.whole
        blur = RESOLUTION * (whole.radius @ self._term_peaks)
        is_blurred = (blur > _BLURRED * tolerances(problem, whole.centre)).any()
        if is_blurred and np.isfinite(blur).all():
            return orthogonal_region(problem, whole, self.budget) or whole
        return whole

    def _solve(
        self,
        solve: Callable[[Linearisation], Proposal | None],
        region: Region,
        rows: Mask,
        limits: RowLimits,
        about: Floats | None,
        last: Linearisation | None,
        lowest: float = 0.0,
    ) -> tuple[Linearisation, Proposal | None]:
        """Solve a `Linearisation` on these rows, adding in place the rows that its solution breaks.

        A row outside the programme is held to the solution's excess, or to `lowest` if that is
        higher. The solver starts where it ended in the `last` programme.
        """
        elastic = 0.0 if limits.elastic is None else limits.elastic
        for _ in range(_JOINING_PASSES):
            programme = Linearisation(self.problem, region, rows, self.budget, limits, about)
            programme.start_from(last)
            last = programme
            if (solution := solve(programme)) is None or self.simulated or rows.all():
                break
            point = region.point(programme.move(solution))
            allowed = self.allowed + max(solution.point[-1], lowest) * elastic
            disturbances = self._disturbances(point, programme.errors(solution))
            excess = np.abs(disturbances) - allowed[:, None]
            excess = np.where(rows, 0, excess / tolerances(self.problem, point)[:, None])
            broken = np.flatnonzero(excess > 0)
            if not len(broken):
                break
            rows.flat[broken[np.argsort(-excess.flat[broken])[:_JOINING_ROWS]]] = True
        return programme, solution

    def _disturbances(self, point: Coefficients, shares: Floats) -> Floats:
        """Return each row's disturbance, given the errors as shares of their bounds."""
        problem = self.problem
        residuals = accurate_residuals(problem, point)
        e = shares * problem.errors[:, None]
        carried = float_matrix(point) @ problem.terms_of(e).T
        left: Floats = residuals - e[problem.states][:, problem.times] + carried
        return left

    @cached_property
    def _pushing_rows(self) -> Mask:
        return self._binding_rows()

    def _farthest_point(
        self, point: Coefficients, direction: Floats
    ) -> tuple[Coefficients, Combination | None]:
        """Return the point of greatest direction·a, and the multipliers of the rows that stop it.

        Each step maximises direction·D in the `Linearisation` about the last point and errors,
        within a trust region that shrinks. The first step may cross the whole box.
        """
        excess, errors = row_excesses(self.problem, Region.at(point))
        cheap = _CHEAP_LOSS * (errors - excess).min(axis=1)
        last = programme = about = None
        trust = 2.0
        for _ in range(_PUSHING_STEPS):
            region = self._trust_region(point, trust)
            # Where the disturbance can absorb what is left out, one programme is enough.
            neglected = region.radius @ self.problem.term_errors
            safe = about is None and bool((neglected <= np.minimum(self.allowed, cheap)).all())
            limits = RowLimits(self.allowed - neglected if safe else self.allowed, _MARGIN)
            solve = partial(Linearisation.extreme, direction=direction)
            programme, solution = self._solve(
                solve, region, self._pushing_rows, limits, about, programme
            )
            if solution is None:
                break
            last = programme, solution
            move = programme.move(solution)
            about = programme.errors(solution)
            point = moved_point(point, move)
            trust = min(trust / 3, 2 * _relative_size(move, self.whole))
            neglected = np.abs(move) @ self.problem.term_errors
            if safe or (neglected <= _MARGIN / 10 * tolerances(self.problem, point)).all():
                break
        return point, last[0].combination(last[1]) if last else None

    def find_errors(self, point: Coefficients, margin: float = _MARGIN / 100) -> bool:
        """Find errors that make these coefficients, shortened, a witness.

        That is any solution of the `Linearisation` with D = 0, which is exact. Rows join it as the
        errors found so far break them. With no margin, the solution is an inner one, so that
        rounding it breaks no row that could have room.
        """
        problem = self.problem
        point = self._shorten_point(point)
        if not self._can_simulate(point):
            return False
        if self.exact and margin:
            margin = _MARGIN
        region = Region.at(point)
        excess, errors = row_excesses(problem, region)
        rows = excess + errors >= 0
        if rows.sum() > _MOST_DOUBTFUL_ROWS and not self.simulated:
            rows = excess >= 0
        if (excess - errors > _MARGIN * tolerances(problem, point)[:, None]).any():
            return False  # No errors could repair that row.
        limits = RowLimits(self.allowed, margin)
        while rows.sum() <= _MOST_COMPLETED_ROWS:
            programme = Linearisation(problem, region, rows, self.budget, limits)
            solution = programme.least_excess() if margin else programme.programme.inner_point()
            if solution is None:
                return False
            shares = programme.errors(solution)
            broken = ~rows & (np.abs(self._disturbances(point, shares)) > self.allowed[:, None])
            if not broken.any():
                shares = shares if margin else shares.round(_LIMIT_DECIMALS)
                return self.accept(point, shares) or self._accept_shadow(point, shares)
            rows = rows | broken | (_neighbouring_places(broken, problem) & (excess + errors >= 0))
        return False

    def _accept_shadow(self, point: Coefficients, shares: Floats) -> bool:
        """Try the point again, with first errors so precise that a growing mode stays in bounds."""
        shadow = shadowing_witness(self.problem, point, shares, self.simulated, self.budget)
        return shadow is not None and self._check_witness(shadow)

    def _binding_rows(self, relief: Floats | float = 0.0) -> Mask:
        """Return the rows that can be active in the box, as many as a programme may hold.

        With no disturbance it holds more, since a model fitted to part of the record drifts off the
        rest.
        """
        most = _MOST_CHAINED_ROWS if self.simulated else MOST_ROWS
        return binding_rows(self.problem, self.whole, relief, most)

    def _trust_region(self, point: Coefficients, trust: float) -> Region:
        """Return the part of the box within `trust` radii of the point."""
        ends = [[end - point[i][j] for end in self.box[i, j]] for i, j in self.problem.model.keys]
        low, high = np.array([floats(pair) for pair in ends]).T.reshape(2, *self.problem.shape)
        reach = trust * self.whole.radius
        return Region(point, np.clip(low, -reach, 0), np.clip(high, 0, reach))


def _offset(point: Coefficients, start: Coefficients) -> Floats:
    """Return the move from the start to the point."""
    pairs = zip(point, start, strict=True)
    return np.array([floats([a - c for a, c in zip(*pair, strict=True)]) for pair in pairs])


def _relative_size(move: Floats, region: Region) -> float:
    """Return the size of a move, in radii of the region."""
    return float(np.nan_to_num(np.abs(move) / region.radius).max())


def _neighbouring_places(rows: Mask, problem: Problem) -> Mask:
    """Return the places that share a measurement with these rows."""
    reach = max(lag for _, lag in problem.model.terms)
    return np.convolve(rows.any(axis=0), np.ones(2 * reach + 1))[reach:][: rows.shape[1]] > 0


def _shortest_decimal(lower: Fraction, upper: Fraction) -> Fraction:
    """Return the number with the fewest digits in the interval, and near its middle."""
    if lower <= 0 <= upper or lower == upper:
        return min(max(Fraction(0), lower), upper)
    place = magnitude(max(-lower, upper))
    while not lower <= (value := round_to_place((lower + upper) / 2, place)) <= upper:
        place -= 1
    return value
