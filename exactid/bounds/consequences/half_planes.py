"""The proof that a loop keeps a margin for every model of a set, by half-planes along the circle.

The half circle is cut into arcs. Each gets a normal w, with which every model has

    Re(w̄(Q + f·L)) > |w|·|Q|/M

at each frequency of the arc and for each factor f of a `Demand`. With f = 1 that bounds the
sensitivity by M, and the normals count χ's turns. With no M, it shows that no factor in the convex
hull of the f's puts a root on the circle, which is a gain or a phase margin.

Only the ends of an arc are tested, with the checker's allowance for the rest. There the left side
is affine in the model. For the right, take a direction u near Q's, and write ūQ = X + iY. Then
|u||Q| − X = √(X² + Y²) − X falls as X grows, so the least X and the largest |Y| bound it.
Doubles choose w, u and where to cut. Each inequality is decided by the set's exact bounds.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exactid import checker, process_checker
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.rationals import to_float
from exactid.bounds.consequences.loop_response import Complexes, FloatMargins, LoopResponse
from exactid.bounds.core.model_set import ModelSet, float_matrix, float_slopes
from exactid.checker import Affine
from exactid.process_checker import HALF_CIRCLE, POWER_BITS, Gaussian, Moments, root_above

Ratio = tuple[Fraction, Fraction]
"""A complex number with rational parts."""

# A normal is a pair of integers of this size.
_NORMAL_SIZE = 2**20
# An arc is tried with so many normals, each knowing where the last one failed.
_NORMALS_TRIED = 4
# A set is cut if its models leave the normal less than this share of the room that each alone
# leaves. It is cut at most so many times over.
_LEAST_ROOM = 0.35
_MOST_CUTS = 10
# An arc costs the budget so much for each term, beside the set's own charge for its bounds.
_COST_OF_AN_ARC = 10_000


class Demand(NamedTuple):
    """The `factors` on L, and 1/M. A model with margins `beyond` these cannot meet it."""

    beyond: FloatMargins
    inverse_peak: Fraction = Fraction(0)
    factors: Sequence[Ratio] = ((Fraction(1), Fraction(0)),)

    def is_missed_by(self, margins: FloatMargins) -> bool:
        limit = self.beyond
        return (
            margins.peak >= limit.peak or margins.gain <= limit.gain or margins.phase < limit.phase
        )


class Probe(NamedTuple):
    """A model that guides the proof: a witness, or the point where a `function` is greatest."""

    row: Floats
    margins: FloatMargins
    function: Affine | None


class Obstacle(Exception):
    """A demand was not proved. It has the `probe` that stood in the way, if one did."""

    def __init__(self, probe: Probe | None = None) -> None:
        self.probe = probe


class _MustCut(Exception):
    """No normal serves all of a set on an arc, however short."""


class _Polynomial(NamedTuple):
    """A polynomial in 1/z with integer `factors`, times Σ sign·a_j·z^−lag over some `terms`.

    A term is (j, lag, sign). For the 1 of A, j is None.
    """

    factors: Sequence[int]
    terms: Sequence[tuple[int | None, int, int]]

    def shifts(self) -> Iterator[tuple[int | None, int, int]]:
        """Yield each product of a term and a factor, as j, the power of 1/z and the multiple."""
        for j, lag, sign in self.terms:
            yield from ((j, lag + n, sign * factor) for n, factor in enumerate(self.factors))

    def at(self, place: int) -> dict[int | None, Gaussian]:
        """Return what multiplies each coefficient at a place on the circle, times 2^POWER_BITS."""
        exponents = sorted({n for _, n, _ in self.shifts()})
        powers = dict(zip(exponents, process_checker.circle_powers(place, exponents), strict=True))
        values = {j: (0, 0) for j, _, _ in self.terms}
        for j, n, multiple in self.shifts():
            (x, y), (u, v) = values[j], powers[n]
            values[j] = x + multiple * u, y + multiple * v
        return values

    def moments(self, models: ModelSet) -> Moments:
        def weighted(weights: dict[int, int]) -> Affine:
            return _affine([(j, weights.get(n, 0) * multiple) for j, n, multiple in self.shifts()])

        sizes = {}
        for n in {n for _, n, _ in self.shifts()}:
            coefficient = weighted({n: 1})
            sizes[n] = max(
                each.maximum_on(models.box) for each in (coefficient, coefficient.negation())
            )
        sums = (weighted({n: n**power for n in sizes}) for power in (2, 3))
        return Moments(
            *(
                checker.exact_sum(n**power * size for n, size in sizes.items())
                for power in (0, 2, 4)
            ),
            *(max(map(abs, checker.extent(each, models.upper_bound))) for each in sums),
        )


def _affine(parts: Sequence[tuple[int | None, int]], divisor: int = 1) -> Affine:
    """Return Σ multiple·a_j/divisor, in which a j of None stands for the number 1."""
    totals: dict[int | None, int] = {}
    for j, multiple in parts:
        totals[j] = totals.get(j, 0) + multiple
    slopes = {(0, j): Fraction(v, divisor) for j, v in totals.items() if v and j is not None}
    return Affine(Fraction(totals.get(None, 0), divisor), slopes)


class _End(NamedTuple):
    """Q and L at the end of an arc, with the direction u, and a bound on |u||Q| − X."""

    q: dict[int | None, Gaussian]
    delayed: dict[int | None, Gaussian]
    direction: Gaussian
    excess: int


class LoopProver:
    """The proofs for one set of models. `arcs` has the end and the normal of each arc proved.

    Q and L are integers here: their values times `_unit`, which is 2^POWER_BITS times the
    controller's common denominator.
    """

    def __init__(
        self, models: ModelSet, response: LoopResponse, probes: Sequence[Probe] = (), cuts: int = 0
    ) -> None:
        self.models = models
        self.response = response
        self.probes = list(probes)
        self.cuts = cuts
        self.arcs: list[tuple[int, Gaussian]] = []
        self.halves: tuple[Affine, Sequence[LoopProver]] | None = None
        model, (numerator, denominator, _) = models.problem.model, response.controller
        whole, common = checker.clear_denominators([*numerator, *denominator])
        self._unit = common << POWER_BITS
        lags = [
            [(j, lag, sign) for j, (series, lag) in enumerate(model.terms) if series == source]
            for source, sign in ((model.states[0], -1), (model.inputs[0], 1))
        ]
        self._q = _Polynomial(whole[len(numerator) :], [(None, 0, 1), *lags[0]])
        self._delayed = _Polynomial(whole[: len(numerator)], lags[1])
        self._moments = self._q.moments(models), self._delayed.moments(models)
        self._centre = float_matrix(models.centre)
        self._ends: dict[int, _End] = {}
        steady = _affine([(j, 1) for j, _, _ in lags[1]])
        for function in (steady, steady.negation()):
            self._probe(function)

    def _probe(self, function: Affine) -> Probe:
        row = self.models.farthest_point(function)[0]
        self.probes.append(Probe(row, self.response.margins(row), function))
        return self.probes[-1]

    def parts(self) -> Iterator["LoopProver"]:
        """Yield this prover and those of all its parts."""
        yield self
        for half in self.halves[1] if self.halves else ():
            yield from half.parts()

    def prove(self, demand: Demand) -> list[dict[str, Any]]:
        """Return a tree of cuts and arcs, each node before its parts, or raise an `Obstacle`."""
        for part in self.parts():
            part.arcs = []
            for probe in part.probes:
                part._require_met(demand, probe)
        self._cover(demand, [(HALF_CIRCLE // 2, HALF_CIRCLE), (0, HALF_CIRCLE // 2)])
        return list(self._nodes([]))

    def _cover(self, demand: Demand, waiting: list[tuple[int, int]]) -> None:
        """Prove the demand on these arcs. The halves take over only where they are needed."""
        while waiting:
            start, end = waiting.pop()
            if self.models.budget.is_spent or start == end:
                raise Obstacle
            middle = (start + end) // 2
            try:
                normal = self._clear_arc(demand, start, end)
            except _MustCut:
                self.halves = self.halves or self._cut(middle)
                for half in self.halves[1]:
                    half._cover(demand, [(start, end)])
                continue
            if normal:
                self.arcs.append((end, normal))
            else:
                waiting += [(middle, end), (start, middle)]

    def _nodes(self, inherited: list[tuple[int, Gaussian]]) -> Iterator[dict[str, Any]]:
        """Yield the tree. A leaf has its own arcs, and those proved for the sets that hold it."""
        arcs = sorted([*inherited, *self.arcs])
        if self.halves and self.halves[1][0]._has_arcs:
            yield {"cut": self.halves[0]}
            for half in self.halves[1]:
                yield from half._nodes(arcs)
            return
        ends, normals = zip(*arcs, strict=True)
        if not process_checker.has_no_turn(normals):
            raise Obstacle
        yield {"ends": ends, "normals": normals}

    @property
    def _has_arcs(self) -> bool:
        return any(part.arcs for part in self.parts())

    def _require_met(self, demand: Demand, probe: Probe) -> None:
        if demand.is_missed_by(probe.margins):
            raise Obstacle(probe)

    def _clear_arc(self, demand: Demand, start: int, end: int) -> Gaussian | None:
        """Return a normal that is proved to serve on the arc, or None if the arc is too long."""
        self.models.budget.spend(_COST_OF_AN_ARC * len(self.models.box))
        q_error, l_error = (each.chord_error(start, end) for each in self._moments)
        largest = max(abs(x) + abs(y) for x, y in demand.factors)
        allowance = math.ceil(q_error * (1 + demand.inverse_peak) + largest * l_error)
        middle = (start + end) // 2
        for _ in range(_NORMALS_TRIED):
            angle, room, alone = self._choose(demand, [start, end], allowance / self._unit)
            if not alone > 0:
                return None
            if not room > 0:
                _, room, alone = self._choose(demand, [middle], 0)
                if room < _LEAST_ROOM * alone and (self.cuts < _MOST_CUTS or room <= 0):
                    raise _MustCut
                return None
            normal = _gaussian(angle)
            length = root_above(normal[0] ** 2 + normal[1] ** 2)
            failure = next(self._failures(demand, (start, end), normal, length, allowance), None)
            if failure is None:
                return normal
            function, deficit = failure
            is_new = not any(
                np.array_equal(self.models.farthest_point(function)[0], probe.row)
                for probe in self.probes
            )
            if not is_new:
                break
            self._require_met(demand, self._probe(function))
        if deficit > 2 * allowance / self._unit:
            raise _MustCut
        return None

    def _float_parts(self, places: Sequence[int]) -> tuple[Complexes, Complexes]:
        angles = np.array([2 * math.atan2(place, HALF_CIRCLE - place) for place in places])
        return self.response.parts(np.array([probe.row for probe in self.probes]), angles)

    def _choose(self, demand: Demand, places: Sequence[int], allowance: float) -> tuple[float, ...]:
        """Return the angle of a normal for the probes at these places, and how far it may turn.

        The third number is how far it might turn for the hardest of the probes alone.
        """
        q, delayed = self._float_parts(places)
        factors = np.array([complex(*factor) for factor in demand.factors])
        values = q + factors[:, None, None] * delayed
        needed = (float(demand.inverse_peak) * np.abs(q) + allowance) / np.abs(values)
        turns = np.arccos(np.fmin(needed, 1))
        offsets = np.angle(values * values.flat[0].conjugate())
        least, most = (offsets - turns).max(axis=(0, 2)), (offsets + turns).min(axis=(0, 2))
        middle = np.angle(values.flat[0]) + (least.max() + most.min()) / 2
        return float(middle), float(most.min() - least.max()), float((most - least).min())

    def _failures(
        self,
        demand: Demand,
        places: Sequence[int],
        normal: Gaussian,
        length: int,
        allowance: int,
    ) -> Iterator[tuple[Affine, Fraction]]:
        """Yield each function that should be negative and is not proved so, with its bound.

        The normal is first lengthened, so that all the multiples below are whole numbers.
        """
        whole, common = checker.clear_denominators([part for f in demand.factors for part in f])
        x, y = (common * _NORMAL_SIZE * part for part in normal)
        length *= common * _NORMAL_SIZE
        for place in places:
            end = self._end(place, bounds_size=bool(demand.inverse_peak))
            u, v = end.direction
            weight = math.ceil(length * demand.inverse_peak / math.isqrt(u * u + v * v))
            needed = length * allowance + weight * end.excess
            on_q = [*_projection(end.q, (weight * u - x, weight * v - y)), (None, needed)]
            for real, imaginary in zip(whole[::2], whole[1::2], strict=True):
                turned = (
                    -(x * real + y * imaginary) // common,
                    -(y * real - x * imaginary) // common,
                )
                function = _affine([*on_q, *_projection(end.delayed, turned)], length * self._unit)
                if (bound := self._bound_if_needed(function)) >= 0:
                    yield function, bound

    def _bound_if_needed(self, function: Affine) -> Fraction:
        """Return an upper bound. The set is not asked if doubles find the box to be enough."""
        slopes = float_slopes(function.slopes, self._centre.shape)
        on_box = (slopes * self._centre + abs(slopes) * self.models.radius).sum()
        if (
            on_box < -to_float(function.constant)
            and (bound := function.maximum_on(self.models.box)) < 0
        ):
            return bound
        return self.models.upper_bound(function)

    def _end(self, place: int, bounds_size: bool) -> _End:
        """Return Q and L at a place. Unless it `bounds_size`, the direction and excess are idle."""
        if place in self._ends:
            return self._ends[place]
        end = _End(self._q.at(place), self._delayed.at(place), (1, 0), 0)
        if bounds_size:
            q, _ = self._float_parts([place])
            direction = _gaussian(float(np.angle(q.sum())))
            along, across = self._components(end.q, direction)
            least = math.floor(-self.models.upper_bound(along.negation()) * self._unit)
            aside = max(map(abs, checker.extent(across, self.models.upper_bound))) * self._unit
            excess = root_above(least**2 + math.ceil(aside) ** 2) - least
            end = self._ends[place] = end._replace(direction=direction, excess=excess)
        return end

    def _components(self, q: dict[int | None, Gaussian], direction: Gaussian) -> list[Affine]:
        """Return X and Y, over the unit."""
        u, v = direction
        return [_affine(_projection(q, each), self._unit) for each in ((u, v), (-v, u))]

    def _cut(self, place: int) -> tuple[Affine, Sequence["LoopProver"]]:
        """Halve the set across Q's longer side at a place. The first half has cut ≤ 0."""
        models = self.models
        q, _ = self._float_parts([place])
        sides = self._components(self._q.at(place), _gaussian(float(np.angle(q.sum()))))
        extents = [checker.extent(side, models.upper_bound) for side in sides]
        (low, high), side = max(zip(extents, sides, strict=True), key=lambda e: e[0][1] - e[0][0])
        if self.cuts == _MOST_CUTS or not low < high:
            raise Obstacle
        size = max(map(abs, side.slopes.values()))
        slopes = {key: Fraction(to_float(slope / size)) for key, slope in side.slopes.items()}
        cut = Affine(Fraction(to_float((side.constant - (low + high) / 2) / size)), slopes)
        halves = []
        for function in (cut, cut.negation()):
            if (part := models.part(function)) is None:
                raise Obstacle
            inside = [p for p in self.probes if function.at([list(map(Fraction, p.row))]) <= 0]
            halves.append(LoopProver(part, self.response, inside, self.cuts + 1))
        return cut, halves


def _gaussian(angle: float) -> Gaussian:
    return round(_NORMAL_SIZE * math.cos(angle)), round(_NORMAL_SIZE * math.sin(angle))


def _projection(
    values: dict[int | None, Gaussian], normal: Gaussian
) -> list[tuple[int | None, int]]:
    """Return what multiplies each coefficient in Re(conj(normal) × the polynomial)."""
    return [(j, normal[0] * x + normal[1] * y) for j, (x, y) in values.items()]


def witness_probes(models: ModelSet, response: LoopResponse, start: int = 0) -> list[Probe]:
    rows = (float_matrix(witness.coefficients)[0] for witness in models.witnesses[start:])
    return [Probe(row, response.margins(row), None) for row in rows]
