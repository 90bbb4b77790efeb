"""`control`: from series to the equation of motion, the potential and the Bolza functional."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from exactid.arithmetic import rank
from exactid.arithmetic.columns import Column
from exactid.arithmetic.ladder import EXACT
from exactid.arithmetic.matrices import Array, block, identity, to_array, to_matrix
from exactid.arithmetic.named import Named
from exactid.arithmetic.rationals import from_fmpq
from exactid.data.account import Account
from exactid.data.convert import as_table
from exactid.data.table import Table
from exactid.display.blocks import counted, listed
from exactid.errors import InputError, LimitError, excerpt, require_one_of
from exactid.estimation.collinearity import rounding_notes
from exactid.estimation.fitting import fitted
from exactid.estimation.regression import Regression
from exactid.estimation.result import Fit
from exactid.estimation.solver import Settings
from exactid.estimation.system import System
from exactid.linear_quadratic import motion
from exactid.linear_quadratic.result import Bolza, ControlModel, Potential
from exactid.linear_quadratic.reverse_time import backward
from exactid.linear_quadratic.spectrum import definiteness, eigenvalues
from exactid.model import roles
from exactid.model.design import FIRST_ROWS

SYMMETRIES = ("average", "tuned")
MAX_STATES = 8
MAX_ROWS = 10_000
FORMS = ("const", "½xᵀAx", "½uᵀA⁻¹u", "½ẋᵀA⁻¹ẋ")


def control(
    data: Any,
    *,
    states: roles.Names | None = None,
    potential: str | None = None,
    relative: bool = False,
    symmetry: str = "average",
    decimal: bool = False,
) -> ControlModel:
    """Identify ẋ = Ax + u, with ẋ_t = x_t − x_(t−1) and A symmetric, and the `potential`'s form.

    `symmetry` is "average" (7) or "tuned" (9). `relative` divides each series by its first value.
    Every number is exact or enclosed. See docs/control.md.

    >>> control({"x": [1, 2, 4, 8]}).A
    ((Fraction(1, 2),),)
    """
    require_one_of(symmetry, SYMMETRIES, "--symmetry")
    table = as_table(data, decimal=decimal)
    goal = [] if potential is None else [table.resolve(str(potential))]
    names = roles.state_names(table, states, goal)
    size, rows = len(names), len(table) - 1
    if size > MAX_STATES or rows > MAX_ROWS:
        raise LimitError(
            f"a control model is limited to {MAX_STATES} states and {MAX_ROWS:,} steps"
        )
    if rows <= size:
        raise InputError(
            f"{counted(len(table), 'row')} cannot determine {counted(size, 'state')}: add rows"
        )
    account = Account(table, [*names, *goal], "steps", named=states is not None)
    table = account.table
    x = to_array([_series(table, name, relative, 0) for name in names]).T
    speed = x[1:] - x[:-1]
    columns = np.hstack([identity(1).repeat(rows, axis=0), x[1:], speed])
    gram, labels = EXACT.product(columns.T, columns), [f"Δ{name}" for name in names]
    terms = ["const", *names, *labels]
    first = _fit(gram, terms, [range(size + 1)] * size, rows)
    starts = [Column.of(map(from_fmpq, column)) for column in columns[:FIRST_ROWS].T]
    collinear = rounding_notes(gram, first._regression.system, terms, starts)
    unrestricted = to_array(first.params).reshape(size, -1)[:, 1:]
    pairs = (
        motion.averaged(unrestricted) if symmetry == "average" else motion.tuned(gram, unrestricted)
    )
    second = _fit(
        motion.moved_responses(gram, pairs), terms, [(0, i + 1) for i in range(size)], rows
    )
    constants, diagonal = to_array(second.params).reshape(size, 2).T
    a = pairs + identity(size) * diagonal
    controls = speed - EXACT.product(x[1:], a)
    found, reason = None, None
    if goal:
        values = to_array(_series(table, goal[0], relative, 1))
        found, reason = _potential(a, names, (x[1:], controls, speed), goal[0], values)
    return ControlModel(
        tuple(names),
        symmetry,
        bool(relative),
        to_matrix(a),
        Named(map(from_fmpq, constants), names),
        eigenvalues(a),
        definiteness(a),
        first,
        second,
        to_matrix(controls),
        found,
        _bolza(a, found.fit.params) if found else None,
        reason,
        tuple(table.label(row) or str(row + 1) for row in range(len(table))),
        to_matrix(x),
        backward(a, x, controls),
        backward(a, x, np.tile(constants, (rows, 1))),
        (*account.notes(), *collinear),
    )


def _series(table: Table, name: str, relative: bool, start: int) -> list[Fraction]:
    (base,) = table.column(name, slice(1)).fractions() if relative else [Fraction(1)]
    if not base:
        raise InputError(
            f"--relative divides by the first value, and that of {excerpt(name)} is zero"
        )
    return [value / base for value in table.column(name, slice(start, None)).fractions()]


def _fit(gram: Array, names: Sequence[str], regressors: Sequence[Sequence[int]], rows: int) -> Fit:
    """Fit the last columns, one for each list of regressors; column 0 is the constant."""
    responses = tuple(range(len(gram) - len(regressors), len(gram)))
    system = System(responses, tuple(map(tuple, regressors)), rows)
    equations = tuple(names[j] for j in responses)
    return fitted(
        Regression(system, gram, tuple(names), equations, 0, "ols", "n-k"), Settings(), None
    )


def _potential(
    a: Array, names: Sequence[str], vectors: tuple[Array, Array, Array], goal: str, values: Array
) -> tuple[Potential | None, str | None]:
    """The regression (12), or why there is none."""
    if found := rank.relations(a, [f"column {name}" for name in names]):
        return None, (
            f"A is singular ({found[0]}). The equation of motion and the controls stand, but the "
            "potential "
            "and the functional need A⁻¹. Drop a state."
        )
    inverse = EXACT.inverse(a)
    forms = [
        (EXACT.product(v, m) * v).sum(axis=1) / 2
        for v, m in zip(vectors, (a, inverse, inverse), strict=True)
    ]
    columns = np.column_stack([0 * values + 1, *forms, values])
    gram = EXACT.product(columns.T, columns)
    if found := rank.relations(block(gram, range(4)), FORMS):
        return None, (
            f"The data do not determine C, since {listed(found)} in every row. The equation of "
            "motion "
            "stands. C needs at least four steps, over which the controls vary."
        )
    fit = _fit(gram, [*FORMS, goal], [range(4)], len(values))
    predicted = EXACT.product(columns[:, :4], to_array(fit.params)[:, None])[:, 0]
    return Potential(
        goal, fit, tuple(map(from_fmpq, values)), tuple(map(from_fmpq, predicted))
    ), None


def _bolza(a: Array, c: Sequence[Fraction]) -> Bolza:
    state, effort, terminal = to_array([c[1] - c[3], c[2] + c[3], c[3]])
    inverse = EXACT.inverse(a)
    sign = (effort > 0) - (effort < 0)
    spectrum = sorted(
        ((c[2] + c[3]) / value for value in eigenvalues(a)), key=lambda v: v.midpoint, reverse=True
    )
    return Bolza(
        to_matrix(a * state),
        to_matrix(inverse * effort),
        to_matrix(identity(len(a)) * terminal),
        definiteness(a * sign),  # A⁻¹ has the signs of A.
        tuple(value.rounded(40) for value in spectrum),
        sign < 0,
    )
