"""A fitted regression, from which tests, predictions and dynamics are computed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from exactid.arithmetic.intervals import Interval, Real, to_ball
from exactid.arithmetic.ladder import EXACT, Arithmetic, balls, climb, has_digits
from exactid.arithmetic.matrices import Array, Scalar, map_entries
from exactid.arithmetic.rationals import to_fmpq
from exactid.display.blocks import listed
from exactid.errors import InputError
from exactid.estimation.core import solver
from exactid.estimation.core.choices import Status
from exactid.estimation.core.covariance import covariance
from exactid.estimation.core.regression import FitSolution, Regression, exact_work
from exactid.estimation.core.solver import Settings
from exactid.estimation.inference.sandwich import Sandwich
from exactid.model.design import DesignMatrix

T = TypeVar("T", Scalar, Array, list[Array])


@dataclass(frozen=True, eq=False)
class FittedModel:
    """A regression with what is needed to compute its tests, predictions and dynamics.

    `design` has the rows, unless the fit was made from sums alone. `index` is a frame's index.
    """

    regression: Regression
    settings: Settings
    status: Status
    design: DesignMatrix | None
    sandwich: Sandwich | None = None
    index: Any = None

    def solution(self) -> FitSolution:
        """Compute the solution again. It is not kept, since balls do not pickle."""
        return solver.solve_to_digits(self.regression, self.settings, with_variances=False).solution

    def rows(self) -> DesignMatrix:
        if self.design is None:
            raise InputError("this fit was made from sums alone, and has no rows; fit it again")
        return self.design

    @property
    def clusters(self) -> int | None:
        """The number of clusters, if the covariance is clustered."""
        return None if self.sandwich is None else self.sandwich.clusters

    def freedom(self, equation: int) -> int:
        """Return the degrees of freedom of a test in one equation."""
        system = self.regression.system
        return self.clusters - 1 if self.clusters else system.rows - system.sizes[equation]

    def covariance(self, solution: FitSolution, arithmetic: Arithmetic) -> Array:
        """Return the covariance of θ that the fit's standard errors come from."""
        if self.sandwich is not None:
            return map_entries(_to_scalar, self.sandwich.matrix)
        if (matrix := covariance(self.regression.system, solution, arithmetic)) is None:
            raise InputError("no degree of freedom is left, so there is no covariance: add rows")
        return matrix

    def evaluate(
        self, formula: Callable[[FitSolution, Arithmetic], T], digits: int | None, work: float
    ) -> T:
        """Evaluate a formula of the solution: exactly if its `work` is easy, and else in balls.

        The balls grow finer until each value has so many `digits`; with None, any value will do.
        """
        solution = self.solution()
        most_work = solver.MOST_WORK if self.settings.arithmetic == "exact" else solver.EASY_WORK
        is_exact = solution.arithmetic == EXACT and work <= most_work
        return climb(
            [EXACT] if is_exact else balls(self.settings.digits),
            lambda arithmetic: formula(solution, arithmetic),
            lambda found: digits is None or has_digits(np.ravel(found), digits),
        )

    @property
    def covariance_work(self) -> float:
        """An exact inverse costs little more than a solution, unless the equations are joint."""
        regression = self.regression
        if self.sandwich is not None:
            return 0
        return exact_work(regression) * (len(regression.system.columns) if regression.joint else 2)

    def status_of(self, *values: Real) -> Status:
        """Return the status of a result that has these values."""
        if self.status in ("rounded", "iterate"):
            return self.status
        is_exact = not any(isinstance(value, Interval) and value.width for value in values)
        return "exact" if is_exact else "enclosed"

    @property
    def caveats(self) -> tuple[str, ...]:
        """What a result that is derived from the fit must repeat."""
        if self.status == "iterate":
            return ("This is for the last iterate, which is not proved to be a fixed point.",)
        if self.status == "rounded":
            return (f"This is for the rounded values of {listed(self.regression.rounded)}.",)
        return ()


def _to_scalar(value: Real) -> Scalar:
    """Return an exact value as a rational, and an enclosure as a ball of the precision in force."""
    return to_ball(value) if isinstance(value, Interval) else to_fmpq(value)
