"""The poles of single models: in doubles to search with, and exactly to report."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import fmpq_poly
from numpy.typing import NDArray

from exactid import checker
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.intervals import from_ball
from exactid.arithmetic.matrices import to_array, to_flint_matrix
from exactid.arithmetic.precision import working_precision
from exactid.arithmetic.rationals import to_fmpq
from exactid.arithmetic.schur_cohn import roots_within
from exactid.bounds.core.model_set import float_slopes
from exactid.bounds.core.problem import Coefficients, Problem, floats
from exactid.checker import Affine

# Roots are enclosed so finely that the exact test is needed only for a modulus on the grid.
_BITS = 128


class Dynamics(ABC):
    """The way in which a model's poles follow from its coefficients. It has `order` poles."""

    order: int

    @abstractmethod
    def _first_rows(self, point: Floats) -> Floats:
        """Return the first rows of the companion matrix."""

    @abstractmethod
    def _coefficient_slopes(self, point: Floats, slopes: Floats) -> Floats:
        """Return a function's slopes by coefficient, from its slopes by entry of `_first_rows`."""

    @abstractmethod
    def polynomial(self, point: Coefficients) -> fmpq_poly:
        """Return the characteristic polynomial, whose degree falls short if a pole is infinite."""

    def _companion(self, point: Floats) -> Floats:
        if not self.order:
            return np.empty((0, 0))
        top = self._first_rows(point)
        return np.vstack([top, np.eye(self.order - len(top), self.order)])

    def poles(self, point: Floats) -> NDArray[np.complex128]:
        """Return the poles in doubles, or infinities if floats fail."""
        try:
            return np.linalg.eigvals(self._companion(point)).astype(complex)
        except np.linalg.LinAlgError:
            return np.full(self.order, np.inf, dtype=complex)

    def radius(self, point: Floats) -> float:
        return float(np.abs(self.poles(point)).max(initial=0))

    def gradient(self, point: Floats) -> Floats | None:
        """Return the direction in which the largest modulus grows, by its pole's eigenvectors."""
        try:
            poles, right = np.linalg.eig(self._companion(point))
            left = np.linalg.inv(right)
        except np.linalg.LinAlgError:
            return None
        if not self.order:
            return None
        k = int(np.abs(poles).argmax())
        outward = np.exp(-1j * np.angle(poles[k]))
        slopes = (outward * np.outer(left[k, : len(point)], right[:, k])).real
        gradient = self._coefficient_slopes(point, slopes)
        return gradient if np.isfinite(gradient).all() and gradient.any() else None

    def exact_radius(self, point: Coefficients) -> Fraction | None:
        """Return the largest modulus, rounded down to the checker's step, or None if infinite."""
        polynomial = self.polynomial(point)
        if polynomial.degree() < self.order:
            return None
        step = checker.RADIUS_STEP
        bits = _BITS
        while True:
            with working_precision(bits):
                moduli = [from_ball(abs(root)) for root, _ in polynomial.complex_roots()]
            low = max([Fraction(0), *(modulus.lower for modulus in moduli)]) // step
            high = max([Fraction(0), *(modulus.upper for modulus in moduli)]) // step
            if high - low <= 1:
                is_below = low == high or roots_within(polynomial, step * high)
                return step * (low if is_below else high)
            bits *= 2


class OneState(Dynamics):
    """The roots of χ, whose coefficients are affine: an open loop or a closed one."""

    def __init__(self, problem: Problem, chi: Sequence[Affine]) -> None:
        self.chi = chi
        self.order = len(chi) - 1
        self.constants = floats([function.constant for function in chi])
        self.slopes = np.array([float_slopes(dict(f.slopes), problem.shape)[0] for f in chi])

    def _first_rows(self, point: Floats) -> Floats:
        c = self.constants + self.slopes @ point[0]
        top: Floats = -c[None, 1:] / c[0]
        return top

    def _coefficient_slopes(self, point: Floats, slopes: Floats) -> Floats:
        leading = self.constants[0] + self.slopes[0] @ point[0]
        jacobian = -(self.slopes[1:] + np.outer(self._first_rows(point), self.slopes[0])) / leading
        gradient: Floats = slopes @ jacobian
        return gradient

    def polynomial(self, point: Coefficients) -> fmpq_poly:
        return fmpq_poly([to_fmpq(function.at(point)) for function in reversed(self.chi)])


class SeveralStates(Dynamics):
    """The eigenvalues of the companion matrix of the states' lags."""

    def __init__(self, problem: Problem) -> None:
        self.order = len(problem.state_lags)
        terms = problem.model.terms
        self._places = np.array([[term == lag for lag in problem.state_lags] for term in terms])

    def _first_rows(self, point: Floats) -> Floats:
        top: Floats = point @ self._places
        return top

    def _coefficient_slopes(self, point: Floats, slopes: Floats) -> Floats:
        gradient: Floats = slopes @ self._places.T
        return gradient

    def polynomial(self, point: Coefficients) -> fmpq_poly:
        top = to_array(point) @ to_array(self._places.astype(int).tolist())
        return companion_polynomial(top.tolist())


def companion_polynomial(top: Sequence[Sequence[Fraction]]) -> fmpq_poly:
    """Return the characteristic polynomial of the companion matrix that has these first rows."""
    order = len(top[0])
    shift = np.eye(order - len(top), order, dtype=int).tolist()
    return to_flint_matrix(to_array([*top, *shift])).charpoly()


def open_loop_dynamics(problem: Problem) -> Dynamics | None:
    """Return the dynamics with no controller, or None if there are no poles or too many."""
    if not 0 < len(problem.state_lags) <= checker.MAX_ORDER:
        return None
    if problem.shape[0] == 1:
        return OneState(problem, checker.characteristic_polynomial(problem.model))
    return SeveralStates(problem)
