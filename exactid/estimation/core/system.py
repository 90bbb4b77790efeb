"""The formulas of least squares for a system, from one Gram matrix G of all its columns.

Numbers in brackets are those of the SUR paper. No Kronecker product is
formed.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import cast, get_args

import numpy as np
from flint import arb, fmpq

from exactid.arguments import argument
from exactid.arithmetic.ladder import Arithmetic
from exactid.arithmetic.matrices import Array, Scalar, block, identity, to_flint_matrix, zeros
from exactid.errors import require_one_of
from exactid.estimation.core.choices import Divisor
from exactid.estimation.core.restrictions import Equalities
from exactid.model.advice import Roles
from exactid.model.terms import Equation, Term


@dataclass(frozen=True)
class System:
    """Each equation's response and regressors, as columns of G, which sums over `rows` rows.

    θ holds the coefficients of each equation in turn. It may have to meet a `restriction`. With
    `instruments`, the formulas for θ are passed G projected on them. The `roles` of a model that
    was made from lags word the advice when it cannot be fitted.
    """

    responses: tuple[int, ...]
    regressors: tuple[tuple[int, ...], ...]
    rows: int
    instruments: tuple[int, ...] | None = None
    restriction: Equalities | None = None
    roles: Roles | None = field(default=None, compare=False)

    @classmethod
    def of(cls, equations: Sequence[Equation], terms: Sequence[Term], rows: int) -> "System":
        place = {term: j for j, term in enumerate(terms)}
        regressors = tuple(tuple(place[term] for term in e.regressors) for e in equations)
        responses = tuple(place[e.response] for e in equations)
        return cls(responses, regressors, rows, roles=equations[0].roles)

    @cached_property
    def owners(self) -> list[int]:
        """The equation of each coefficient."""
        return [i for i, columns in enumerate(self.regressors) for _ in columns]

    @cached_property
    def columns(self) -> list[int]:
        """The column of each coefficient."""
        return [column for columns in self.regressors for column in columns]

    @property
    def shared(self) -> bool:
        """Whether all equations have the same regressors, and no restriction: then GLS is OLS."""
        return len(set(self.regressors)) == 1 and self.restriction is None

    @cached_property
    def sizes(self) -> list[int]:
        """Each equation's k: its coefficients, less the restrictions that bind it alone."""
        if self.restriction is None:
            return list(map(len, self.regressors))
        basis = self.restriction.basis
        return [to_flint_matrix(basis[self.span(i)]).rank() for i in range(len(self.regressors))]

    @property
    def free_count(self) -> int:
        """All the coefficients, less all the restrictions."""
        return len(self.columns if self.restriction is None else self.restriction.free)

    @property
    def has_freedom(self) -> bool:
        """Whether every equation has more rows than free coefficients."""
        return max(self.sizes) < self.rows

    def span(self, equation: int) -> slice:
        start = sum(map(len, self.regressors[:equation]))
        return slice(start, start + len(self.regressors[equation]))

    def groups(self) -> Iterator[tuple[tuple[int, ...], list[int]]]:
        """Yield each set of regressors, with the equations that share it."""
        for columns in dict.fromkeys(self.regressors):
            yield columns, [i for i, others in enumerate(self.regressors) if others == columns]


def first_stage_map(arithmetic: Arithmetic, gram: Array, system: System) -> Array:
    """Return the P for which ZP holds each column's fit on the instruments, or I without any."""
    if system.instruments is None:
        return identity(len(gram))
    instruments = list(system.instruments)
    weights = zeros(len(gram), len(gram))
    weights[instruments] = arithmetic.solve(block(gram, instruments), gram[instruments])
    weights[:, instruments] = identity(len(gram))[:, instruments]
    return weights


def projected_gram(arithmetic: Arithmetic, gram: Array, system: System) -> Array:
    """Return G for the columns' fits on the instruments. On it, OLS is 2SLS and SUR is 3SLS."""
    if system.instruments is None:
        return gram
    return arithmetic.product(gram, first_stage_map(arithmetic, gram, system))


def least_squares(arithmetic: Arithmetic, gram: Array, system: System) -> Array:
    """Return θ = (XᵀX)⁻¹Xᵀy for each equation (24).

    Under a restriction, θ minimises the sum of all the equations' squares.
    """
    if system.restriction is not None:
        return gls_theta(arithmetic, gram, system, identity(len(system.responses)))
    theta = zeros(len(system.columns))
    for columns, members in system.groups():
        right = block(gram, columns, [system.responses[i] for i in members])
        solutions = arithmetic.solve(block(gram, columns), right)
        for i, solution in zip(members, solutions.T, strict=True):
            theta[system.span(i)] = solution
    return theta


def stacked_rows(columns: Array, system: System) -> Array:
    """Return, for each row of the columns, its h rows of stacked regressors (7) and response."""
    count = len(system.columns)
    rows = np.zeros((len(columns), len(system.responses), count + 1), dtype=columns.dtype)
    rows[:, system.owners, np.arange(count)] = columns[:, system.columns]
    rows[:, :, -1] = columns[:, system.responses]
    return rows


def residual_map(system: System, theta: Array, width: int) -> Array:
    """Return the B with U = ZB, where Z holds all the columns and U the residuals (27)."""
    weights = zeros(width, len(system.responses))
    weights[system.columns, system.owners] = -theta
    weights[list(system.responses), np.arange(len(system.responses))] += 1
    return weights


def residual_products(arithmetic: Arithmetic, gram: Array, system: System, theta: Array) -> Array:
    """Return UᵀU, for the residuals U of θ."""
    weights = residual_map(system, theta, len(gram))
    return arithmetic.product(weights.T, arithmetic.product(gram, weights))


def normal_matrix(gram: Array, system: System, precision: Array) -> Array:
    """Return Xᵀ(Σ⁻¹ ⊗ I)X, the inverse of the covariance (18), for `precision` = Σ⁻¹."""
    product: Array = block(precision, system.owners) * block(gram, system.columns)
    return product


def normal_right(gram: Array, system: System, precision: Array) -> Array:
    """Return Xᵀ(Σ⁻¹ ⊗ I)y."""
    products = precision[system.owners] * block(gram, system.columns, system.responses)
    total: Array = products.sum(axis=1)
    return total


def gls_theta(arithmetic: Arithmetic, gram: Array, system: System, sigma: Array) -> Array:
    """Return the θ of generalised least squares under Σ ⊗ I (30)."""
    if system.shared:
        return least_squares(arithmetic, gram, system)
    precision = arithmetic.inverse(sigma)
    right = normal_right(gram, system, precision)[:, None]
    normal = normal_matrix(gram, system, precision)
    if (restriction := system.restriction) is None:
        return arithmetic.solve(normal, right)[:, 0]
    right = right - arithmetic.product(normal, restriction.origin[:, None])
    right = arithmetic.product(restriction.basis.T, right)
    free = arithmetic.solve(restriction.reduce(normal, arithmetic), right)
    return restriction.solution(free[:, 0], arithmetic)


def divisors(arithmetic: Arithmetic, gram: Array, system: System, rule: Divisor) -> Array:
    """Return what each entry of UᵀU is divided by to give Σ̂. An irrational divisor is a ball."""
    n = system.rows
    sizes = system.sizes
    result = zeros(len(sizes), len(sizes))
    for (i, j), _ in np.ndenumerate(result):
        if rule in ("n", "n-1"):
            result[i, j] += n if rule == "n" else n - 1
        elif rule == "max" or (system.regressors[i], sizes[i]) == (system.regressors[j], sizes[j]):
            result[i, j] += n - max(sizes[i], sizes[j])
        elif rule == "theil":
            result[i, j] = n - sizes[i] - sizes[j] + _overlap(arithmetic, gram, system, i, j)
        else:
            square = max(n - sizes[i], 0) * max(n - sizes[j], 0)
            whole = math.isqrt(square)
            result[i, j] = fmpq(whole) if whole**2 == square else arb(square).sqrt()
    return result


def _overlap(arithmetic: Arithmetic, gram: Array, system: System, i: int, j: int) -> Scalar:
    """Return tr(P_i P_j), for the projections on two equations' regressors."""
    a, b = system.regressors[i], system.regressors[j]
    first = arithmetic.solve(block(gram, a), block(gram, a, b))
    return (first * arithmetic.solve(block(gram, b), block(gram, b, a)).T).sum() + fmpq(0)


def read_divisor(given: object, default: Divisor) -> Divisor:
    rule = default if given is None else str(given).lower().replace(" ", "").replace("−", "-")
    require_one_of(rule, get_args(Divisor), argument("divisor"))
    return cast(Divisor, rule)
