"""A regression problem, checked exactly, and its solution in any arithmetic."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from exactid.arguments import argument
from exactid.arithmetic import rank
from exactid.arithmetic.columns import Column
from exactid.arithmetic.ladder import EXACT, Arithmetic
from exactid.arithmetic.matrices import Array, Scalar, block, map_entries, to_flint_matrix
from exactid.display.blocks import counted, listed
from exactid.errors import InputError
from exactid.estimation.core import system as formulas
from exactid.estimation.core.choices import Divisor, Method
from exactid.estimation.core.collinearity import rounding_notes
from exactid.estimation.core.system import System
from exactid.model.advice import Roles
from exactid.model.terms import Term, rounded_names


@dataclass(frozen=True, eq=False)
class Regression:
    """A system of equations with its Gram matrix, and the method that is to fit it.

    `gram` is exact, and its columns have the `names`; column `ones` is the constant.

    With `whitening`, which is the columns Z and their errors' covariance V (or its diagonal), the
    fit uses ZᵀV⁻¹Z. `sigma` is a covariance across equations that the user has stated.
    `first_rows` is the start of each column, which shows how it was rounded. A model that was
    described by formulas or lags has its columns' `terms`.
    """

    system: System
    gram: Array
    names: tuple[str, ...]
    equations: tuple[str, ...]
    ones: int
    method: Method
    divisor: Divisor
    sigma: Array | None = None
    whitening: tuple[Array, Array] | None = None
    first_rows: Sequence[Column] = ()
    terms: tuple[Term, ...] = ()

    @property
    def joint(self) -> bool:
        """Whether the equations are fitted together."""
        return self.method in ("sur", "iterated-sur", "3sls")

    @property
    def rounded(self) -> tuple[str, ...]:
        """The variables of its equations whose values were rounded, such as log(x)."""
        system = self.system
        used = {*system.responses, *system.columns, *(system.instruments or ())}
        return rounded_names(term for j, term in enumerate(self.terms) if j in used)

    def moments(self, arithmetic: Arithmetic) -> Array:
        if self.whitening is None:
            return self.gram
        columns, covariance = self.whitening
        if covariance.ndim == 1:
            return arithmetic.product(columns.T, arithmetic.lift(columns) / covariance[:, None])
        return arithmetic.product(columns.T, arithmetic.solve(covariance, columns))

    @property
    def labels(self) -> list[tuple[str, str]]:
        """Each coefficient's equation and term."""
        pairs = zip(self.system.owners, self.system.columns, strict=True)
        return [(self.equations[i], self.names[j]) for i, j in pairs]

    def rounding_notes(self) -> list[str]:
        if self.system.restriction is not None:  # It may be what tells such terms apart.
            return []
        weight = self.gram[self.ones, self.ones]
        return rounding_notes(self.gram, self.system, self.names, self.first_rows, weight)

    def is_constant(self, column: int) -> bool:
        return bool(to_flint_matrix(block(self.gram, [column, self.ones])).det() == 0)

    def total_squares(self, moments: Array, equation: int, centred: bool) -> Scalar | None:
        """Return a response's sum of squares, or None if it has nothing to explain."""
        y, ones = self.system.responses[equation], self.ones
        if self.is_constant(y) if centred else self.gram[y, y] == 0:
            return None
        mean_part = moments[y, ones] * moments[y, ones] / moments[ones, ones] if centred else 0
        return moments[y, y] - mean_part

    def has_constant(self, equation: int) -> bool:
        """Decide whether the regressors span the constant, as a full set of dummies does."""
        columns = self.system.regressors[equation]
        if self.ones in columns:
            return True
        return len(columns) in rank.dependences(block(self.gram, [*columns, self.ones]))


class FitSolution(NamedTuple):
    """θ, with the moments that it comes from, its UᵀU, and the Σ that weighted it, if one did.

    `projected` is the moments of the fits on the instruments or, with none, the moments again.
    """

    arithmetic: Arithmetic
    moments: Array
    projected: Array
    theta: Array
    products: Array
    divisors: Array
    weighting: Array | None = None

    @property
    def sigma(self) -> Array | None:
        """Σ̂ of these residuals (28); None if no degree of freedom is left."""
        return self.products / self.divisors if all(d > 0 for d in self.divisors.flat) else None


def require_rows(rows: int, size: int, owner: str, where: str = "") -> None:
    if size > rows:
        raise InputError(
            f"{counted(rows, 'row')}{where} cannot determine the {size:,} coefficients of {owner}: "
            "add rows or use a smaller model"
        )


def require_full_rank(
    gram: Array, system: System, names: Sequence[str], equations: Sequence[str], where: str = ""
) -> None:
    for columns, members in system.groups():
        owner = listed([equations[i] for i in members], 3)
        require_rows(system.rows, len(columns), owner, where)
        terms = [names[j] for j in columns]
        if dependences := rank.dependences(block(gram, columns)):
            found = [rank.relation(k, factors, terms) for k, factors in dependences.items()]
            cure = "drop a term from each such relation"
            if system.roles:
                cure = system.roles.advise_dropping_terms([terms[k] for k in dependences])
            raise InputError(
                f"the regressors of {owner} are collinear: {listed(found, 4)} in every "
                f"row{where}. {_capitalise(cure)}"
            )


def require_regular(
    products: Array, equations: Sequence[str], roles: Roles | None, remedy: str = "or add rows"
) -> None:
    """Refuse an exact UᵀU that is singular."""
    if found := rank.relations(products, [f"u({name})" for name in equations]):
        cure = "drop an equation from each such relation"
        if roles and len(equations) > len(dependent := rank.dependences(products)):
            cure = roles.advise_dropping([equations[k] for k in dependent])
        raise InputError(
            f"the residual covariance is singular: the residuals obey {listed(found, 4)} in every "
            f"row. {_capitalise(cure)}, {remedy}"
        )


def _capitalise(clause: str) -> str:
    return clause[0].upper() + clause[1:]


def first_stage(regression: Regression, arithmetic: Arithmetic) -> FitSolution:
    """Solve by least squares or 2SLS, equation by equation."""
    system = regression.system
    moments = regression.moments(arithmetic)
    projected = formulas.projected_gram(arithmetic, moments, system)
    theta = formulas.least_squares(arithmetic, projected, system)
    products = formulas.residual_products(arithmetic, moments, system, theta)
    divisors = formulas.divisors(arithmetic, moments, system, regression.divisor)
    return FitSolution(arithmetic, moments, projected, theta, products, divisors)


def with_theta(
    solution: FitSolution, system: System, theta: Array, weighting: Array | None
) -> FitSolution:
    products = formulas.residual_products(solution.arithmetic, solution.moments, system, theta)
    return solution._replace(theta=theta, products=products, weighting=weighting)


def estimated_weighting(regression: Regression, solution: FitSolution) -> Array:
    """Return Σ̂, proved positive definite. Balls that cannot tell raise `ZeroDivisionError`."""
    if not solution.arithmetic.bits:
        require_regular(solution.products, regression.equations, regression.system.roles)
    if (sigma := solution.sigma) is None:
        raise InputError(
            f"{argument('divisor', regression.divisor)} leaves no degrees of freedom: add rows"
        )
    for size in range(1, len(sigma) + 1):
        minor = solution.arithmetic.determinant(sigma[:size, :size])
        if minor < 0 or (minor == 0 and not solution.arithmetic.bits):
            raise InputError(
                f"with {argument('divisor', regression.divisor)}, the estimated covariance is not "
                f"positive definite; use {argument('divisor', 'n-1')}"
            )
        if not minor > 0:
            raise ZeroDivisionError("the balls cannot tell whether Σ̂ is singular")
    return sigma


def solve(regression: Regression, arithmetic: Arithmetic) -> FitSolution:
    solution = first_stage(regression, arithmetic)
    if not regression.joint:
        return solution
    if (sigma := regression.sigma) is None:
        sigma = estimated_weighting(regression, solution)
    theta = formulas.gls_theta(arithmetic, solution.projected, regression.system, sigma)
    return with_theta(solution, regression.system, theta, sigma)


def has_balls(values: Array) -> bool:
    return any(isinstance(value, arb) for value in values.flat)


def is_rational(regression: Regression) -> bool:
    """Decide whether θ is rational. With a square root in Σ̂'s divisor, or as a limit, it is not."""
    system, rule = regression.system, regression.divisor
    if regression.method in ("sur", "3sls") and regression.sigma is None and rule != "theil":
        return not has_balls(formulas.divisors(EXACT, regression.gram, system, rule))
    return regression.method != "iterated-sur"


def exact_work(regression: Regression) -> float:
    """Estimate an exact solution's cost in products of words: size² × entry × answer, in words."""
    system = regression.system
    sizes = list(map(len, system.regressors))
    entry = mean_words(regression.gram.diagonal())
    work = 0.0
    if regression.whitening is not None:
        v = regression.whitening[1]
        words = mean_words(v if v.ndim == 1 else v.diagonal())
        work = len(regression.gram) * len(v) ** (v.ndim + 1) * words**2
        entry += len(v) * words
    if system.instruments is not None:
        work += len(system.instruments) ** 3 * len(regression.gram) * entry**2
        entry *= len(system.instruments)
    if system.restriction is not None and len(sizes) > 1:
        work += sum(sizes) ** 3 * entry**2
    work += sum(len(columns) ** 3 * len(members) for columns, members in system.groups()) * entry**2
    if regression.joint and not system.shared:
        stated = regression.sigma
        each = 2 * max(sizes) * entry if stated is None else mean_words(stated.diagonal())
        work += sum(sizes) ** 3 * (entry + len(sizes) * each) ** 2
    return work


def machine_words(bits: float) -> float:
    """Return the cost in words of a rational of so many bits. The shortest costs a tenth of one."""
    return bits / 64 + 0.1


def mean_words(values: Array) -> float:
    return machine_words(float(np.mean(map_entries(fmpq.height_bits, values))))
