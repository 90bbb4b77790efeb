"""The rows that a test of change looks at, with their labels."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactid.arguments import argument
from exactid.arithmetic.rationals import Number, to_fraction
from exactid.change.segments import Segments
from exactid.data.convert import as_table
from exactid.data.table import Table
from exactid.display.blocks import counted, listed
from exactid.errors import InputError, LimitError, excerpt
from exactid.estimation.core.choices import Missing
from exactid.estimation.core.collinearity import rounding_notes
from exactid.estimation.core.regression import require_full_rank
from exactid.estimation.core.system import System
from exactid.model.advice import Roles
from exactid.model.description import Model, specify
from exactid.model.design import DesignMatrix, dropped_notes, first_rows
from exactid.model.preparation import prepare_model
from exactid.model.roles import InputLags, Names
from exactid.model.terms import Equation, Term, distinct_terms

At = Hashable
"""A row's number, or its label: text, a year, a date, a period."""

LEAST_SHARE = Fraction(15, 100)
MAX_COLUMNS = 100
_MOST_ROW_DIGITS = 11
"""Longer digits are a label, such as a time stamp, and no row's number."""


def _label_parts(label: str) -> list[str]:
    """Split a label into words and numbers: 1974Q1 is "1974 1", and a date is its midnight."""
    label = re.sub(r"(?<=\d)[ T]00:00(:00)?$|(?<=\d)\.0+\b", "", label.strip())
    parts = re.findall(r"^-?\d+(?:\.\d+)?|\d+(?:\.\d+)?|[^\W\d_]+", label.casefold())
    return [part.lstrip("0") or "0" for part in parts if part not in ("q", "m", "t")] or [label]


@dataclass(frozen=True)
class Point:
    """A row at which a change is tested or found.

    Attributes
    ----------
    number : int
        Its place among the fitted rows, from 1.
    row : int
        Its place in the data, from 1. That is later by the longest lag, and by any rows dropped.
    label : str
        The data's own label for it, such as a date; empty if there is none.

    Examples
    --------
    >>> print(Point(number=27, row=28, label="1898"))
    1898 (row 28)
    """

    number: int
    row: int
    label: str

    def __str__(self) -> str:
        return f"{self.label} (row {self.row})" if self.label else f"row {self.row}"


def row_name(point: Point) -> str:
    """Return the point's label or, if it has none, its row in the data."""
    return point.label or str(point.row)


@dataclass(frozen=True, eq=False)
class LabelledRecord:
    """Every response on one set of regressors: a single equation, or a system's reduced form.

    `places` are the fitted rows' in the table, and `label_names` the columns that label them.
    """

    table: Table
    responses: tuple[Term, ...]
    regressors: tuple[Term, ...]
    segments: Segments
    places: NDArray[np.intp]
    label_names: tuple[str, ...]
    notes: tuple[str, ...]
    roles: Roles | None = None

    @classmethod
    def read(
        cls,
        data: Any,
        model: Model,
        decimal: bool,
        missing: Missing = "raise",
        states: Names | None = None,
        inputs: Names = (),
        input_lags: InputLags | None = None,
        intercept: bool | None = None,
    ) -> "LabelledRecord":
        roles: dict[str, Any] = {"states": states, "inputs": inputs, "input_lags": input_lags}
        describe = partial(specify, model=model, intercept=intercept, usually=True, **roles)
        table = as_table(data, decimal=decimal)
        specification, account, _ = prepare_model(table, describe, "direction", missing)
        table = account.table
        equations = specification.equations
        notes = account.notes()
        responses = tuple(dict.fromkeys(equation.response for equation in equations))
        explained = set(responses)
        regressors = tuple(term for term in distinct_terms(equations) if term not in explained)
        if not regressors:
            raise InputError("the model has no coefficient that could change")
        if len(regressors) + len(responses) > MAX_COLUMNS:
            raise LimitError(f"a test of change is limited to {MAX_COLUMNS} terms and responses")
        if any(set(equation.regressors) != set(regressors) for equation in equations):
            notes.append(
                "This is the reduced form: every response on "
                f"{listed([t.name for t in regressors])}."
            )
        design = DesignMatrix(account, (*regressors, *responses), missing)
        ((columns, rows, dropped, kept),) = design.chunks(len(table))
        if not rows:
            raise InputError(f"every row of {table.source} has a missing value")
        notes += dropped_notes(dropped)
        segments = Segments(columns, len(regressors))
        reduced = [Equation(r.name, r, regressors, equations[0].roles) for r in responses]
        system = System.of(reduced, design.terms, segments.rows)
        gram = segments.gram * segments.scale_products()
        names = [term.name for term in design.terms]
        require_full_rank(gram, system, names, [equation.name for equation in reduced])
        notes += rounding_notes(gram, system, names, first_rows(columns))
        groups = set(account.categories).difference(table.times)
        return cls(
            table=table,
            responses=responses,
            roles=system.roles,
            regressors=regressors,
            segments=segments,
            places=np.asarray(kept.positions),
            label_names=tuple(name for name in table.label_names if name not in groups),
            notes=tuple(notes),
        )

    @property
    def rows(self) -> int:
        return self.segments.rows

    def point(self, number: int) -> Point:
        place = int(self.places[number - 1])
        names = self.label_names or [level.name for level in self.table.levels]
        label = self.table.label(place, names) if names else ""
        return Point(number=number, row=place + 1, label=label)

    def number_of(self, at: At) -> int:
        """Find a fitted row by its label or number. An int is a number if there is such a row."""
        is_whole = isinstance(at, Integral) and not isinstance(at, bool)
        text = str(at)
        is_number = text.isdecimal() and len(text) <= _MOST_ROW_DIGITS and 0 < int(text) < self.rows
        found = [] if is_whole and is_number else self._rows_with_label(text)
        if not found and is_number:
            return int(text)
        if len(found) > 1:
            raise InputError(
                f"there are {counted(len(found), 'fitted row')} with the label {excerpt(text)}; "
                f"give the whole label, as in {excerpt(self.point(found[0]).label)}, or its number"
            )
        if not found or found[0] == self.rows:
            label = self.point(1).label
            example = f", such as {excerpt(label)}" if label else ""
            raise InputError(
                f"a break must follow one of the fitted rows 1 to {self.rows - 1:,}, given by its "
                f"number or by its label{example}; got {excerpt(text)}"
            )
        return found[0]

    def _rows_with_label(self, text: str) -> list[int]:
        """Find the fitted rows with this label: whole, or in the times, index or one column."""
        table = self.table
        levels = [level.name for level in table.levels]
        names = [*self.label_names, *levels]
        choices = [self.label_names, [name for name in names if name in table.times], levels]
        choices += [[name] for name in names]
        for columns in dict.fromkeys(tuple(choice) for choice in choices if choice):
            labels = [table.label(place, columns) for place in self.places.tolist()]
            for spelling in str.split, _label_parts:
                wanted = spelling(text)
                if found := [n for n, label in enumerate(labels, 1) if spelling(label) == wanted]:
                    return found
        return []

    def least_segment(self, given: Number | None) -> int:
        """Return the fewest rows of a segment, which is `given` as rows or as a share of them.

        By default it is 15%, but more rows than there are regressors.
        """
        name = argument("min_segment")
        if given is None:
            least = max(int(LEAST_SHARE * self.rows), self.segments.regressors + 1)
        else:
            value = to_fraction(given, name, decimal=True)
            if value <= 0 or (value > 1 and value.denominator != 1):
                raise InputError(f"{name} must be a number of rows, or a share below 1")
            least = max(int(value * self.rows if value < 1 else value), 1)
        if 2 * least > self.rows:
            raise InputError(
                f"{counted(self.rows, 'fitted row')} cannot make two segments of {least:,}; "
                f"lower {name}"
            )
        return least

    def require_one_equation(self, what: str) -> None:
        if len(self.responses) > 1:
            raise InputError(f"{what} is for one equation; this model has {len(self.responses)}")

    def distribution(self, *, is_f: bool = True) -> str:
        """Say how far a statistic's distribution holds. With `is_f` it is F, but for any lags."""
        if is_f and not any(term.reach for term in self.regressors):
            return "exact for fixed regressors and Gaussian errors"
        return "asymptotic"
