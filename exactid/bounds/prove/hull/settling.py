"""An equation's hull in few steps, each evaluated in doubles by `EndSums`.

A sum of rows bounds one end, given a box for all the coefficients. So the 2d sums map boxes to
boxes. If that map is a contraction, every admissible model lies in any box that it takes into
itself. That is the checker's "settle" step: it needs no first box, and no rounds.

The chords' slopes can double the map's rate. Where they spoil the contraction, sums without them
settle a wider box, and ordinary steps narrow that.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.decimals import exact_text, round_to_place
from exactid.arithmetic.rationals import to_float
from exactid.bounds.core.box_proof import LEAST_GAIN, Step
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.prove.hull.ends import EndVertices, EquationData, HullEnds, chords
from exactid.bounds.prove.hull.sums import EndSums
from exactid.checker import Box

KnownEnds = Sequence[tuple[Fraction | None, Fraction | None]]
"""The ends that priors and earlier steps give each coefficient of an equation."""

# The chords are redrawn until no end moves by this share of its interval. The wider box, which is
# only a start, may stop sooner.
_LEAST_MOVE = 0.002
_LEAST_ROUGH_MOVE = 0.05
_ROUNDS = 12
# Ends are moved out by this share of their intervals, so that they can be rounded a tenth of that.
_PADDING = 1e-8
# If the allowance for rounding passes this share of an interval, exact arithmetic does better.
_MOST_ROUNDING = 1e-7
# The map is applied until it moves no end by a tenth of the padding. A slower one is given up.
_ITERATIONS = 400
_GROWTH_DIGITS = 6
# A split settles the equation twice more. So it is worth it only if a chord costs some interval
# a share that grows with rows × terms², within these limits.
_COSTLY_SHARE_PER_SIZE = 5e-8
_COSTLY_SHARES = (0.001, 0.05)
# Writing a sum costs this much of the budget for each of its rows.
_COST_OF_A_WEIGHT = 100


class SettledHull(NamedTuple):
    """A proved interval for each coefficient, the steps that prove them, and the rows they use.

    `vertices` are guesses at the models that reach each end, by term and sign. `costly_term` is the
    term whose unknown sign costs most, if that is worth a split.
    """

    ends: Box
    steps: Sequence[Step]
    rows: frozenset[int]
    vertices: dict[tuple[int, int], Floats]
    costly_term: int | None


def settle(data: EquationData, known: KnownEnds, budget: SolverBudget) -> SettledHull | None:
    """Return an equation's hull, or None if its rows conflict or doubles cannot resolve it."""
    try:
        return _HullSettler(data, known, budget).run()
    except (np.linalg.LinAlgError, _Unresolved):
        return None


def settle_loose_hull(
    data: EquationData, known: KnownEnds, budget: SolverBudget
) -> SettledHull | None:
    """Prove an equation's hull under a disturbance that least squares meets.

    Return None unless that is more than the stated disturbance. The box and its steps hold for any
    smaller disturbance too.
    """
    try:
        extra = (np.abs(HullEnds(data, *_float_box(known)).residuals) - data.allowances).max()
    except np.linalg.LinAlgError:
        return None
    loose = replace(data, allowances=data.allowances + extra)
    return settle(loose, known, budget) if extra > 0 else None


class _Unresolved(Exception):
    """The solver failed, or rounding is too coarse."""


class _HullSettler:
    def __init__(self, data: EquationData, known: KnownEnds, budget: SolverBudget) -> None:
        self.data = data
        self.budget = budget
        self.intervals = [list(pair) for pair in known]
        self.steps: list[Step] = []
        self.rows: set[int] = set()
        self.programmes = HullEnds(data, *_float_box(self.intervals))

    def run(self) -> SettledHull | None:
        if not self._settle_in_one_step(is_level=False):
            is_bounded = np.isfinite(_float_box(self.intervals)).all()
            if not (is_bounded or self._settle_in_one_step(is_level=True)):
                return None
            self._tighten_in_rounds()
        ends = {
            (self.data.i, j): (lower, upper)
            for j, (lower, upper) in enumerate(self.intervals)
            if lower is not None and upper is not None
        }
        targets = zip(self.sums.terms.tolist(), self.sums.signs.astype(int).tolist(), strict=True)
        vertices = dict(zip(targets, self.ends.vertices, strict=True))
        return SettledHull(ends, self.steps, frozenset(self.rows), vertices, self._costliest_sign())

    def _solve(self, box: Floats, *, is_level: bool = False) -> Floats:
        """Find the sums for the chords on this box, and return the box that the solver reached."""
        ends = self.programmes.solve(box, self.budget, is_level=is_level)
        if ends is None:
            raise _Unresolved
        self.ends: EndVertices = ends
        self.sums = EndSums(self.data, self.programmes.free, ends)
        values = ends.vertices[np.arange(len(ends.vertices)), self.sums.terms]
        reached = self._with_ends(box, self.sums.signs * values)
        widths = (reached[1] - reached[0])[self.sums.terms]
        if not (self.sums.rounding(reached) <= _MOST_ROUNDING * widths).all():
            raise _Unresolved
        return reached

    def _with_ends(self, box: Floats, bounds: Floats) -> Floats:
        """Return the box with these bounds on each sign·a_term as its ends."""
        result = box.copy()
        result[:, self.programmes.free] = (self.sums.signs * bounds).reshape(2, -1)
        return result

    def _signed_ends(self, box: Floats) -> Floats:
        """Return each end of the box, as a bound on sign·a_term."""
        bounds: Floats = self.sums.signs * box[:, self.programmes.free].ravel()
        return bounds

    def _settle_in_one_step(self, *, is_level: bool) -> bool:
        """Take a "settle" step, if the map is a contraction."""
        box = self.programmes.guess
        near = _LEAST_ROUGH_MOVE if is_level else _LEAST_MOVE
        for _ in range(_ROUNDS):
            reached = self._solve(box, is_level=is_level)
            growth = self._growth(reached[1] - reached[0])
            if growth is None or (fixed := self._fixed_point(reached)) is None:
                return False
            box = fixed
            if (np.abs(box - reached) <= near * (box[1] - box[0])).all():
                return self._add_settle_step(box, growth)
        return False

    def _growth(self, widths: Floats) -> Floats | None:
        """Return short decimals g that exceed their `spread` by about the widths, if any do."""
        growth = widths
        for _ in range(_ITERATIONS):
            last, growth = growth, widths.copy()
            growth[self.programmes.free] += self.sums.spread(last).reshape(2, -1).max(axis=0)
            if (growth - last <= widths / 10).all():
                return np.array([float(f"{move:.{_GROWTH_DIGITS}g}") for move in growth])
        return None

    def _fixed_point(self, box: Floats) -> Floats | None:
        """Return a box, within the known ends, that the map leaves almost unchanged."""
        known = self._signed_ends(_float_box(self.intervals))
        for _ in range(_ITERATIONS):
            last, box = box, self._with_ends(box, np.minimum(self.sums.upper_bounds(box), known))
            if (np.abs(box - last) <= _PADDING / 10 * (box[1] - box[0])).all():
                return box
        return None

    def _add_settle_step(self, box: Floats, growth: Floats) -> bool:
        """Pad and round the fixed point, and add its step if it passes the checker's tests."""
        sums = self.sums
        padded = self._signed_ends(box) + _PADDING * growth[sums.terms]
        # An end that was known already needs no proof.
        new = np.flatnonzero(padded < self._signed_ends(_float_box(self.intervals))).tolist()
        trial = [list(pair) for pair in self.intervals]
        values = {k: self._decimal_end(k, padded[k], box) for k in new}
        for k, value in values.items():
            trial[sums.terms[k]][int(sums.signs[k] > 0)] = value
        if any(lower is None or upper is None or lower > upper for lower, upper in trial):
            return False
        bounds = sums.upper_bounds(_float_box(trial)).tolist()
        # A growth is written as its shortest decimal, which is within a rounding of the double.
        contracts = sums.spread(growth) < np.nextafter(growth[sums.terms], 0)
        if not all(contracts[k] and bounds[k] <= int(sums.signs[k]) * values[k] for k in new):
            return False

        parts: dict[int, Step] = {}
        for k, value in values.items():
            j, side, combination = self._record_sum(k)
            part = {"coefficient": [self.data.i, j], "growth": repr(float(growth[j]))}
            parts.setdefault(j, part | {"lower": None, "upper": None})
            parts[j][side] = {"value": exact_text(value), "sum": combination}
            self._narrow(k, value)
        self.steps.append({"kind": "settle", "parts": list(parts.values())})
        return True

    def _tighten_in_rounds(self) -> None:
        """Add "hull" steps in rounds. Each holds on its round's box, and so on a narrower one."""
        for _ in range(_ROUNDS):
            box = _float_box(self.intervals)
            reached = self._solve(box)
            bounds = self.sums.upper_bounds(box)
            widths = (box[1] - box[0])[self.sums.terms]
            if not (bounds <= self._signed_ends(reached) + _LEAST_MOVE * widths).all():
                raise _Unresolved
            gains = (self._signed_ends(box) - bounds) / widths
            for k in np.flatnonzero(gains >= float(LEAST_GAIN)).tolist():
                j, side, combination = self._record_sum(k)
                value = self._decimal_end(k, bounds[k], reached)
                bound = {"coefficient": [self.data.i, j], "side": side, "value": exact_text(value)}
                self.steps.append({"kind": "hull", "sum": combination, "bound": bound})
                self._narrow(k, value)
            if gains.max() < _LEAST_MOVE or self.budget.is_spent:
                return

    def _decimal_end(self, k: int, bound: float, box: Floats) -> Fraction:
        """Return end k, as a decimal just beyond this bound on sign·a_term."""
        lower, upper = box[:, self.sums.terms[k]]
        if not upper > lower:
            raise _Unresolved
        place = int(np.floor(np.log10(_PADDING / 10) + np.log10(upper - lower)))
        return int(self.sums.signs[k]) * round_to_place(Fraction(bound), place, "up")

    def _record_sum(self, k: int) -> tuple[int, str, Step]:
        """Note the rows of end k's sum, and return its term, side and sum for a certificate."""
        combination = self.sums.combination(k, self.data.times, self.data.i)
        self.rows.update(combination.weights[self.data.i])
        self.budget.spend(_COST_OF_A_WEIGHT * self.sums.places.shape[1])
        side = "upper" if self.sums.signs[k] > 0 else "lower"
        return int(self.sums.terms[k]), side, combination.record()

    def _narrow(self, k: int, value: Fraction) -> None:
        interval = self.intervals[self.sums.terms[k]]
        side, tighter = (1, min) if self.sums.signs[k] > 0 else (0, max)
        old, other = interval[side], interval[1 - side]
        interval[side] = value if old is None else tighter(old, value)
        if other is not None and tighter(other, value) != other:
            raise _Unresolved  # The rows conflict, which exact rounds show better.

    def _costliest_sign(self) -> int | None:
        """Return the term whose unknown sign costs most, if that is worth a split.

        At a vertex, a chord costs its height above |a_k| times the sum's kink.
        """
        box = _float_box(self.intervals)
        vertices = self.ends.vertices
        losses = self.sums.kinks * (chords(box, vertices)[1] - np.abs(vertices))
        shares = (losses / (box[1] - box[0])[self.sums.terms, None]).max(axis=0)
        j = int(shares.argmax())
        size = len(self.data.times) * len(self.programmes.free) ** 2
        return j if shares[j] > np.clip(_COSTLY_SHARE_PER_SIZE * size, *_COSTLY_SHARES) else None


def _float_box(intervals: Sequence[Sequence[Fraction | None]]) -> Floats:
    """Return the lower ends and the upper ends in doubles, infinite where they are not known."""
    return np.array(
        [
            [-np.inf if lower is None else to_float(lower) for lower, _ in intervals],
            [np.inf if upper is None else to_float(upper) for _, upper in intervals],
        ]
    )
