"""The rows that a test of change looks at, with their labels."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exactid.arguments import argument
from exactid.arithmetic.rationals import Number, to_fraction
from exactid.change.segments import Segments
from exactid.data.convert import as_table
from exactid.data.table import Table
from exactid.display.blocks import counted, listed
from exactid.errors import InputError, LimitError, excerpt
from exactid.estimation.collinearity import rounding_notes
from exactid.estimation.regression import require_full_rank
from exactid.estimation.system import System
from exactid.model.description import Model, specify
from exactid.model.design import Design, first_rows
from exactid.model.roles import InputLags, Names
from exactid.model.terms import Equation, Term, distinct_terms

LEAST_SHARE = Fraction(15, 100)
MAX_COLUMNS = 100
_MOST_ROW_DIGITS = 11
"""Longer digits are a label, such as a time stamp, and no row's number."""


@dataclass(frozen=True)
class Point:
    """A row at which a change is tested or found.

    Attributes
    ----------
    number : int
        Its place among the fitted rows, from 1.
    row : int
        Its place in the data, from 1. That is later by the longest lag.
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


@dataclass(frozen=True, eq=False)
class Record:
    """Every response on one set of regressors: a single equation, or a system's reduced form."""

    table: Table
    responses: tuple[Term, ...]
    regressors: tuple[Term, ...]
    segments: Segments
    reach: int
    notes: tuple[str, ...]

    @classmethod
    def read(
        cls,
        data: Any,
        model: Model,
        decimal: bool,
        states: Names | None = None,
        inputs: Names = (),
        input_lags: InputLags | None = None,
        intercept: bool | None = None,
    ) -> "Record":
        table = as_table(data, decimal=decimal)
        specification = specify(table, model, states, inputs, input_lags, intercept, usually=True)
        account = specification.account(table, "direction")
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
        design = Design(account, (*regressors, *responses))
        columns = design.columns()
        segments = Segments(columns, len(regressors))
        reduced = [Equation(response.name, response, regressors) for response in responses]
        system = System.of(reduced, design.terms, segments.rows)
        gram = segments.gram * segments.scale_products()
        names = [term.name for term in design.terms]
        require_full_rank(gram, system, names, [equation.name for equation in reduced])
        notes += rounding_notes(gram, system, names, first_rows(columns))
        return cls(
            table=account.table,
            responses=responses,
            regressors=regressors,
            segments=segments,
            reach=design.reach,
            notes=tuple(notes),
        )

    @property
    def rows(self) -> int:
        return self.segments.rows

    def point(self, number: int) -> Point:
        row = number + self.reach
        return Point(number=number, row=row, label=self.table.label(row - 1))

    def number_of(self, at: int | str) -> int:
        """A fitted row, given by its number or, as text, by its label."""
        if isinstance(at, str):
            wanted = at.split()
            found = [n for n in range(1, self.rows + 1) if self.point(n).label.split() == wanted]
            is_number = at.isdecimal() and len(at) <= _MOST_ROW_DIGITS
            if len(found) > 1 or not (found or is_number):
                raise InputError(
                    f"{counted(len(found), 'fitted row')} with the label {excerpt(at)}; give its "
                    "number"
                )
            at = found[0] if found else int(at)
        if isinstance(at, bool) or not hasattr(at, "__index__") or not 0 < at < self.rows:
            raise InputError(
                f"a break must follow one of the fitted rows 1 to {self.rows - 1:,}, given by its "
                f"number or by the text of its label; got {excerpt(str(at))}"
            )
        return int(at)

    def least_segment(self, given: Number | None) -> int:
        """Rows, or a share of them. By default 15%, but more than there are regressors."""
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
        """How far a statistic's distribution holds. `is_f` if it is exactly F, but for lags."""
        if is_f and not any(term.reach for term in self.regressors):
            return "exact for fixed regressors and Gaussian errors"
        return "asymptotic"
