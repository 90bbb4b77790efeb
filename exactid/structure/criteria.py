"""The criteria, and the exact order that they put structures in.

A structure is a mask: bit j is set if it has the j-th optional coefficient. Constants are not
optional.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple, get_args

import numpy as np
from flint import arb, arb_mat, fmpq, fmpq_mat

from exactid.arguments import argument
from exactid.arithmetic.intervals import Interval, from_ball
from exactid.arithmetic.ladder import EXACT, Arithmetic
from exactid.arithmetic.matrices import Array, Scalar, block, identity, packed, unpacked, zeros
from exactid.errors import InputError, require_one_of
from exactid.estimation.regression import require_full_rank
from exactid.estimation.system import System, normal_matrix, normal_right, residual_map
from exactid.model.design import Moments
from exactid.model.terms import CONSTANT
from exactid.structure.samples import Samples

CriterionName = Literal["regularity", "sum", "aic", "bic"]
FitMethod = Literal["gls", "ols"]
CRITERIA: tuple[CriterionName, ...] = get_args(CriterionName)
METHODS: tuple[FitMethod, ...] = get_args(FitMethod)
BALLS = Arithmetic(256)

_PENALISED = ("aic", "bic")
_SHARP_BITS = 100
"""About 30 digits, which is more than any export shows."""
_ROW_COUNT_BITS = 64
"""No count of rows is longer."""


class _FullModel(NamedTuple):
    """In one arithmetic: the full model's normal equations, and the Gram matrix that judges."""

    normal: Array
    right: Array
    judged: arb_mat | fmpq_mat


@dataclass(eq=False)
class Criterion:
    """Structures are fitted on one sample, by GLS under `sigma` or least squares, then judged.

    A structure's determinant is that of UᵀU or, for "sum", of its diagonal. Each criterion rises
    with the score: determinant × exp(penalty × coefficients). Column `constant` is all ones.
    """

    name: CriterionName
    system: System
    fitted: Moments
    judged: Moments
    sigma: Array | None
    constant: int
    _full_models: dict[Arithmetic, _FullModel] = field(default_factory=dict, init=False)
    _determinants: dict[tuple[int, int], Scalar] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, samples: Samples, name: CriterionName, method: FitMethod) -> "Criterion":
        require_one_of(name, CRITERIA, argument("criterion"))
        require_one_of(method, METHODS, argument("method"))
        if name in _PENALISED:
            fitted = judged = samples.pooled
            where = ""
        else:
            fitted, judged = samples.a, samples.b
            where = " of sample A"
        system = samples.system(fitted)
        equations = samples.equation_names
        require_full_rank(fitted.gram, system, samples.names, equations, where)
        if judged.rows < len(equations) and name != "sum":
            raise InputError(f"sample B needs a row for each of the {len(equations)} equations")
        sigma = None
        if method == "gls" and name != "sum" and len(equations) > 1:
            sigma = samples.covariance(fitted, f"add rows, or use {argument('method', 'ols')}")
        return cls(
            name=name,
            system=system,
            fitted=fitted,
            judged=judged,
            sigma=sigma,
            constant=samples.terms.index(CONSTANT),
        )

    def without_caches(self) -> "Criterion":
        """A copy that is small, and pickles."""
        return replace(self)

    @cached_property
    def optional(self) -> list[int]:
        """The place in θ of each bit."""
        return [j for j, column in enumerate(self.system.columns) if column != self.constant]

    @cached_property
    def required(self) -> list[int]:
        return [j for j, column in enumerate(self.system.columns) if column == self.constant]

    @cached_property
    def precision(self) -> Array:
        size = len(self.system.responses)
        return identity(size) if self.sigma is None else EXACT.inverse(self.sigma)

    def places(self, mask: int) -> list[int]:
        return sorted(self.required + [j for bit, j in enumerate(self.optional) if mask >> bit & 1])

    def _full_model(self, arithmetic: Arithmetic) -> _FullModel:
        if arithmetic not in self._full_models:
            precision = arithmetic.lift(self.precision)
            gram = arithmetic.lift(self.fitted.gram)
            self._full_models[arithmetic] = _FullModel(
                normal=normal_matrix(gram, self.system, precision),
                right=normal_right(gram, self.system, precision)[:, None],
                judged=packed(self.judged.gram, arithmetic.kind),
            )
        return self._full_models[arithmetic]

    def determinant(self, mask: int, arithmetic: Arithmetic) -> Scalar:
        """A ball that could not be worked out is NaN, which compares with nothing."""
        if (mask, arithmetic.bits) not in self._determinants:
            with arithmetic.in_force():
                try:
                    value = self._determinant(self.places(mask), arithmetic)
                except ZeroDivisionError:
                    value = arb("nan")
            self._determinants[mask, arithmetic.bits] = value
        return self._determinants[mask, arithmetic.bits]

    def _determinant(self, places: list[int], arithmetic: Arithmetic) -> Scalar:
        normal, right, gram = self._full_model(arithmetic)
        theta = zeros(len(self.system.columns))
        theta[places] = arithmetic.solve(block(normal, places), right[places])[:, 0]
        weights = packed(residual_map(self.system, theta, gram.nrows()), arithmetic.kind)
        products = unpacked(weights.transpose() * (gram * weights))
        if self.name == "sum":
            return np.prod(products.diagonal())
        return arithmetic.determinant(products)

    def penalty(self) -> arb:
        """What one more coefficient adds to the logarithm of the score."""
        rows = arb(self.judged.rows)
        return {"aic": 2 / rows, "bic": rows.log() / rows}.get(self.name, arb(0))

    def score(self, mask: int, bits: int = 0) -> arb:
        """The score, in balls throughout or, with `bits`, from the exact determinant."""
        with Arithmetic(bits or BALLS.bits).in_force():
            determinant = self.determinant(mask, EXACT if bits else BALLS)
            return determinant * (self.penalty() * mask.bit_count()).exp()

    def sharp_score(self, mask: int) -> arb:
        """The score to 30 digits, or exactly zero."""
        score = self.score(mask)
        if score.is_finite() and score.rel_accuracy_bits() >= _SHARP_BITS:
            return score
        return self.score(mask, BALLS.bits)

    def order(self, first: int, second: int) -> int:
        """−1, 0 or 1, as the first's criterion is below, equal to or above the second's."""
        a, b = self.score(first), self.score(second)
        bits = BALLS.bits
        more = first.bit_count() - second.bit_count()
        rows = self.judged.rows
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
        """`order`, with a tie going to fewer coefficients, and then to the earlier ones."""
        if first == second:
            return 0
        a, b = ((mask.bit_count(), self.places(mask)) for mask in (first, second))
        return self.order(first, second) or (-1 if a < b else 1)

    def value(self, mask: int) -> Interval | None:
        """The criterion as it is usually written; None for minus infinity."""
        score = self.sharp_score(mask)
        size = len(self.system.responses)
        if score.is_zero():
            return None
        with BALLS.in_force():
            if self.name not in _PENALISED:
                return from_ball(score.log() / size)
            shift = self.penalty() * len(self.required) - size * arb(self.judged.rows).log()
            return from_ball(score.log() + shift)
