"""The terms of a model: products of powers of variables, lagged or differenced."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import reduce
from operator import mul
from typing import ClassVar, NamedTuple

from exactid.arithmetic.columns import Column, combination
from exactid.errors import LimitError
from exactid.model.advice import Roles
from exactid.model.rows import Rows

MAX_LAG = 10_000
MAX_POWER = 100

Resolve = Callable[[str], str]
Steps = tuple["Term | Fraction | str", ...]
"""Arithmetic in postfix order: terms, numbers, and the signs or functions that act on them."""


class LaggedColumn(NamedTuple):
    """A column of the table at a lag, taken as numbers or as categories."""

    column: str
    lag: int = 0
    as_category: bool = False


class Derived(ABC):
    """A variable that is computed, such as log(x) or a dummy. `derived.py` has the kinds."""

    is_rounded: ClassVar[bool] = False
    counts_rows: ClassVar[bool] = False
    """Whether its value is set by a row's place in time."""

    @property
    @abstractmethod
    def name(self) -> str:
        """The variable's spelling in a formula."""

    @abstractmethod
    def values(self, rows: Rows) -> Column: ...

    @property
    def operands(self) -> "tuple[Term, ...]":
        return ()

    @property
    def steps(self) -> Steps:
        """The arithmetic that its name spells; none if it is no arithmetic."""
        return ()

    @property
    def degree(self) -> int:
        return 1

    def readings(self) -> set[LaggedColumn]:
        return readings(self.operands)

    def renamed(self, resolve: Resolve) -> "Derived":
        return self


@dataclass(frozen=True)
class Factor:
    """(Δ^differences variable)[t − lag] ^ power.

    The variable is the table's `column` unless it is `derived`. Then `column` is only its name.
    """

    column: str
    lag: int = 0
    differences: int = 0
    power: int = 1
    derived: Derived | None = None

    @property
    def name(self) -> str:
        name = self.column
        for _ in range(self.differences):
            name = f"diff({name})"
        if self.lag:
            name += f"[t-{self.lag}]"
        return f"{name}^{self.power}" if self.power > 1 else name

    @property
    def reach(self) -> int:
        inner = self.derived.operands if self.derived else ()
        return self.lag + self.differences + max((term.reach for term in inner), default=0)

    def readings(self) -> set[LaggedColumn]:
        columns = self.derived.readings() if self.derived else {LaggedColumn(self.column)}
        lags = range(self.lag, self.lag + self.differences + 1)
        return {reading._replace(lag=reading.lag + lag) for reading in columns for lag in lags}

    def of(self, derived: Derived) -> "Factor":
        """Return a factor with this one's lag, differences and power, but of another variable."""
        return replace(self, column=derived.name, derived=derived)

    def renamed(self, resolve: Resolve) -> "Factor":
        if self.derived:
            return self.of(self.derived.renamed(resolve))
        return replace(self, column=resolve(self.column))

    def values(self, rows: Rows) -> Column:
        steps = [self._variable(rows.earlier(self.lag + k)) for k in range(self.differences + 1)]
        while len(steps) > 1:
            steps = [combination([1, -1], steps[k : k + 2]) for k in range(len(steps) - 1)]
        return reduce(mul, steps * self.power)

    def _variable(self, rows: Rows) -> Column:
        if (derived := self.derived) is None:
            return rows.column(self.column)
        return rows.once(derived, lambda: derived.values(rows))


@dataclass(frozen=True, eq=False)
class Term:
    """The product of its factors, in any order. With none, it is the constant."""

    factors: tuple[Factor, ...] = ()

    def __post_init__(self) -> None:
        if self.reach > MAX_LAG:
            raise LimitError(f"a lag is past the limit of {MAX_LAG:,}")
        if self.degree > MAX_POWER:
            raise LimitError(f"a term's degree is past the limit of {MAX_POWER}")

    @classmethod
    def of(cls, column: str, lag: int = 0) -> "Term":
        return cls((Factor(column, lag),))

    @classmethod
    def derived_as(cls, derived: Derived) -> "Term":
        return cls((Factor(derived.name, derived=derived),))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Term) and set(self.factors) == set(other.factors)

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
        """The number of earlier rows that the term needs."""
        return max((factor.reach for factor in self.factors), default=0)

    @property
    def degree(self) -> int:
        return sum(f.power * (f.derived.degree if f.derived else 1) for f in self.factors)

    @property
    def variable(self) -> Derived | None:
        """The derived variable that this term is, with no lag, difference or power; else None."""
        derived = self.factors[0].derived if self.factors else None
        return derived if derived and self == Term.derived_as(derived) else None

    @property
    def lag(self) -> int:
        return min((factor.lag for factor in self.factors), default=0)

    def lagged(self, lag: int) -> "Term":
        return Term(tuple(replace(factor, lag=factor.lag + lag) for factor in self.factors))

    def renamed(self, resolve: Resolve) -> "Term":
        return Term() * Term(tuple(factor.renamed(resolve) for factor in self.factors))

    def values(self, rows: Rows) -> Column:
        columns = [factor.values(rows) for factor in self.factors]
        return reduce(mul, columns) if columns else Column.ones(len(rows))


CONSTANT = Term()


@dataclass(frozen=True)
class Equation:
    """A response and its regressors. It has `roles` if it was made from lags.

    The `remarks` say how its formula was read, where patsy would read it otherwise.
    """

    name: str
    response: Term
    regressors: tuple[Term, ...]
    roles: Roles | None = field(default=None, compare=False, repr=False)
    remarks: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def renamed(self, resolve: Resolve) -> "Equation":
        response = self.response.renamed(resolve)
        name = response.name if self.name == self.response.name else self.name
        return Equation(name, response, tuple(term.renamed(resolve) for term in self.regressors))


def distinct_terms(equations: Sequence[Equation]) -> tuple[Term, ...]:
    """Return the regressors and then the responses, each once."""
    # The equations of a wide autoregression share one tuple, which is gone through once.
    shared = {id(equation.regressors): equation.regressors for equation in equations}
    terms = [term for regressors in shared.values() for term in regressors]
    return tuple(dict.fromkeys([*terms, *(equation.response for equation in equations)]))


def readings(terms: Iterable[Term]) -> set[LaggedColumn]:
    return {read for term in terms for factor in term.factors for read in factor.readings()}


def columns_read(terms: Iterable[Term], *, as_category: bool = False) -> list[str]:
    """Return the columns that the terms take as numbers, or as categories, in order of use."""
    found = [read for t in terms for factor in t.factors for read in sorted(factor.readings())]
    return list(dict.fromkeys(read.column for read in found if read.as_category == as_category))


def derived_in(terms: Iterable[Term]) -> Iterator[Derived]:
    """Yield the derived variables of the terms, each after those that it is made of."""
    for factor in (factor for term in terms for factor in term.factors):
        if factor.derived:
            yield from derived_in(factor.derived.operands)
            yield factor.derived


def rounded_names(terms: Iterable[Term]) -> tuple[str, ...]:
    """Return the names of the variables whose values are rounded."""
    return tuple(dict.fromkeys(derived.name for derived in derived_in(terms) if derived.is_rounded))


def counts_rows(terms: Iterable[Term]) -> bool:
    """Decide whether a trend or a season is among the terms."""
    return any(derived.counts_rows for derived in derived_in(terms))
