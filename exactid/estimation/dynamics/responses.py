"""Impulse responses, with their standard errors by the delta method."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np
from flint import arb

from exactid.arithmetic import tails
from exactid.arithmetic.intervals import Real, root
from exactid.arithmetic.ladder import Arithmetic
from exactid.arithmetic.matrices import Array, Reals, block, identity, to_reals, zeros
from exactid.display.blocks import Block, Cell, Grid, near
from exactid.display.figures import label, panels
from exactid.display.result import Plottable
from exactid.errors import InputError, LimitError
from exactid.estimation.core.choices import Status
from exactid.estimation.core.regression import FitSolution
from exactid.estimation.core.solver import VARIANCE_DIGITS
from exactid.estimation.dynamics.autoregression import (
    VarLayout,
    read_steps,
    responses_to,
    run_recursion,
)
from exactid.estimation.inference.fitted_model import FittedModel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEVEL = Fraction(1, 20)
"""Reports and pictures show intervals whose confidence is 1 − LEVEL."""
_MOST_VALUES = 200_000
_MOST_BAND_WORK = 10**8
"""The products of balls, in the delta method, that take about ten seconds."""
_MOST_DRAWN = 8


@dataclass(frozen=True, repr=False)
class ImpulseResponses(Plottable):
    """The response of each state of a fitted autoregression to an impulse in each.

    Attributes
    ----------
    status : {"exact", "enclosed", "rounded", "iterate"}
        What is known of the responses, as for a `Fit`.
    notes : tuple of str
        What else to know of them.
    states : tuple of str
        The equations, in order.
    orthogonal : bool
        Whether the impulses are the columns of the Cholesky factor of Σ̂, or units.
    irfs : tuple of matrices
        ``irfs[s][i][j]`` is the response of state i, s steps after an impulse in state j: a
        `Fraction`, or an `Interval` that holds it.
    std_errors : tuple of matrices, or None
        Their asymptotic standard errors, enclosed.

    Examples
    --------
    >>> import exactid
    >>> exactid.var({"x": [8, 4, 2, 1]}, 1, intercept=False).irf(2).irfs[2]
    ((Fraction(1, 4),),)
    """

    status: Status
    states: tuple[str, ...]
    orthogonal: bool
    irfs: tuple[Reals, ...]
    std_errors: tuple[Reals, ...] | None
    notes: tuple[str, ...]

    @property
    def _title(self) -> str:
        if self.orthogonal:
            return "Responses to an orthogonal impulse of one standard deviation"
        return "Responses to a unit impulse"

    def _error(self, step: int, i: int, j: int) -> Real | None:
        return None if self.std_errors is None else self.std_errors[step][i][j]

    def _table(self) -> Grid:
        rows: list[list[Cell]] = [
            [impulse, response, step, near(matrix[i][j]), near(self._error(step, i, j))]
            for j, impulse in enumerate(self.states)
            for i, response in enumerate(self.states)
            for step, matrix in enumerate(self.irfs)
        ]
        return Grid(["impulse", "response", "step", "value", "std_error"], rows)

    def _blocks(self) -> Sequence[Block]:
        grids = [
            Grid(
                ["step", *self.states],
                [
                    [step, *(near(row[j]) for row in matrix)]
                    for step, matrix in enumerate(self.irfs)
                ],
                f"{self._title} in {impulse}",
            )
            for j, impulse in enumerate(self.states)
        ]
        return [*grids, *self.notes]

    def _record(self) -> Mapping[str, object]:
        return {
            "status": self.status,
            "orthogonal": self.orthogonal,
            "responses": self._table().records(),
            "notes": self.notes,
        }

    def _draw(self, figure: "Figure") -> None:
        size = len(self.states)
        if size > _MOST_DRAWN:
            raise LimitError(f"a picture of responses is limited to {_MOST_DRAWN} states")
        values = np.array(self.irfs, dtype=float)
        errors = None if self.std_errors is None else np.array(self.std_errors, dtype=float)
        critical = float(tails.normal_critical(LEVEL))
        steps = np.arange(len(values))
        grid = panels(figure, size * size, columns=size, height=max(4.2 / size, 1.9))
        for (i, j), axes in zip(np.ndindex(size, size), grid, strict=True):
            path = values[:, i, j]
            axes.axhline(0, color="0.5", linewidth=0.7)
            axes.plot(steps, path)
            if errors is not None:
                margin = critical * errors[:, i, j]
                axes.fill_between(steps, path - margin, path + margin, alpha=0.2, linewidth=0)
            axes.set_title(label(f"{self.states[j]} → {self.states[i]}"), fontsize="small")
            axes.set(xlabel="step" if i == size - 1 else "", xlim=(0, steps[-1]))
            axes.locator_params(axis="x", integer=True)
        figure.suptitle(self._title + ("" if errors is None else ", with 95% pointwise bands"))


def _cholesky(sigma: Array | None) -> Array:
    """Return the lower triangular P with PPᵀ = Σ̂, in balls."""
    if sigma is None:
        raise InputError("no degree of freedom is left, so there are no orthogonal impulses")
    factor = zeros(*sigma.shape)
    for j in range(len(sigma)):
        rest = sigma[j:, j] - (factor[j:, :j] * factor[j, :j]).sum(axis=1)
        if not rest[0] > 0:
            raise ZeroDivisionError("Σ̂ may be singular")
        factor[j:, j] = rest / arb(rest[0]).sqrt()
    return factor


def _variances(
    model: VarLayout, theta: Array, covariance: Array, path: list[Array], balls: Arithmetic
) -> list[Array]:
    """Return the variance that the error of the A_l gives each response, by the delta method.

    The slopes of the responses obey the same recursion as the responses do.
    """
    size, count = len(model.states), len(model.entries)
    pushes = []
    for step in range(len(path)):
        push = zeros(size, size, count)
        for k, entry in enumerate(model.entries):
            if entry.lag <= step:
                push[entry.equation, :, k] = path[step - entry.lag][entry.state]
        pushes.append(push.reshape(size, size * count))
    covariance = block(covariance, [entry.place for entry in model.entries])
    variances = []
    for slopes in run_recursion(model.matrices(theta), [], pushes, balls):
        slopes = slopes.reshape(size * size, count)
        spread = (balls.product(slopes, covariance) * slopes).sum(axis=1)
        variances.append(spread.reshape(size, size) + zeros(size, size))
    return variances


def _variance_from_sigma(response: Array, rows: int) -> Array:
    """Return the variance that the error of Σ̂ gives each orthogonal response.

    For Gaussian errors the Cholesky factor P moves by P·L, where L has independent entries below
    its diagonal and on it.

    The variances of those entries are 1/n and 1/(2n).
    """
    squares = response * response
    later = np.cumsum(squares[:, ::-1], axis=1)[:, ::-1] - squares
    variance: Array = (squares / 2 + later) / rows
    return variance


def _roots(squares: Array) -> Reals:
    return tuple(tuple(map(root, row)) for row in to_reals(squares))


def impulse_responses(fitted: FittedModel, steps: int, orthogonal: bool) -> ImpulseResponses:
    regression = fitted.regression
    system = regression.system
    model = VarLayout.of(regression)
    steps = read_steps(steps, "steps")
    size = len(model.states)
    if steps * size * size > _MOST_VALUES:
        raise LimitError(f"the responses are limited to {_MOST_VALUES:,} values; take fewer steps")

    def responses(solution: FitSolution, arithmetic: Arithmetic) -> list[Array]:
        impulse = _cholesky(solution.sigma) if orthogonal else identity(size)
        return responses_to(impulse, model.matrices(solution.theta), steps, arithmetic)

    def variances(solution: FitSolution, balls: Arithmetic) -> list[Array]:
        path = responses(solution, balls)
        found = _variances(model, solution.theta, fitted.covariance(solution, balls), path, balls)
        if orthogonal:
            for step, response in enumerate(path):
                found[step] += _variance_from_sigma(response, system.rows)
        return found

    work = math.inf if orthogonal else model.exact_work(regression, steps)
    try:
        values = tuple(map(to_reals, fitted.evaluate(responses, fitted.settings.digits, work)))
    except ZeroDivisionError:
        raise InputError(
            "the residual covariance is singular, or too near that to tell, so there are no "
            "orthogonal impulses; take unit ones"
        ) from None
    errors = None
    notes = list(fitted.caveats)
    if orthogonal:
        notes.append(
            "The impulses depend on the order of the equations: an earlier one acts first."
        )
    if steps * (size * len(model.entries)) ** 2 > _MOST_BAND_WORK:
        notes.append("The model is too large for standard errors; take fewer steps or lags.")
    elif system.has_freedom:
        squares = fitted.evaluate(variances, VARIANCE_DIGITS, math.inf)
        errors = tuple(map(_roots, squares))
    return ImpulseResponses(
        status=fitted.status_of(*(value for matrix in values for row in matrix for value in row)),
        states=regression.equations,
        orthogonal=orthogonal,
        irfs=values,
        std_errors=errors,
        notes=tuple(notes),
    )
