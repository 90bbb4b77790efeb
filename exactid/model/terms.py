"""The terms of a model: products of powers of columns, lagged or differenced."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import mul

from exactid.arithmetic.columns import Column, combination
from exactid.errors import LimitError

MAX_LAG = 10_000
MAX_POWER = 100


@dataclass(frozen=True, order=True)
class Factor:
    """(Δ^differences column)[t − lag] ^ power."""

    column: str
    lag: int = 0
    differences: int = 0
    power: int = 1

    @property
    def name(self) -> str:
        name = self.column
        for _ in range(self.differences):
            name = f"diff({name})"
        if self.lag:
            name += f"[t-{self.lag}]"
        return f"{name}^{self.power}" if self.power > 1 else name

    def values(self, read: Callable[[str, int], Column]) -> Column:
        steps = [read(self.column, self.lag + k) for k in range(self.differences + 1)]
        while len(steps) > 1:
            steps = [combination([1, -1], steps[k : k + 2]) for k in range(len(steps) - 1)]
        return reduce(mul, steps * self.power)


@dataclass(frozen=True, eq=False)
class Term:
    """The product of its factors, in any order. With none, it is the constant."""

    factors: tuple[Factor, ...] = ()

    def __post_init__(self) -> None:
        if self.reach > MAX_LAG:
            raise LimitError(f"a lag is past the limit of {MAX_LAG:,}")
        if sum(factor.power for factor in self.factors) > MAX_POWER:
            raise LimitError(f"a term's degree is past the limit of {MAX_POWER}")

    @classmethod
    def of(cls, column: str, lag: int = 0) -> "Term":
        return cls((Factor(column, lag),))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Term) and sorted(self.factors) == sorted(other.factors)

    def __hash__(self) -> int:
        return hash(frozenset(self.factors))

    def __mul__(self, other: "Term") -> "Term":
        powers: dict[Factor, int] = {}
        for factor in (*self.factors, *other.factors):
            base = replace(factor, power=1)
            powers[base] = powers.get(base, 0) + factor.power
        return Term(tuple(replace(base, power=power) for base, power in powers.items()))

    @property
    def name(self) -> str:
        return ":".join(factor.name for factor in self.factors) or "const"

    @property
    def reach(self) -> int:
        """How many earlier rows it needs."""
        return max((factor.lag + factor.differences for factor in self.factors), default=0)

    @property
    def lag(self) -> int:
        return min((factor.lag for factor in self.factors), default=0)

    def lagged(self, lag: int) -> "Term":
        return Term(tuple(replace(factor, lag=factor.lag + lag) for factor in self.factors))

    def renamed(self, resolve: Callable[[str], str]) -> "Term":
        return Term() * Term(tuple(replace(f, column=resolve(f.column)) for f in self.factors))

    def values(self, read: Callable[[str, int], Column], rows: int) -> Column:
        """`read` gives a column at a lag."""
        columns = [factor.values(read) for factor in self.factors]
        return reduce(mul, columns) if columns else Column.ones(rows)


CONSTANT = Term()


@dataclass(frozen=True)
class Equation:
    name: str
    response: Term
    regressors: tuple[Term, ...]

    def renamed(self, resolve: Callable[[str], str]) -> "Equation":
        response = self.response.renamed(resolve)
        name = response.name if self.name == self.response.name else self.name
        return Equation(name, response, tuple(term.renamed(resolve) for term in self.regressors))


def distinct_terms(equations: Sequence[Equation]) -> tuple[Term, ...]:
    """The regressors, and then the responses."""
    # The equations of a wide autoregression share one tuple, which is gone through once.
    shared = {id(equation.regressors): equation.regressors for equation in equations}
    terms = [term for regressors in shared.values() for term in regressors]
    return tuple(dict.fromkeys([*terms, *(equation.response for equation in equations)]))


def used_columns(equations: Sequence[Equation]) -> list[str]:
    terms = distinct_terms(equations)
    return list(dict.fromkeys(factor.column for term in terms for factor in term.factors))
