"""The criteria, and the exact order that they put structures in.

A structure is a mask: bit j is set if it has the j-th optional coefficient. Constants are not
optional.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb, fmpq

from exactid.arithmetic.intervals import Interval, from_ball
from exactid.arithmetic.ladder import EXACT, Arithmetic
from exactid.arithmetic.matrices import Array, block, identity, packed, unpacked, zeros
from exactid.errors import InputError, require_one_of
from exactid.estimation import system as formulas
from exactid.estimation.regression import require_full_rank
from exactid.estimation.system import System
from exactid.model.design import Moments
from exactid.model.terms import CONSTANT
from exactid.structure.samples import Samples

CRITERIA = ("regularity", "sum", "aic", "bic")
METHODS = ("gls", "ols")
BALLS = Arithmetic(256)


@dataclass(eq=False)
class Criterion:
    """Structures are fitted on one sample, by GLS under `sigma` or least squares, then judged.

    A structure's spread is det(UᵀU) or, for "sum", the product of its diagonal. Each criterion
    rises with spread × exp(penalty × coefficients).
    """

    name: str
    system: System
    fitted: Moments
    judged: Moments
    sigma: Array | None
    constant: int
    _equations: dict[Arithmetic, tuple[Array, Array, Any]] = field(default_factory=dict)
    _spreads: dict[tuple[int, int], Any] = field(default_factory=dict)

    @classmethod
    def of(cls, samples: Samples, criterion: str, method: str) -> "Criterion":
        require_one_of(criterion, CRITERIA, "--criterion")
        require_one_of(method, METHODS, "--method")
        pooled = criterion in ("aic", "bic")
        fitted, judged = [samples.pooled] * 2 if pooled else (samples.a, samples.b)
        system, names = samples.system(fitted), [equation.name for equation in samples.equations]
        require_full_rank(
            fitted.gram, system, samples.names, names, "" if pooled else " of sample A"
        )
        if judged.rows < len(names) and criterion != "sum":
            raise InputError(f"sample B needs a row for each of the {len(names)} equations")
        sigma = None
        if method == "gls" and criterion != "sum" and len(names) > 1:
            sigma = samples.covariance(fitted, "add rows, or use --method ols")
        return cls(criterion, system, fitted, judged, sigma, samples.terms.index(CONSTANT))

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

    def _lifted(self, arithmetic: Arithmetic) -> tuple[Array, Array, Any]:
        """The full model's normal equations, and the Gram matrix that judges."""
        precision, gram = arithmetic.lift(self.precision), arithmetic.lift(self.fitted.gram)
        normal = formulas.normal_matrix(gram, self.system, precision)
        right = formulas.normal_right(gram, self.system, precision)[:, None]
        return normal, right, packed(self.judged.gram, arithmetic.kind)

    def spread(self, mask: int, arithmetic: Arithmetic) -> Any:
        """A ball that could not be worked out is NaN, which compares with nothing."""
        if (mask, arithmetic.bits) not in self._spreads:
            with arithmetic.in_force():
                try:
                    value = self._spread(self.places(mask), arithmetic)
                except ZeroDivisionError:
                    value = arb("nan")
            self._spreads[mask, arithmetic.bits] = value
        return self._spreads[mask, arithmetic.bits]

    def _spread(self, places: list[int], arithmetic: Arithmetic) -> Any:
        if arithmetic not in self._equations:
            self._equations[arithmetic] = self._lifted(arithmetic)
        (normal, right, gram), theta = self._equations[arithmetic], zeros(len(self.system.columns))
        theta[places] = arithmetic.solve(block(normal, places), right[places])[:, 0]
        weights = packed(formulas.residual_map(self.system, theta, gram.nrows()), arithmetic.kind)
        products = unpacked(weights.transpose() * (gram * weights))
        if self.name == "sum":
            return np.prod(products.diagonal())
        return arithmetic.determinant(products)

    def penalty(self) -> arb:
        """What one more coefficient adds to the logarithm of the spread."""
        rows = arb(self.judged.rows)
        return {"aic": 2 / rows, "bic": rows.log() / rows}.get(self.name, arb(0))

    def score(self, mask: int, bits: int = 0) -> arb:
        """Spread × exp(penalty × optional coefficients); with `bits`, from the exact spread."""
        with Arithmetic(bits or BALLS.bits).in_force():
            spread = self.spread(mask, EXACT if bits else BALLS)
            return spread * (self.penalty() * mask.bit_count()).exp()

    def sharp_score(self, mask: int) -> arb:
        """The score to 30 digits, or exactly zero."""
        score = self.score(mask)
        return (
            score
            if score.is_finite() and score.rel_accuracy_bits() >= 100
            else self.score(mask, BALLS.bits)
        )

    def order(self, first: int, second: int) -> int:
        """−1, 0 or 1, as the first's criterion is below, equal to or above the second's."""
        a, b, bits = self.score(first), self.score(second), BALLS.bits
        while not (a < b or a > b):
            x, y = self.spread(first, EXACT), self.spread(second, EXACT)
            more, rows = first.bit_count() - second.bit_count(), self.judged.rows
            if not (more and x and y) or self.name in ("regularity", "sum") or rows == 1:
                return int(x > y) - int(x < y)
            # The powers of e are irrational, so only BIC can tie across sizes.
            ratio = y / x
            if (
                self.name == "bic"
                and ratio.height_bits() < 64 * abs(more)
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
        score, size = self.sharp_score(mask), len(self.system.responses)
        if score.is_zero():
            return None
        with BALLS.in_force():
            if self.name in ("regularity", "sum"):
                return from_ball(score.log() / size)
            shift = self.penalty() * len(self.required) - size * arb(self.judged.rows).log()
            return from_ball(score.log() + shift)
