"""The criteria, and the exact order that they put structures in.

A structure is a mask: bit j is set if it has the j-th optional coefficient. Constants are not
optional.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, get_args

from flint import arb, fmpq

from exactid.arithmetic.intervals import Interval, from_ball
from exactid.arithmetic.ladder import EXACT, Arithmetic
from exactid.arithmetic.matrices import Scalar
from exactid.errors import InputError
from exactid.estimation.core.system import System
from exactid.model.terms import CONSTANT
from exactid.structure.estimators import StructureEstimator
from exactid.structure.pairs import BALLS, SamplePair
from exactid.structure.samples import Samples

CriterionName = Literal["regularity", "sum", "aic", "bic"]
CRITERIA: tuple[CriterionName, ...] = get_args(CriterionName)

_PENALISED = ("aic", "bic")
_SHARP_BITS = 100
"""A sharp score has about 30 digits, which is more than any export shows."""
_ROW_COUNT_BITS = 64
"""No count of rows has more bits than this."""


@dataclass(eq=False)
class Criterion:
    """The mean of a criterion over pairs of samples, which rises with the score.

    A pair's determinant is that of UᵀU or, for "sum", of its diagonal. The score is the product of
    the determinants × exp(penalty × coefficients). Column `constant` is all ones.
    """

    name: CriterionName
    pairs: tuple[SamplePair, ...]
    constant: int
    _determinants: dict[tuple[int, int], Scalar] = field(default_factory=dict, init=False)

    @classmethod
    def of(
        cls, samples: Samples, name: CriterionName, estimator: StructureEstimator
    ) -> "Criterion":
        if name in _PENALISED:
            pairs = [estimator.pooled()]
        else:
            pairs = [estimator.pair(a, b) for a, b in samples.pairs]
        count = len(samples.equations)
        for pair, (_, b) in zip(pairs, samples.pairs, strict=False):
            if pair.judged.rows < count and name != "sum":
                raise InputError(
                    f"{samples.label(b)} needs a row for each of the {count} equations"
                )
        return cls(name=name, pairs=tuple(pairs), constant=samples.terms.index(CONSTANT))

    def without_caches(self) -> "Criterion":
        """Return a copy that is small, and pickles."""
        return replace(self, pairs=tuple(replace(pair) for pair in self.pairs))

    @property
    def system(self) -> System:
        return self.pairs[0].system

    @property
    def rows(self) -> int:
        """The number of rows that judge. A criterion with a penalty has only one pair."""
        return self.pairs[0].judged.rows

    @cached_property
    def optional(self) -> list[int]:
        """The place in θ of each bit."""
        return [j for j, column in enumerate(self.system.columns) if column != self.constant]

    @cached_property
    def required(self) -> list[int]:
        return [j for j, column in enumerate(self.system.columns) if column == self.constant]

    def places(self, mask: int) -> list[int]:
        return sorted(self.required + [j for bit, j in enumerate(self.optional) if mask >> bit & 1])

    def determinant(self, mask: int, arithmetic: Arithmetic) -> Scalar:
        """Return the product of the pairs' determinants.

        A ball that could not be worked out is NaN, so no comparison with it holds.
        """
        if (mask, arithmetic.bits) not in self._determinants:
            places = self.places(mask)
            with arithmetic.in_force():
                self._determinants[mask, arithmetic.bits] = math.prod(
                    pair.determinant(places, arithmetic, self.name == "sum") for pair in self.pairs
                )
        return self._determinants[mask, arithmetic.bits]

    def penalty(self) -> arb:
        """Return what one more coefficient adds to the logarithm of the score."""
        rows = arb(self.rows)
        return {"aic": 2 / rows, "bic": rows.log() / rows}.get(self.name, arb(0))

    def score(self, mask: int, bits: int = 0) -> arb:
        """Return the score, in balls throughout or, with `bits`, from the exact determinant."""
        with Arithmetic(bits or BALLS.bits).in_force():
            determinant = self.determinant(mask, EXACT if bits else BALLS)
            return determinant * (self.penalty() * mask.bit_count()).exp()

    def sharp_score(self, mask: int) -> arb:
        """Return the score to 30 digits, or exactly zero."""
        score = self.score(mask)
        if score.is_finite() and score.rel_accuracy_bits() >= _SHARP_BITS:
            return score
        return self.score(mask, BALLS.bits)

    def order(self, first: int, second: int) -> int:
        """Return −1, 0 or 1, as the first's criterion is below, equal to or above the second's."""
        a, b = self.score(first), self.score(second)
        bits = BALLS.bits
        more = first.bit_count() - second.bit_count()
        rows = self.rows
        penalties_differ = more != 0 and self.name in _PENALISED and rows > 1
        while not (a < b or a > b):
            x, y = self.determinant(first, EXACT), self.determinant(second, EXACT)
            if not (penalties_differ and x and y):
                return int(x > y) - int(x < y)
            # The powers of e are irrational, so only BIC can tie across sizes. It does if
            # (y/x)^rows = rows^more, which a ratio of too many digits cannot meet.
            ratio = y / x
            if (
                self.name == "bic"
                and ratio.height_bits() < _ROW_COUNT_BITS * abs(more)
                and ratio**rows == fmpq(rows) ** more
            ):
                return 0
            bits *= 4
            a, b = self.score(first, bits), self.score(second, bits)
        return -1 if a < b else 1

    def precedes(self, first: int, second: int) -> int:
        """Compare as `order` does, but give a tie to fewer coefficients, then to earlier ones."""
        if first == second:
            return 0
        a, b = ((mask.bit_count(), self.places(mask)) for mask in (first, second))
        return self.order(first, second) or (-1 if a < b else 1)

    def value(self, mask: int) -> Interval | None:
        """Return the criterion as it is usually written; None for minus infinity."""
        score = self.sharp_score(mask)
        size = len(self.system.responses)
        if score.is_zero():
            return None
        with BALLS.in_force():
            if self.name not in _PENALISED:
                return from_ball(score.log() / (size * len(self.pairs)))
            shift = self.penalty() * len(self.required) - size * arb(self.rows).log()
            return from_ball(score.log() + shift)
