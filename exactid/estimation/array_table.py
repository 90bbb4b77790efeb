"""The arrays that an estimator is passed, checked against each other and held as one table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactid.arithmetic.columns import Column
from exactid.arithmetic.matrices import Array
from exactid.data.convert import as_table
from exactid.data.fields import Field
from exactid.data.formats.frames import indexes_of, is_named
from exactid.data.table import Table
from exactid.display.blocks import counted
from exactid.errors import InputError, excerpt
from exactid.estimation.core.choices import Method
from exactid.estimation.core.matrix_arguments import covariance_labels, read_covariance
from exactid.estimation.core.regression import Regression, require_rows
from exactid.estimation.core.system import System
from exactid.estimation.fit_options import FitOptions
from exactid.estimation.fitting import fit_regression
from exactid.estimation.result import Fit
from exactid.model.design import DesignMatrix, Moments, dropped_notes
from exactid.model.terms import CONSTANT, Term


class ArrayTable:
    """The responses and regressors of all the equations, as one table."""

    def __init__(self, pairs: Mapping[str, tuple[Any, Any]], options: FitOptions) -> None:
        self.options = options
        if options.robust and options.robust.groups:
            raise InputError("clusters are named by a column, which arrays lack; use fit")
        self.index: Any = None
        self._rows: int | None = None
        self._names: list[str] = []
        self._equations: list[str] = []
        self._spans: list[range] = []
        self._fields: dict[str, Field] = {}
        for label, (y, x) in pairs.items():
            owner = f" of {excerpt(label)}" if label else ""
            response = self._read(y, "y" + owner, 1)
            regressors = self._read(x, "X" + owner)
            names = [response.names[0] if is_named(y) else "y", *regressors.names]
            self._equations.append(label or names[0])
            self._spans.append(self._include(names, [*response.fields, *regressors.fields], label))
            require_rows(len(response), len(regressors.names), self._equations[-1])
        sizes = [len(span) - 1 for span in self._spans]
        options.settings.require_size(sizes, jointly=len(pairs) > 1)

    def _include(self, names: Sequence[str], fields: Sequence[Field], label: str) -> range:
        start = len(self._names)
        self._names += names
        for name, field in zip(names, fields, strict=True):
            key = f"{label}: {name}".strip() if label else name
            is_new = key and key not in self._fields
            self._fields[key if is_new else f"{key}#{len(self._fields)}"] = field
        self.table = Table(list(self._fields.items()), "the data")
        terms = (*map(Term.of, self._fields), CONSTANT)
        self.design = DesignMatrix(self.table, terms, self.options.missing)
        return range(start, len(self._names))

    def add(self, data: Any, what: str, width: int | None = None) -> tuple[int, ...]:
        """Take in more columns, such as the instruments, and return their places."""
        table = self._read(data, what, width)
        has_names = is_named(data) or isinstance(data, Mapping)
        names = table.names if has_names else [what.lower() + name[1:] for name in table.names]
        return tuple(self._include(names, table.fields, what))

    def kept_rows(self) -> list[int]:
        """Return the rows that are fitted."""
        kept = [row for rows, _ in self.design.stretches() for row in rows.positions]
        if not kept:
            raise InputError("every row of the data has a missing value")
        return kept

    def _read(self, data: Any, what: str, width: int | None = None) -> Table:
        table = as_table(data, decimal=self.options.decimal, source=what)
        if width and len(table.names) != width:
            raise InputError(
                f"{what} must be one column, but has {len(table.names)}; y comes first"
            )
        self._rows = self._rows or len(table)
        if len(table) != self._rows:
            raise InputError(f"{what} has {counted(len(table), 'row')}, but y has {self._rows:,}")
        for index in indexes_of(data):
            if self.index is not None and not index.equals(self.index):
                raise InputError(f"the index of {what} differs from the others'; align them first")
            self.index = index
        return table

    def fit(self, regression: Regression, weights: Column | None = None) -> Fit:
        rows = len(self.table)
        notes = [f"Read {counted(rows, 'row')} of y and X, in the order given."]
        notes += dropped_notes(rows - regression.system.rows)
        return fit_regression(regression, self.options, self.design, notes, self.index, weights)

    def read_positive(self, values: Any, what: str) -> Column:
        """Read a column of weights or variances, on the rows that are fitted."""
        table = self._read(values, what, 1)
        kept: slice | NDArray[np.intp] = slice(None)
        if self.options.missing == "drop":
            if table.gaps(table.names[0], slice(None)).any():
                self.add(values, what)  # Its gaps then drop rows too.
            kept = np.array(self.kept_rows(), dtype=np.intp)
        column = table.column(table.names[0], kept)
        numbers = column.values if column.values.ndim == 1 else column.integers()[0]
        if len(rows := np.arange(len(table))[kept][numbers <= 0]):
            raise InputError(f"{what}, row {rows[0] + 1}: the value must be above zero")
        return column

    def read_sigma(self, sigma: Any) -> Array:
        """Read a covariance whose labels, if it has any, name the equations or their responses."""
        responses = [self._names[span[0]] for span in self._spans]
        given = set(covariance_labels(sigma) or ())
        by_response = given.isdisjoint(self._equations) and not given.isdisjoint(responses)
        labels = responses if by_response else self._equations
        return read_covariance(sigma, "sigma", len(labels), self.options.decimal, labels=labels)

    def regression(
        self,
        method: Method,
        moments: Moments | None = None,
        instruments: tuple[int, ...] | None = None,
    ) -> Regression:
        """Return the regression on the table's moments, or on weighted ones if those are given."""
        moments = moments or self.design.moments()
        responses = tuple(span[0] for span in self._spans)
        regressors = tuple(tuple(span[1:]) for span in self._spans)
        return Regression(
            system=System(responses, regressors, moments.rows, instruments),
            gram=moments.gram,
            names=(*self._names, CONSTANT.name),
            equations=tuple(self._equations),
            ones=len(self._names),
            method=method,
            divisor=self.options.divisor_rule,
            first_rows=moments.first_rows,
        )
