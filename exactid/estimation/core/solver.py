"""Choosing the arithmetic for a regression, and climbing until the digits asked for are proved."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import NamedTuple, get_args

from exactid.arguments import argument
from exactid.arithmetic.ladder import EXACT, Arithmetic, balls, climb, has_digits
from exactid.arithmetic.matrices import Array
from exactid.arithmetic.rationals import Number, to_fraction, whole_number
from exactid.errors import InputError, LimitError, require_one_of
from exactid.estimation.core.choices import ArithmeticChoice
from exactid.estimation.core.covariance import variances
from exactid.estimation.core.iteration import Iteration, iterate
from exactid.estimation.core.regression import (
    FitSolution,
    Regression,
    exact_work,
    first_stage,
    is_rational,
    require_regular,
    solve,
)

ARITHMETICS = get_args(ArithmeticChoice)
MAX_PROVED_DIGITS = 200
ENCLOSURE_DIGITS = 25
"""The digits of an irrational result, unless the float path is asked for."""
FLOAT_DIGITS = 15
TOLERANCE = "1e-20"
MAX_STEPS = 1000

MAX_EXACT_TERMS = 1000
MAX_JOINT_TERMS = 1000

_LEAST_TOLERANCE = Fraction(1, 10**100)
_STEP_LIMIT = 10**6
"""The most that `max_steps` may be."""
VARIANCE_DIGITS = 7
"""The digits of a variance that are enough, since a standard error is shown to six."""
EASY_WORK = 3e7
"""An exact computation of so many word products is too quick to notice."""
MOST_WORK = 1e10
"""An exact solution of so many word products takes a few minutes, and more is refused."""


@dataclass(frozen=True)
class Settings:
    arithmetic: ArithmeticChoice = "auto"
    asked_digits: int | None = None
    tolerance: Fraction = Fraction(TOLERANCE)
    max_steps: int = MAX_STEPS

    @classmethod
    def read(
        cls, arithmetic: ArithmeticChoice, digits: int | None, tolerance: Number, max_steps: int
    ) -> "Settings":
        require_one_of(arithmetic, ARITHMETICS, argument("arithmetic"))
        share = to_fraction(tolerance, argument("tolerance"), decimal=True)
        if not _LEAST_TOLERANCE <= share < 1:
            raise InputError(f"{argument('tolerance')} must be at least 1e-100 and below 1")
        if digits is not None:
            digits = whole_number(digits, argument("digits"), 1, MAX_PROVED_DIGITS)
        max_steps = whole_number(max_steps, argument("max_steps"), 1, _STEP_LIMIT)
        return cls(arithmetic, digits, share, max_steps)

    @property
    def digits(self) -> int:
        if self.arithmetic == "float":
            return self.asked_digits or FLOAT_DIGITS
        return max(self.asked_digits or 0, ENCLOSURE_DIGITS)

    @property
    def variance_digits(self) -> int:
        return min(self.digits, VARIANCE_DIGITS) if self.arithmetic == "float" else self.digits

    def has_variance_digits(self, values: Array | None) -> bool:
        return values is None or has_digits(values.flat, self.variance_digits)

    def require_size(self, sizes: Sequence[int], *, jointly: bool) -> None:
        """Refuse, before the data are read, equations with too many coefficients."""
        if jointly and sum(sizes) > MAX_JOINT_TERMS:
            raise LimitError(
                f"a joint or restricted fit is limited to {MAX_JOINT_TERMS:,} coefficients in all"
            )
        if self.arithmetic != "float" and max(sizes) > MAX_EXACT_TERMS:
            raise LimitError(
                f"an exact fit is limited to {MAX_EXACT_TERMS:,} terms; use "
                f"{argument('arithmetic', 'float')}"
            )

    def balls(self) -> list[Arithmetic]:
        return balls(self.digits, from_doubles=self.arithmetic == "float")

    def ladder(
        self, work: float, *, rational: bool = True, easy: float = EASY_WORK
    ) -> list[Arithmetic]:
        """Return the arithmetics to try, in order.

        `work` is the cost of the exact answer, which is the default if that is at most `easy`.
        """
        affordable = rational and work <= MOST_WORK
        enclosing = [*self.balls(), EXACT] if affordable else self.balls()
        if self.arithmetic == "float":
            return enclosing
        if self.arithmetic == "exact" and not rational:
            raise InputError(
                "these estimates are irrational (an iteration's limit, or a divisor with a square "
                f"root), so they have no exact form; leave out {argument('arithmetic', 'exact')} "
                "for an enclosure"
            )
        if rational and (self.arithmetic == "exact" or work <= easy):
            if not affordable:
                raise LimitError(
                    "the exact answer is past the limit of work, and would take too long; "
                    f"{argument('arithmetic', 'float')} proves as many {argument('digits')} as you "
                    "ask for"
                )
            return [EXACT]
        return enclosing


class SolverResult(NamedTuple):
    solution: FitSolution
    variances: Array | None
    iteration: Iteration | None


def has_proved_digits(result: SolverResult, settings: Settings) -> bool:
    """Decide whether the digits are proved, and the fixed point of an iteration that settled."""
    solution, diagonal, iteration = result
    if iteration and iteration.stopped == "tolerance" and not iteration.fixed_point:
        return False
    values = [*solution.theta, *solution.products.diagonal()]
    return has_digits(values, settings.digits) and settings.has_variance_digits(diagonal)


def _easy_work(regression: Regression) -> float:
    """Return the most work at which the default is exact. Plain least squares is always exact."""
    if regression.system.instruments is not None or regression.whitening is not None:
        return 10 * EASY_WORK  # Their work is estimated less tightly.
    return EASY_WORK if regression.joint else math.inf


def solve_to_digits(
    regression: Regression, settings: Settings, *, with_variances: bool = True
) -> SolverResult:
    system = regression.system

    def attempt(arithmetic: Arithmetic) -> SolverResult:
        iteration = None
        if regression.method == "iterated-sur":
            solution, iteration = iterate(
                regression, arithmetic, settings.tolerance, settings.max_steps
            )
        else:
            solution = solve(regression, arithmetic)
        if not with_variances:
            return SolverResult(solution, None, iteration)
        rungs = [arithmetic] if arithmetic.bits else [*settings.balls(), EXACT]
        diagonal = climb(rungs, partial(variances, system, solution), settings.has_variance_digits)
        return SolverResult(solution, diagonal, iteration)

    rational, easy = is_rational(regression), _easy_work(regression)
    ladder = settings.ladder(exact_work(regression), rational=rational, easy=easy)
    try:
        return climb(ladder, attempt, lambda found: has_proved_digits(found, settings))
    except ZeroDivisionError:
        if regression.joint:
            with EXACT.in_force():
                products = first_stage(regression, EXACT).products
            require_regular(products, regression.equations, regression.system.roles)
        raise LimitError(
            f"the problem is too near singular for {ladder[-1].name}; rescale or simplify it"
        ) from None
