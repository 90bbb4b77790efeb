"""The variables that a formula computes from columns: arithmetic, functions, dummies, a trend."""

import operator
from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactid.arguments import argument
from exactid.arithmetic.columns import Column, combination
from exactid.arithmetic.decimals import exact_text, rounded_text
from exactid.display.blocks import listed
from exactid.errors import InputError, excerpt
from exactid.model import elementary
from exactid.model.elementary import Function
from exactid.model.rows import Rows
from exactid.model.sides import Sides, widest_floats
from exactid.model.terms import CONSTANT, Derived, LaggedColumn, Resolve, Steps, Term, rounded_names

MAX_EXPONENT = 700
"""exp of more than this is past the range of doubles, and makes the exact sums very long."""
COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


def _signs(column: Column) -> NDArray[Any]:
    """Return numbers that have the signs of the column's."""
    return column.values if column.values.ndim == 1 else column.integers()[0]


def _indicator(holds: NDArray[np.bool_]) -> Column:
    return Column(holds.astype(np.int64))


class Expression(Derived):
    """Arithmetic, which a formula writes inside I(…)."""

    @property
    @abstractmethod
    def text(self) -> str: ...

    @property
    def name(self) -> str:
        return f"I({self.text})"


def _argument_text(term: Term) -> str:
    """Return a term's text as the whole argument of a function."""
    if term == CONSTANT:
        return "1"
    return term.variable.text if isinstance(term.variable, Expression) else term.name


def _operand_text(term: Term) -> str:
    """Return a term's text as one side of a division."""
    is_compound = isinstance(term.variable, Expression) or len(term.factors) > 1
    return f"({_argument_text(term)})" if is_compound else _argument_text(term)


@dataclass(frozen=True)
class Sum(Expression):
    """Σ multiple·term, exactly."""

    parts: tuple[tuple[Term, Fraction], ...]

    @property
    def operands(self) -> tuple[Term, ...]:
        return tuple(term for term, _ in self.parts)

    @property
    def degree(self) -> int:
        return max(1, *(term.degree for term in self.operands))

    @property
    def text(self) -> str:
        signed = [f"{'-' if c < 0 else '+'} {_multiple_text(t, abs(c))}" for t, c in self.parts]
        text = " ".join(signed).removeprefix("+ ")
        return "-" + text.removeprefix("- ") if text.startswith("- ") else text

    @property
    def steps(self) -> Steps:
        steps: list[Term | Fraction | str] = [Fraction(0)]
        for term, multiple in self.parts:
            size = abs(multiple)
            if size.numerator == 1 and term != CONSTANT:
                steps += [term, 1 / size, "/"]
            else:
                steps += [size, *(step for f in term.factors for step in (Term((f,)), "*"))]
            steps.append("-" if multiple < 0 else "+")
        return tuple(steps)

    def renamed(self, resolve: Resolve) -> "Sum":
        return Sum(tuple((term.renamed(resolve), multiple) for term, multiple in self.parts))

    def values(self, rows: Rows) -> Column:
        columns = [term.values(rows) for term in self.operands]
        if len(columns) == 1 and self.parts[0][1] > 0:
            return columns[0].scaled(self.parts[0][1])
        return combination([multiple for _, multiple in self.parts], columns)


def _multiple_text(term: Term, size: Fraction) -> str:
    if term == CONSTANT:
        return exact_text(size)
    if size == 1:
        return term.name
    if size.numerator == 1:
        return f"{term.name}/{exact_text(size.denominator)}"
    return f"{exact_text(size)}*{term.name}"


@dataclass(frozen=True)
class Quotient(Expression):
    """One term over another. It is rounded, since the rows have no short common denominator."""

    top: Term
    bottom: Term
    is_rounded = True

    @property
    def operands(self) -> tuple[Term, ...]:
        return self.top, self.bottom

    @property
    def text(self) -> str:
        return f"{_operand_text(self.top)}/{_operand_text(self.bottom)}"

    @property
    def steps(self) -> Steps:
        return self.top, self.bottom, "/"

    def renamed(self, resolve: Resolve) -> "Quotient":
        return Quotient(self.top.renamed(resolve), self.bottom.renamed(resolve))

    def values(self, rows: Rows) -> Column:
        bottom = self.bottom.values(rows)
        if len(zeros := np.flatnonzero(_signs(bottom) == 0)):
            raise InputError(
                f"{rows.place(int(zeros[0]))}: {self.name} divides by zero. Correct the row, or "
                "leave it out"
            )
        return elementary.quotient(self.top.values(rows), bottom, rows.bits)


@dataclass(frozen=True)
class Comparison(Expression):
    """1 where the comparison holds, and 0 elsewhere. It is in floats if it reads any.

    Its name may spell the arithmetic otherwise than it was `typed`, which floats can tell apart.
    """

    left: Term
    sign: str
    right: Term
    typed: Steps = field(default=(), compare=False)

    @property
    def operands(self) -> tuple[Term, ...]:
        return self.left, self.right

    @property
    def text(self) -> str:
        return f"{_side_text(self.left)} {self.sign} {_side_text(self.right)}"

    def renamed(self, resolve: Resolve) -> "Comparison":
        typed = tuple(s.renamed(resolve) if isinstance(s, Term) else s for s in self.typed)
        return Comparison(self.left.renamed(resolve), self.sign, self.right.renamed(resolve), typed)

    def values(self, rows: Rows) -> Column:
        sides = [term.values(rows) for term in self.operands]  # This refuses any bad cell.
        if (widest := widest_floats(self.operands, rows)) is not None:
            # Where floats overflow or divide by zero, the exact values decide.
            with suppress(ArithmeticError), np.errstate(all="raise", under="ignore"):
                return _indicator(self._holds_in_floats(Sides(rows, widest)))
        elif rounded_names(self.operands):
            try:
                return _indicator(self._holds(Sides(rows, None), self.operands))
            except ZeroDivisionError:  # Only rounding kept the divisor from zero.
                raise InputError(f"{self.name} divides by zero in {rows.table.source}") from None
        return _indicator(COMPARISONS[self.sign](_signs(combination([1, -1], sides)), 0))

    def _holds(self, sides: Sides, steps: Steps) -> NDArray[np.bool_]:
        return np.broadcast_to(COMPARISONS[self.sign](*sides.values(steps)), len(sides.rows))

    def _holds_in_floats(self, sides: Sides) -> NDArray[np.bool_]:
        """Evaluate the comparison in floats, and refuse it if its spelling decides a row.

        A certificate or a printed formula has only the name, so that must give the same rows.
        """
        holds = self._holds(sides, self.operands)
        doubtful = np.flatnonzero(holds != self._holds(sides, self.typed or self.operands))
        if len(doubtful):
            raise InputError(
                f"{sides.rows.place(int(doubtful[0]))}: the rounding of floats decides "
                f"{self.name}, and does so otherwise as you spelt it. Read the floats as decimals "
                f"with {argument('decimal', True)}, or add the comparison to the data as a column"
            )
        return holds


def _side_text(term: Term) -> str:
    return term.name if isinstance(term.variable, Comparison) else _argument_text(term)


@dataclass(frozen=True)
class FunctionCall(Derived):
    """The natural logarithm, the exponential or the square root of a term, rounded."""

    function: Function
    argument: Term
    is_rounded = True

    @property
    def operands(self) -> tuple[Term, ...]:
        return (self.argument,)

    @property
    def name(self) -> str:
        return f"{self.function}({_argument_text(self.argument)})"

    @property
    def steps(self) -> Steps:
        return self.argument, self.function

    def renamed(self, resolve: Resolve) -> "FunctionCall":
        return FunctionCall(self.function, self.argument.renamed(resolve))

    def values(self, rows: Rows) -> Column:
        column = self.argument.values(rows)
        if self.function == "exp":
            outside, need = np.abs(column.floats()) > MAX_EXPONENT, f"within ±{MAX_EXPONENT}"
        elif self.function == "log":
            outside, need = _signs(column) <= 0, "above zero"
        else:
            outside, need = _signs(column) < 0, "of zero or more"
        if len(faults := np.flatnonzero(outside)):
            (value,) = column[faults[:1]].fractions()
            raise InputError(
                f"{rows.place(int(faults[0]))}: {self.name} needs a value {need}, and has "
                f"{rounded_text(value)}. Leave such rows out, or shift or rescale the argument"
            )
        return elementary.apply_function(self.function, column, rows.bits)


@dataclass(frozen=True)
class Trend(Derived):
    """1, 2, 3, … from the first row of the data."""

    counts_rows = True

    @property
    def name(self) -> str:
        return "trend()"

    def values(self, rows: Rows) -> Column:
        return Column(rows.numbers())


class Grouping(Derived):
    """What sorts the rows into levels. A formula's coding replaces it with their dummies."""

    @property
    @abstractmethod
    def levels(self) -> tuple[str, ...]: ...

    @abstractmethod
    def at_level(self, rows: Rows, level: str) -> NDArray[np.bool_]: ...

    def values(self, rows: Rows) -> Column:
        raise InputError(
            f"{self.name} stands for several dummies, so it can be only a regressor or a part of "
            f"an interaction. For one of them, write {self.name}[level]"
        )


@dataclass(frozen=True)
class Category(Grouping):
    """A column's levels. It is `marked` if it is written C(column)."""

    column: str
    marked: bool = True
    base: str | None = field(default=None, compare=False)
    levels: tuple[str, ...] = field(default=(), compare=False)

    @property
    def name(self) -> str:
        return f"C({self.column})" if self.marked else self.column

    def readings(self) -> set[LaggedColumn]:
        return {LaggedColumn(self.column, as_category=True)}

    def renamed(self, resolve: Resolve) -> "Category":
        return replace(self, column=resolve(self.column))

    def at_level(self, rows: Rows, level: str) -> NDArray[np.bool_]:
        found = rows.coded(self.column)
        if self.levels and (new := set(found.levels).difference(self.levels)):
            row = int(found.where(new).argmax())
            raise InputError(
                f"{rows.place(row)}: {excerpt(str(found.levels[found.codes[row]]))} is no level of "
                f"{self.name} in the model, which has {listed(list(map(excerpt, self.levels)))}"
            )
        return found.where([level])


@dataclass(frozen=True)
class Season(Grouping):
    """1, 2, …, period, 1, 2, … from the first row of the data."""

    period: int
    counts_rows = True

    @property
    def name(self) -> str:
        return f"season({self.period})"

    @property
    def levels(self) -> tuple[str, ...]:
        return tuple(str(season) for season in range(1, self.period + 1))

    def at_level(self, rows: Rows, level: str) -> NDArray[np.bool_]:
        found: NDArray[np.bool_] = (rows.numbers() - int(level)) % self.period == 0
        return found


@dataclass(frozen=True)
class Dummy(Derived):
    """1 in the rows of one level. It is a `contrast` if a base level has no dummy."""

    grouping: Grouping
    level: str
    contrast: bool = False

    @property
    def operands(self) -> tuple[Term, ...]:
        return (Term.derived_as(self.grouping),)

    @property
    def name(self) -> str:
        return f"{self.grouping.name}[{'T.' if self.contrast else ''}{self.level}]"

    def renamed(self, resolve: Resolve) -> "Dummy":
        grouping = self.grouping.renamed(resolve)
        assert isinstance(grouping, Grouping)
        return replace(self, grouping=grouping)

    def values(self, rows: Rows) -> Column:
        return _indicator(self.grouping.at_level(rows, self.level))
