"""`control`: from series to the equation of motion, the potential and the Bolza functional."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, get_args

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic import rank
from exactid.arithmetic.columns import Column
from exactid.arithmetic.ladder import EXACT
from exactid.arithmetic.matrices import Array, block, identity, to_array, to_matrix
from exactid.arithmetic.named import Named
from exactid.arithmetic.rationals import Number, from_fmpq
from exactid.data.convert import as_table
from exactid.data.table import Table
from exactid.display.blocks import counted, listed
from exactid.errors import InputError, LimitError, excerpt, require_one_of
from exactid.estimation.core.collinearity import rounding_notes
from exactid.estimation.core.regression import Regression
from exactid.estimation.core.system import System
from exactid.estimation.fitting import fit_regression
from exactid.estimation.result import Fit
from exactid.linear_quadratic import motion
from exactid.linear_quadratic.bolza import MAX_STATES, find_optimum, read_horizon
from exactid.linear_quadratic.functional import Bolza, Potential
from exactid.linear_quadratic.optimum import Optimum
from exactid.linear_quadratic.result import ControlModel, Symmetry
from exactid.linear_quadratic.reverse_time import KEPT_DIGITS, simulate_backward
from exactid.linear_quadratic.riccati import Weights
from exactid.linear_quadratic.spectrum import definiteness, eigenvalues
from exactid.model import roles
from exactid.model.description import ModelAccount
from exactid.model.design import FIRST_ROWS
from exactid.switches import checks_switches

SYMMETRIES: tuple[Symmetry, ...] = get_args(Symmetry)
MAX_ROWS = 10_000
FORMS = ("const", "½xᵀAx", "½uᵀA⁻¹u", "½ẋᵀA⁻¹ẋ")


@checks_switches
def control(
    data: Any,
    *,
    states: roles.Names | None = None,
    potential: str | None = None,
    relative: bool = False,
    symmetry: Symmetry = "average",
    horizon: Number | None = None,
    decimal: bool = False,
) -> ControlModel:
    """Identify a linear-quadratic control model: ẋ = Ax + u, and its Bolza functional.

    Here ẋ_t = x_t − x_(t−1) and A is symmetric. Every figure is exact or enclosed, and definiteness
    is decided exactly. That proves the least-squares arithmetic, not that the system optimises the
    functional. The t tests are only a guide, since x_t is on both sides of each regression.

    Parameters
    ----------
    data : table_like
        A file's path, a frame, a dict of columns, an array, or a table from `read_table`.
    states : str or sequence of str, optional
        The columns of x. By default, all that are neither labels nor the potential.
    potential : str, optional
        The column that measures how well the system does. Without it there is no functional.
    relative : bool
        Divide each series by its first value.
    symmetry : {"average", "tuned"}
        Take the mean of each off-diagonal pair's two estimates (7), or the value between them of
        least total residual sum (9).
    horizon : number, optional
        Also maximise the functional over so many steps from the first row, as `solve_bolza` does.
    decimal : bool
        Read each float as its shortest decimal, not as its binary value.

    Returns
    -------
    ControlModel
        A, the controls, the functional, any optimum, and a check by simulation in reverse time.

    Notes
    -----
    "tuned" is solved exactly, as bounded least squares. The difference equation reproduces the
    record by the definition of u, which checks nothing, so the check in reverse time solves the
    differential equation. Numbers in brackets are the control paper's equations.
    docs/guides/control.md gives the steps and the limits.

    Examples
    --------
    >>> control({"x": [1, 2, 4, 8]}).A
    ((Fraction(1, 2),),)
    """
    require_one_of(symmetry, SYMMETRIES, argument("symmetry"))
    length = None if horizon is None else read_horizon(horizon, decimal)
    if length and potential is None:
        raise InputError(
            f"{argument('horizon')} needs {argument('potential')}, which gives the functional"
        )
    table = as_table(data, decimal=decimal)
    goal = [] if potential is None else [table.resolve(str(potential))]
    names = roles.state_names(table, states, goal)
    size = len(names)
    rows = len(table) - 1
    if size > MAX_STATES or rows > MAX_ROWS:
        raise LimitError(
            f"a control model is limited to {MAX_STATES} states and {MAX_ROWS:,} steps"
        )
    if rows <= size:
        raise InputError(
            f"{counted(len(table), 'row')} cannot determine {counted(size, 'state')}: add rows"
        )
    account = ModelAccount(table, [*names, *goal], "steps", named=states is not None)
    table = account.table
    x = to_array([_series(table, name, relative, start=0) for name in names]).T
    velocity = x[1:] - x[:-1]
    columns = np.hstack([identity(1).repeat(rows, axis=0), x[1:], velocity])
    gram = EXACT.product(columns.T, columns)
    terms = ["const", *names, *(f"Δ{name}" for name in names)]
    first = _fit(gram, terms, [range(size + 1)] * size, rows)
    starts = [Column.of(map(from_fmpq, column)) for column in columns[:FIRST_ROWS].T]
    collinear = rounding_notes(gram, first._regression.system, terms, starts)
    unrestricted = to_array(first.params).reshape(size, -1)[:, 1:]
    if symmetry == "average":
        pairs = motion.average_pairs(unrestricted)
    else:
        pairs = motion.tune_pairs(gram, unrestricted)
    moved = motion.move_pairs_left(gram, pairs)
    second = _fit(moved, terms, [(0, i + 1) for i in range(size)], rows)
    constants, diagonal = to_array(second.params).reshape(size, 2).T
    a = pairs + identity(size) * diagonal
    controls = velocity - EXACT.product(x[1:], a)
    found = reason = None
    if goal:
        values = to_array(_series(table, goal[0], relative, start=1))
        found, reason = _potential(a, names, (x[1:], controls, velocity), goal[0], values)
    controlled = simulate_backward(a, x, controls)
    free = simulate_backward(a, x, np.tile(constants, (rows, 1)))
    return ControlModel(
        states=tuple(names),
        symmetry=symmetry,
        relative=bool(relative),
        A=to_matrix(a),
        constants=Named(map(from_fmpq, constants), names),
        eigenvalues=eigenvalues(a),
        definiteness=definiteness(a),
        unrestricted=first,
        refitted=second,
        controls=to_matrix(controls),
        potential=found,
        bolza=_bolza(a, found.fit.params) if found else None,
        reason=reason,
        labels=tuple(table.label(row) or str(row + 1) for row in range(len(table))),
        observed=to_matrix(x),
        simulated=controlled.path,
        simulated_freely=free.path,
        endings=(controlled.ending, free.ending),
        notes=(*account.notes(), *collinear),
        optimum=_optimum(a, found, x[0], length, names) if length else None,
    )


def _optimum(
    a: Array, found: Potential | None, start: Array, horizon: Fraction, names: Sequence[str]
) -> Optimum:
    if found:
        return find_optimum(a, to_array(found.fit.params), start, horizon, names)
    return Optimum(
        exists=None,
        reason="The data do not determine the functional.",
        horizon=horizon,
        longest_horizon=None,
        states=tuple(names),
    )


def _series(table: Table, name: str, relative: bool, start: int) -> list[Fraction]:
    (base,) = table.column(name, slice(1)).fractions() if relative else [Fraction(1)]
    if not base:
        raise InputError(
            f"{argument('relative', True)} divides by the first value, and that of "
            f"{excerpt(name)} is zero"
        )
    return [value / base for value in table.column(name, slice(start, None)).fractions()]


def _fit(gram: Array, names: Sequence[str], regressors: Sequence[Sequence[int]], rows: int) -> Fit:
    """Fit the last columns, one for each list of regressors; column 0 is the constant."""
    responses = tuple(range(len(gram) - len(regressors), len(gram)))
    system = System(responses, tuple(map(tuple, regressors)), rows)
    regression = Regression(
        system=system,
        gram=gram,
        names=tuple(names),
        equations=tuple(names[j] for j in responses),
        ones=0,
        method="ols",
        divisor="n-k",
    )
    return fit_regression(regression)


def _potential(
    a: Array, names: Sequence[str], vectors: tuple[Array, Array, Array], goal: str, values: Array
) -> tuple[Potential | None, str | None]:
    """Return the regression (12) of the potential, or the reason why there is none."""
    if found := rank.relations(a, [f"column {name}" for name in names]):
        return None, (
            f"A is singular ({found[0]}). The equation of motion and the controls stand, but the "
            "potential and the functional need A⁻¹. Drop a state."
        )
    inverse = EXACT.inverse(a)
    forms = [
        (EXACT.product(v, m) * v).sum(axis=1) / 2
        for v, m in zip(vectors, (a, inverse, inverse), strict=True)
    ]
    columns = np.column_stack([0 * values + 1, *forms, values])
    gram = EXACT.product(columns.T, columns)
    if found := rank.relations(block(gram, range(len(FORMS))), FORMS):
        return None, (
            f"The data do not determine C, since {listed(found)} in every row. The equation of "
            "motion stands. C needs at least four steps, over which the controls vary."
        )
    fit = _fit(gram, [*FORMS, goal], [range(len(FORMS))], len(values))
    predicted = EXACT.product(columns[:, :-1], to_array(fit.params)[:, None])[:, 0]
    observed, fitted = to_matrix(np.array([values, predicted]))
    return Potential(name=goal, fit=fit, observed=observed, fitted=fitted), None


def _bolza(a: Array, c: Sequence[Fraction]) -> Bolza:
    state, effort, terminal = Weights.of(to_array(c))
    inverse = EXACT.inverse(a)
    sign = (effort > 0) - (effort < 0)
    spectrum = [from_fmpq(effort) / value for value in eigenvalues(a)]
    spectrum.sort(key=lambda value: value.midpoint, reverse=True)
    return Bolza(
        A_star=to_matrix(a * state),
        B_star=to_matrix(inverse * effort),
        S=to_matrix(identity(len(a)) * terminal),
        definiteness=definiteness(a * sign),  # A⁻¹ has the signs of A.
        eigenvalues=tuple(value.rounded(KEPT_DIGITS) for value in spectrum),
        condition_15=sign < 0,
    )
