"""A fit's problem and its answer, from which tests, predictions and dynamics are worked out."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from flint import arb

from exactid.arithmetic.intervals import Interval, Real, to_ball
from exactid.arithmetic.ladder import EXACT, Arithmetic, balls, climb
from exactid.arithmetic.matrices import Array, Reals, Scalar, mapped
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

T = TypeVar("T")

_EASY_WORK = 3e7
"""The word products of an exact figure that nobody waits for."""


@dataclass(frozen=True, eq=False)
class FittedModel:
    """`design` has the rows, unless the fit was made from sums alone. `index` is a frame's."""

    regression: Regression
    settings: Settings
    status: Status
    design: DesignMatrix | None
    sandwich: Sandwich | None = None
    index: Any = None

    def solution(self) -> FitSolution:
        """It is worked out again, since balls do not pickle."""
        return solver.solve_to_digits(self.regression, self.settings, with_variances=False).solution

    def rows(self) -> DesignMatrix:
        if self.design is None:
            raise InputError("this fit was made from sums alone, and has no rows; fit it again")
        return self.design

    def freedom(self, equation: int) -> int:
        """The degrees of freedom of a test in one equation."""
        if self.sandwich is not None and self.sandwich.clusters is not None:
            return self.sandwich.clusters - 1
        system = self.regression.system
        return system.rows - system.sizes[equation]

    def covariance(self, solution: FitSolution, arithmetic: Arithmetic) -> Array:
        """The covariance of θ that the fit's standard errors come from."""
        if self.sandwich is not None:
            return scalars(self.sandwich.matrix)
        if (matrix := covariance(self.regression.system, solution, arithmetic)) is None:
            raise InputError("no degree of freedom is left, so there is no covariance: add rows")
        return matrix

    def evaluate(
        self,
        formula: Callable[[FitSolution, Arithmetic], T],
        has_enough: Callable[[T], bool],
        work: float,
    ) -> T:
        """A formula of the solution: exactly if its `work` is easy, and otherwise in balls."""
        solution = self.solution()
        insists = self.settings.arithmetic == "exact" and work <= solver.MOST_WORK
        ladder = balls(self.settings.digits)
        if solution.arithmetic == EXACT and (insists or work <= _EASY_WORK):
            ladder = [EXACT]
        return climb(ladder, lambda arithmetic: formula(solution, arithmetic), has_enough)

    @property
    def covariance_work(self) -> float:
        """An exact inverse costs little more than a solution, unless the equations are joint."""
        regression = self.regression
        if self.sandwich is not None:
            return 0
        return exact_work(regression) * (len(regression.system.columns) if regression.joint else 2)

    def status_of(self, *values: Real) -> Status:
        """The status of a result that has these values."""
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


def scalars(matrix: Reals) -> Array:
    """Exact values as rationals, and enclosures as balls of the precision in force."""

    def scalar(value: Real) -> Scalar:
        return to_ball(value) if isinstance(value, Interval) else to_fmpq(value)

    return mapped(scalar, matrix)


def has_balls(values: Array) -> bool:
    return any(isinstance(value, arb) for value in values.flat)
