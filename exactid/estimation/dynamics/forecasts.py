"""Forecasts from the end of the data, with the standard errors that the future shocks cause."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic import tails
from exactid.arithmetic.intervals import Interval, Range, Real, root
from exactid.arithmetic.ladder import Arithmetic
from exactid.arithmetic.matrices import Array, identity, to_array, to_reals, zeros
from exactid.arithmetic.named import Named
from exactid.arithmetic.rationals import Number
from exactid.data import cells
from exactid.data.account import Account
from exactid.data.convert import as_table
from exactid.data.fields import MissingValue, ValueField
from exactid.data.table import Table
from exactid.display.blocks import Block, Bound, Cell, Grid, counted, listed, near
from exactid.display.figures import label, panels
from exactid.display.result import Plottable
from exactid.errors import InputError
from exactid.estimation.core.choices import Status
from exactid.estimation.core.regression import FitSolution
from exactid.estimation.dynamics.autoregression import (
    VarLayout,
    read_steps,
    responses_to,
    run_recursion,
)
from exactid.estimation.inference.estimates import short_interval
from exactid.estimation.inference.fitted_model import FittedModel
from exactid.model.design import DesignMatrix
from exactid.model.records import Timeline, future_account
from exactid.model.rows import Rows
from exactid.model.terms import Term, columns_read, readings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_DRAWN = 40
"""So many of the last observations lead up to the forecasts in a picture."""


@dataclass(frozen=True, repr=False)
class Forecast(Plottable):
    """A fitted autoregression, carried on past the last row of its data.

    Attributes
    ----------
    status : {"exact", "enclosed", "rounded", "iterate"}
        What is known of the values, as for a `Fit`.
    notes : tuple of str
        What else to know of them.
    values : tuple of tuples
        For each step, each state's forecast by position or by name: a `Fraction`, or an `Interval`
        that holds it.
    std_errors : tuple of tuples of Interval, or None
        The root mean square errors that the future shocks cause. They take the estimates as true.

    Examples
    --------
    >>> import exactid
    >>> exactid.var({"x": [8, 4, 2, 1]}, 1, intercept=False).forecast(2).values[1]["x"]
    Fraction(1, 4)
    """

    status: Status
    values: tuple[Named[Real], ...]
    std_errors: tuple[Named[Interval], ...] | None
    notes: tuple[str, ...]
    _history: tuple[tuple[float, ...], ...] = field(compare=False)

    def conf_int(self, alpha: Number = "0.05") -> tuple[Named[Interval], ...] | None:
        """Return the forecast intervals for Gaussian shocks.

        Parameters
        ----------
        alpha : number
            One less the confidence level.

        Returns
        -------
        tuple of tuples of Interval, or None
            Laid out as `values`; each contains the exact one. None if there are no standard errors.
        """
        critical = tails.normal_critical(tails.read_level(alpha, "alpha")).upper
        if self.std_errors is None:
            return None

        def interval(value: Real, error: Interval) -> Interval:
            return short_interval(value) + Range(-critical * error.upper, critical * error.upper)

        pairs = zip(self.values, self.std_errors, strict=True)
        return tuple(Named(map(interval, row, errors), row.names) for row, errors in pairs)

    def _table(self) -> Grid:
        intervals = self.conf_int()
        rows: list[list[Cell]] = []
        for i, name in enumerate(self.values[0].names):
            for step, values in enumerate(self.values):
                spread: list[Cell] = [None] * 3
                if intervals and self.std_errors:
                    ends, error = intervals[step][i], self.std_errors[step][i]
                    spread = [near(error), Bound(ends.lower, "down"), Bound(ends.upper, "up")]
                rows.append([name, step + 1, near(values[i]), *spread])
        header = ["equation", "step", "value", "std_error", "lower", "upper"]
        return Grid(header, rows, "Forecasts, with 95% intervals")

    def _blocks(self) -> Sequence[Block]:
        return [self._table(), *self.notes]

    def _record(self) -> Mapping[str, object]:
        return {
            "status": self.status,
            "forecasts": self._table().records(),
            "notes": self.notes,
        }

    def _draw(self, figure: "Figure") -> None:
        names = self.values[0].names
        intervals = self.conf_int()
        steps = np.arange(1, len(self.values) + 1)
        grid = panels(figure, len(names), columns=1, height=max(4 / len(names), 2))
        for i, (name, axes) in enumerate(zip(names, grid, strict=True)):
            past = self._history[i]
            axes.plot(np.arange(1 - len(past), 1), past, color="0.3", label="observed")
            axes.plot(steps, [float(row[i]) for row in self.values], ".-", label="forecast")
            if intervals:
                lower, upper = np.array([row[i] for row in intervals], dtype=float).T
                if len(steps) > 1:
                    axes.fill_between(steps, lower, upper, alpha=0.2, label="95% interval")
                else:
                    axes.vlines(steps, lower, upper, alpha=0.4, label="95% interval")
            axes.set_title(label(name), fontsize="medium")
            axes.locator_params(axis="x", integer=True)
        grid[-1].set_xlabel("steps after the last row")
        figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)


def _last_piece(design: DesignMatrix) -> Table:
    source = design.source
    if not isinstance(source, Account):
        return source
    return deque(source.pieces(design.reach + _ROWS_DRAWN), maxlen=1)[0][0]


def _values(terms: Sequence[Term], rows: Rows) -> list[list[Fraction]]:
    try:
        return [term.values(rows).fractions() for term in terms]
    except MissingValue as error:
        raise InputError(f"{error.fault}. A forecast needs it: fill it in") from None


def _history(states: Sequence[Term], table: Table, bits: int) -> tuple[tuple[float, ...], ...]:
    """Return the last observations, back to the latest that has no value."""
    first = max(len(table) - _ROWS_DRAWN, *(state.reach for state in states))
    history: list[list[float]] = []
    for row in reversed(range(first, len(table))):
        try:
            rows = Rows(table, range(row, row + 1), bits)
            history.append([float(state.values(rows).floats()[0]) for state in states])
        except InputError:
            break
    return tuple(tuple(row[i] for row in reversed(history)) for i in range(len(states)))


def _future_rows(
    terms: Sequence[Term], design: DesignMatrix, past: Table, steps: int, future: Any, decimal: bool
) -> tuple[Rows, list[str]]:
    """Return the rows to forecast, and notes of any doubt that they follow the data.

    Their table has the inputs in those rows, and in the earlier ones that the lags reach.
    """
    bits, source = design.bits, design.source
    lags = {reading: steps - reading.lag for reading in readings(terms)}
    needed = max(lags.values(), default=0)
    if needed <= 0:
        return Rows(past, range(len(past), len(past) + steps), bits), []
    inputs = sorted({reading.column for reading, count in lags.items() if count > 0})
    wanted = f"{counted(needed, 'coming row')} of {listed(inputs)}"
    if future is None:
        raise InputError(f"these forecasts need {wanted}; give them as {argument('future', ...)}")
    coming = as_table(future, decimal=decimal, source="the future data")
    record = Timeline.of(source, past) if isinstance(source, Account) else None
    account, doubts = future_account(record, coming, inputs)
    coming = account.table
    if len(coming) < needed:
        raise InputError(f"these forecasts need {wanted}, and {coming.source} has {len(coming):,}")
    numbers = columns_read(terms)
    columns = []
    reach = max(reading.lag for reading in lags)
    for name in sorted({reading.column for reading in lags}):
        uses = [reading for reading in lags if reading.column == name]
        before, after = max(r.lag for r in uses), max(0, *(lags[r] for r in uses))
        joined: list[object] = [None] * (reach - before)
        for table, rows in (past, slice(len(past) - before, None)), (coming, slice(after)):
            if range(len(table))[rows] and name in numbers:
                joined += _column(table, name, rows)
            elif range(len(table))[rows]:
                joined += cells.texts(table.field(name).part(rows))
        joined += [None] * (needed - after)
        columns.append((name, ValueField(np.array(joined, dtype=object), decimal=False)))
    table = Table(columns, "the data with their future")
    table.offset = past.offset + len(past) - reach
    return Rows(table, range(reach, reach + steps), bits), doubts


def _column(table: Table, name: str, rows: slice) -> list[object]:
    """Return the exact values, but leave binary floats as floats, for comparisons to see."""
    (exact,) = _values([Term.of(name)], Rows(table, range(len(table))[rows]))
    field = table.field(name)
    if not isinstance(field, ValueField) or field.decimal:
        return list(exact)
    pairs = zip(field.cells[rows], exact, strict=True)
    return [cell if isinstance(cell, float | np.floating) else value for cell, value in pairs]


def forecasts(fitted: FittedModel, steps: int, future: Any, decimal: bool) -> Forecast:
    regression = fitted.regression
    system = regression.system
    model = VarLayout.of(regression)
    steps = read_steps(steps, "steps")
    size = len(model.states)
    design = fitted.rows()
    table = _last_piece(design)
    start = _last_states(model, table, design.bits)
    terms = [regression.terms[system.columns[place]] for place in model.exogenous]
    coming, doubts = _future_rows(terms, design, table, steps, future, decimal)
    inputs = to_array(_values(terms, coming)).reshape(len(terms), steps)

    def means(solution: FitSolution, arithmetic: Arithmetic) -> Array:
        weights = zeros(size, len(terms))
        for k, place in enumerate(model.exogenous):
            weights[system.owners[place], k] = solution.theta[place]
        pushes = [push[:, None] for push in arithmetic.product(weights, inputs).T]
        return np.hstack(run_recursion(model.matrices(solution.theta), start, pushes, arithmetic)).T

    def variances(solution: FitSolution, balls: Arithmetic) -> Array:
        sigma = solution.sigma
        assert sigma is not None
        path = responses_to(identity(size), model.matrices(solution.theta), steps - 1, balls)
        added = [(balls.product(phi, sigma) * phi).sum(axis=1) for phi in path]
        return np.cumsum(added, axis=0)

    digits = fitted.settings.digits
    values = to_reals(fitted.evaluate(means, digits, model.exact_work(regression, steps) / size))
    errors = None
    if system.has_freedom:
        squares = to_reals(fitted.evaluate(variances, digits, math.inf))
        errors = tuple(Named(map(root, row), regression.equations) for row in squares)
    scope = "The intervals allow for Gaussian shocks, and not for the error of the estimates."
    return Forecast(
        status=fitted.status_of(*chain(*values)),
        values=tuple(Named(row, regression.equations) for row in values),
        std_errors=errors,
        notes=(*fitted.caveats, *doubts, scope),
        _history=_history(model.states, table, design.bits),
    )


def _last_states(model: VarLayout, table: Table, bits: int) -> list[Array]:
    """Return the states in the last rows, as far back as each is lagged, and zero before that."""
    start = zeros(model.order, len(model.states), 1)
    for j, state in enumerate(model.states):
        if lag := max((entry.lag for entry in model.entries if entry.state == j), default=0):
            (values,) = _values([state], Rows(table, range(len(table) - lag, len(table)), bits))
            start[-lag:, j, 0] = to_array(values)
    return list(start)
