"""Whether all the roots of a fitted autoregression are inside the unit circle."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Literal

import numpy as np
from flint import arb

from exactid.arguments import argument
from exactid.arithmetic.decimals import round_to_digits
from exactid.arithmetic.intervals import Interval, as_interval
from exactid.arithmetic.ladder import EXACT, Arithmetic, balls, climb
from exactid.arithmetic.matrices import Array, Scalar, identity, to_flint_matrix, to_real, zeros
from exactid.arithmetic.schur_cohn import schur_cohn
from exactid.display.blocks import Block, cell_text, near
from exactid.display.result import Result
from exactid.errors import LimitError
from exactid.estimation.core.regression import exact_work, is_rational, solve
from exactid.estimation.core.solver import MOST_WORK
from exactid.estimation.dynamics.autoregression import VarLayout
from exactid.estimation.inference.fitted_model import FittedModel

MAX_ORDER = 100
"""The most rows of the companion matrix. Its characteristic polynomial costs their fourth power."""
_MOST_EXACT_ORDER = 40
"""Past this order, the exact test takes minutes."""
_MARGINS = tuple(Fraction(1, 10**power) for power in (10, 7, 4, 1))
"""The shares by which the radius that doubles propose is widened, until it is proved."""
_RADIUS_DIGITS = 12


@dataclass(frozen=True, repr=False)
class VarStability(Result):
    """Whether a fitted autoregression is stable, by the Schur–Cohn test.

    It speaks of the estimates, and not of the process behind the data: it is no unit-root test.

    Attributes
    ----------
    status : {"stable", "unstable", "undecided"}
        "stable" proves that every root is inside the unit circle, and "unstable" that one is on
        it or outside it.
    spectral_radius : Interval
        It holds the largest modulus of a root.
    notes : tuple of str
        What else to know of it.

    Examples
    --------
    >>> import exactid
    >>> exactid.var({"x": [1, 2, 3, 4]}, 1).stability().status
    'unstable'
    """

    status: Literal["stable", "unstable", "undecided"]
    spectral_radius: Interval
    notes: tuple[str, ...]

    def _blocks(self) -> Sequence[Block]:
        sentence = {
            "stable": "The fitted model is stable: every root is inside the unit circle",
            "unstable": "The fitted model is unstable: a root is on the unit circle or outside it",
            "undecided": "Stability is undecided: a root is too near the unit circle for these "
            f"enclosures, so ask for more {argument('digits')}",
        }[self.status]
        radius = cell_text(near(self.spectral_radius))
        return [f"{sentence}. The largest modulus is {radius}.", *self.notes]

    def _record(self) -> Mapping[str, object]:
        return {"status": self.status, "spectral_radius": self.spectral_radius, "notes": self.notes}


def _companion(model: VarLayout, theta: Array) -> Array:
    size = len(model.states)
    order = size * model.order
    companion = zeros(order, order)
    companion[size:, :-size] = identity(order - size)
    for lag, matrix in model.matrices(theta).items():
        companion[:size, (lag - 1) * size : lag * size] = matrix
    return companion


def stability(fitted: FittedModel) -> VarStability:
    regression = fitted.regression
    model = VarLayout.of(regression)
    order = len(model.states) * model.order
    if order > MAX_ORDER:
        raise LimitError(f"the test of stability is limited to {MAX_ORDER} states times lags")
    if not order:
        return VarStability(status="stable", spectral_radius=as_interval(0), notes=fitted.caveats)
    solution = fitted.solution()
    ladder = balls(fitted.settings.digits)
    if is_rational(regression) and order <= _MOST_EXACT_ORDER:
        ladder += [EXACT] if exact_work(regression) <= MOST_WORK else []

    @cache
    def polynomial(arithmetic: Arithmetic) -> list[Scalar]:
        is_at_hand = arithmetic != EXACT or solution.arithmetic == EXACT
        theta = solution.theta if is_at_hand else solve(regression, EXACT).theta
        return list(to_flint_matrix(_companion(model, theta), arithmetic.kind).charpoly().coeffs())

    def has_roots_within(radius: Fraction, rungs: Sequence[Arithmetic]) -> bool | None:
        try:
            return climb(rungs, lambda a: schur_cohn(polynomial(a), radius, a), lambda _: True)
        except ZeroDivisionError:
            return None

    is_stable = has_roots_within(Fraction(1), ladder)
    in_balls = [rung for rung in ladder if rung.bits]
    with in_balls[0].in_force():
        companion = _companion(model, in_balls[0].lift(solution.theta))
    radius = _radius(companion, lambda r: has_roots_within(r, in_balls))
    status: Literal["stable", "unstable", "undecided"] = "undecided"
    if is_stable:
        status, radius = "stable", Interval(radius.lower, min(radius.upper, Fraction(1)))
    elif is_stable is not None:
        status, radius = "unstable", Interval(max(radius.lower, Fraction(1)), radius.upper)
    return VarStability(status=status, spectral_radius=radius, notes=fitted.caveats)


def _radius(companion: Array, has_roots_within: Callable[[Fraction], bool | None]) -> Interval:
    """Enclose the spectral radius: doubles propose it, and Schur–Cohn proves a bound each side."""
    sizes = [[abs(as_interval(to_real(entry))).upper for entry in row] for row in companion]
    norm = round_to_digits(max(sum(row, Fraction(0)) for row in sizes), _RADIUS_DIGITS, "up")
    doubles = np.array([[float(arb(entry)) for entry in row] for row in companion])
    if not np.isfinite(doubles).all():
        return Interval(Fraction(0), norm)
    guess = round_to_digits(Fraction(np.abs(np.linalg.eigvals(doubles)).max()), _RADIUS_DIGITS)
    below = (guess * (1 - margin) for margin in _MARGINS if guess)
    above = (guess + margin * (guess or 1) for margin in _MARGINS)
    lower = next((radius for radius in below if has_roots_within(radius) is False), Fraction(0))
    return Interval(lower, min(next(filter(has_roots_within, above), norm), norm))
