"""Residuals, fitted values and predictions: exact combinations of a design's columns."""

from collections.abc import Iterable, Sequence
from copy import copy
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.columns import Column, combination
from exactid.arithmetic.rationals import to_float, whole_number
from exactid.data.account import Account
from exactid.data.convert import as_table
from exactid.data.formats.frames import is_named
from exactid.data.table import Table
from exactid.display.blocks import USUAL_DIGITS, Cell, Grid, counted
from exactid.errors import InputError, missing_extra
from exactid.estimation.core.choices import Missing
from exactid.estimation.inference.fitted_model import FittedModel
from exactid.model.description import Specification
from exactid.model.design import DesignMatrix
from exactid.model.elementary import bits_for
from exactid.model.records import require_one_step
from exactid.model.rows import Rows
from exactid.model.terms import CONSTANT, Equation, Term, counts_rows
from exactid.switches import checks_switches

if TYPE_CHECKING:
    import pandas


class ByRow(tuple[Fraction, ...]):
    """Exact values, one for each row that has one. It equals the plain tuple.

    Attributes
    ----------
    name : str
        The equation that they belong to.
    labels : pandas Index, or tuple of int
        The rows' labels in a frame's index or, for other data, their numbers from 1.

    Examples
    --------
    >>> import exactid
    >>> resid = exactid.fit({"y": [1, None, 4]}, "y ~ 1", missing="drop").resid
    >>> resid, resid.labels
    ((Fraction(-3, 2), Fraction(3, 2)), (1, 3))
    """

    name: str
    labels: Any

    def __new__(cls, values: Iterable[Fraction] = (), labels: Any = (), name: str = "") -> Self:
        by_row = super().__new__(cls, values)
        by_row.labels = labels
        by_row.name = name
        return by_row

    @checks_switches
    def to_pandas(self, *, exact: bool = False) -> "pandas.Series":
        """Return the values as a Series, whose index is `labels`. It needs the `pandas` extra.

        Parameters
        ----------
        exact : bool
            Keep the `Fraction`s, in place of the nearest floats.

        Returns
        -------
        Series
            It aligns with the frame that the rows came from.
        """
        try:
            import pandas
        except ImportError:
            raise missing_extra("to_pandas", "pandas", "pandas") from None
        values = list(self) if exact else list(map(to_float, self))
        labels = list(self.labels) if isinstance(self.labels, tuple) else self.labels
        return pandas.Series(values, index=labels, name=self.name)


def combine_columns(
    design: DesignMatrix, factors: Sequence[Fraction], columns: Sequence[int], index: Any, name: str
) -> ByRow:
    """Return Σ factor·column on each row of the design, in the order in which they are fitted."""
    values: list[Fraction] = []
    numbers: list[int] = []
    for chunk in design.chunks():
        used = [chunk.columns[j] for j in columns]
        total = combination([0, *factors], [Column.ones(chunk.rows), *used])
        values += total.fractions()
        numbers += _numbers_in_source(chunk.kept, design)
    labels = tuple(numbers) if index is None else index[np.array(numbers, dtype=np.intp) - 1]
    return ByRow(values, labels, name)


def _numbers_in_source(rows: Rows, design: DesignMatrix) -> list[int]:
    """Return the rows' numbers as they were before summary rows were dropped, or any reversal."""
    table = rows.table
    places = np.asarray(rows.positions)
    if not table.lines:
        places = np.asarray(table.row_numbers)[places] - 1
    elif isinstance(design.source, Account) and design.source.is_backward:
        places = len(table) - 1 - places
    else:
        places = places + table.offset
    numbers: list[int] = (places + 1).tolist()
    return numbers


def design_of_new_rows(
    fitted: FittedModel, i: int, data: Any, first_row: int | None, missing: Missing, decimal: bool
) -> DesignMatrix:
    """Return the regressors of equation i on new rows, followed by the constant."""
    regression = fitted.regression
    columns = regression.system.regressors[i]
    table = as_table(data, decimal=decimal, source="the new data")
    source: Table | Account = table
    if regression.terms:
        terms = tuple(regression.terms[j] for j in columns)
        model = Specification((Equation("", CONSTANT, terms),))
        source = account = model.account(table, "none")
        if fitted.design and isinstance(fitted.design.source, Account):
            require_one_step([fitted.design.source, account])
        if counts_rows(terms):
            account.table = _number_rows_from(account.table, first_row)
    else:
        names = [regression.names[j] for j in columns]
        terms = tuple(map(Term.of, _array_columns(table, names, data)))
    bits = bits_for(fitted.settings.asked_digits)
    return DesignMatrix(source, (*terms, CONSTANT), missing, bits=bits)


def _number_rows_from(table: Table, first_row: int | None) -> Table:
    name = argument("first_row")
    if first_row is None:
        raise InputError(
            f"the model has a trend or seasons, which count the rows. Give {name}: the number that "
            "the first new row has, if the first row of the fitted data is 1"
        )
    table = copy(table)
    table.offset = whole_number(first_row, name, 1, 10**12) - 1
    return table


def _array_columns(table: Table, names: Sequence[str], data: Any) -> Sequence[str]:
    """Match the new X's columns to the fitted ones: by name if both have names, else in order."""
    had_names = list(names) != [f"x{place}" for place in range(1, len(names) + 1)]
    has_names = is_named(data) or isinstance(data, dict | Table) or bool(table.lines)
    if has_names and (had_names or set(names) <= set(table.names)):
        return list(map(table.resolve, names))
    if len(table.names) != len(names):
        raise InputError(
            f"the new X has {counted(len(table.names), 'column')}, and the fitted one "
            f"{len(names):,}; pass rows, as in [[1, 2]]"
        )
    return table.names


def prediction_grid(predictions: Sequence[ByRow], digits: int = USUAL_DIGITS) -> Grid:
    rows: list[list[Cell]] = [
        [values.name, str(label), value]
        for values in predictions
        for label, value in zip(values.labels, values, strict=True)
    ]
    return Grid(["equation", "row", "prediction"], rows, "Predictions", digits)
