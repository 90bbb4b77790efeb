"""The poles of every model of one state, in an open or a closed loop, by zero exclusion.

The characteristic polynomial χ is affine in the coefficients. Half a circle is cut into arcs, and
on each the values of χ, for all models, are shown to lie in one half-plane. How those half-planes
turn counts the roots inside. Floats choose the arcs; the checker's own tests accept them.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactid import checker
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.decimals import exact_text
from exactid.bounds.consequences.roots import OneState
from exactid.bounds.core.box_proof import Step
from exactid.bounds.core.model_set import FactRecorder, LinearFact, ModelSet
from exactid.bounds.core.problem import floats
from exactid.checker import Gaussian

# A normal is a pair of integers of about this size, times the narrowness of its choice.
_NORMAL_SIZE = 1000
# An arc is tried with so many normals before it is halved, and is never cut finer than this.
_NORMALS_TRIED = 3
_SHORTEST_ARC = Fraction(1, 2**36)
# The exact test of an arc, in the budget's units, for each coefficient of χ squared. Arcs that the
# box alone clears are allowed this much work even when the budget is spent.
_COST_OF_AN_ARC = 6000
_FREE_WORK = 2e7


class RootCount(NamedTuple):
    """The arcs and facts that prove that every model has so many roots `inside` a circle.

    They also prove that no model has a root on it.
    """

    inside: int
    arcs: list[Step]
    facts: list[LinearFact]


class RootCounter:
    """A counter of χ's roots inside circles. `points` are the models met, and guide the search."""

    def __init__(self, models: ModelSet, dynamics: OneState, points: Sequence[Floats]) -> None:
        self.models = models
        self.dynamics = dynamics
        self.chi = dynamics.chi
        self.order = dynamics.order
        self.points = list(points)
        self._free_work = _FREE_WORK

    @property
    def is_exhausted(self) -> bool:
        return self.models.budget.is_spent and self._free_work <= 0

    def all_inside(self, radius: Fraction) -> RootCount | None:
        """Return a proof that every root is within the radius, or None if none is found."""
        if self.order > 2:
            count = self.count(radius)
            return count if count and count.inside == self.order else None
        recorder = FactRecorder(self.models)
        functions = checker.jury_functions(self.chi, radius, self.models.box)
        failed = [f.negation() for f in functions if recorder.upper_bound(f.negation()) >= 0]
        self.points += map(self.models.farthest_point, failed)
        return None if failed else RootCount(self.order, [], recorder.facts)

    def count(self, radius: Fraction) -> RootCount | None:
        """Count the roots inside the circle. Return None if some model may have a root on it."""
        arcs: list[Step] = []
        normals = []
        facts = []
        waiting = [(Fraction(0), Fraction(1))]
        while waiting:
            start, end = waiting.pop()
            if self.is_exhausted or end - start < _SHORTEST_ARC:
                return None
            middle = (start + end) / 2
            if any(self._meets_zero(radius, t) for t in (start, middle, end)):
                return None
            if found := self._clear_arc(radius, start, end):
                normals.append(found[0])
                facts += found[1]
                arcs.append({"end": exact_text(end), "normal": list(map(str, found[0]))})
            else:
                waiting += [(middle, end), (start, middle)]
        inside = (self.order + checker.quarter_turns(normals, self.order)) // 2
        return RootCount(inside, arcs, facts)

    def _values(self, radius: Fraction, places: Sequence[Fraction]) -> np.ndarray:
        """Return P(t), which is χ along the circle, for each of the points and at each place t."""
        t = floats(places)[:, None]
        q = (1 - t) + 1j * t
        k = np.arange(self.order + 1)
        basis = (float(radius) * q) ** (self.order - k) * q.conj() ** k
        polynomials = self.dynamics.constants + np.array(self.points)[:, 0] @ self.dynamics.slopes.T
        values: np.ndarray = polynomials @ basis.T
        return values

    def _meets_zero(self, radius: Fraction, place: Fraction) -> bool:
        """Return whether the points' values surround zero, so that no half-plane can hold them."""
        return _normal(self._values(radius, [place]).ravel()) is None

    def _clear_arc(
        self, radius: Fraction, start: Fraction, end: Fraction
    ) -> tuple[Gaussian, list[LinearFact]] | None:
        """Return the normal of a half-plane that holds χ on an arc, and the facts that prove it."""
        models = self.models
        for _ in range(_NORMALS_TRIED):
            values = self._values(radius, [start, (start + end) / 2, end])
            if (normal := _normal(values.ravel())) is None:
                return None
            self._charge(_COST_OF_AN_ARC * len(self.chi) ** 2)
            functions = checker.control_functions(self.chi, radius, (start, end), normal)
            if checker.all_positive(functions, lambda f: f.maximum_on(models.box), models.box):
                return normal, []
            recorder = FactRecorder(models)
            if checker.all_positive(functions, recorder.upper_bound, models.box):
                return normal, recorder.facts
            ends = [functions[0].negation(), functions[-1].negation()]
            failed = [function for function in ends if models.upper_bound(function) >= 0]
            self.points += map(models.farthest_point, ends)
            if not failed:
                return None  # The arc bends too much.
        return None

    def _charge(self, work: float) -> None:
        if self.models.budget.is_spent:
            self._free_work -= work
        self.models.budget.spend(work)


def _normal(values: np.ndarray) -> Gaussian | None:
    """Return the middle of the least sector that holds the values, if it is under a half-plane."""
    if not (np.isfinite(values).all() and values.all()):
        return None
    angles = np.sort(np.angle(values))
    gaps = np.diff(angles, append=angles[0] + 2 * math.pi)
    widest = int(gaps.argmax())
    room = gaps[widest] - math.pi
    if room <= float(_SHORTEST_ARC):
        return None
    middle = angles[widest] + gaps[widest] / 2 + math.pi
    size = _NORMAL_SIZE / min(room, 1)
    return round(size * math.cos(middle)), round(size * math.sin(middle))
