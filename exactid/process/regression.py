"""Least squares at one denominator, in doubles. It proposes models, and proves nothing.

A denominator is a *point*: α = A(1) and, with two poles, γ = 1 less the product of the poles. With
L for the lag, A = 1 − L + αL or A = (1 − L)² + αL + γL(1 − L). Slow poles are near the origin,
where doubles are finest. For a fixed point the simulation is linear in all else.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from operator import add

import numpy as np
from scipy.linalg import lapack
from scipy.signal import lfilter

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.rationals import to_float
from exactid.process_checker import BITS, Family, Integers, Simulation, apply_feedback, dot

# This is added to what is filtered, so that no response decays into the slow subnormal doubles.
TRICKLE = 1e-100
# Gauss–Newton stops after so many steps, or at a step that gains less than this share.
_MOST_STEPS = 40
_LEAST_GAIN = 1e-7
_HALVINGS = 8
# Residuals below this share of the output are rounding, which the checker's will not repeat.
_ROUNDING_ALONE = 1e-10
# Magnified by less than this, rounding stays well within what the cover has to spare.
_MOST_MAGNIFICATION = 1e9


def polynomial(point: Floats) -> Floats:
    """Return the coefficients of A, in rising powers of 1/z."""
    if len(point) == 1:
        return np.array([1, point[0] - 1])
    alpha, gamma = point
    return np.array([1, alpha + gamma - 2, 1 - gamma])


def point_of(denominator: Integers) -> Floats:
    """Return the point of a positive multiple of A's coefficients."""
    first = denominator[0]
    return np.array([sum(denominator) / first, *((first - a) / first for a in denominator[2:])])


def nearest_stable(point: Floats) -> Floats:
    """Return a point close by whose poles are in the closed unit disc."""
    if len(point) == 1:
        return point.clip(0, 2)
    gamma = min(max(point[1], 0), 2)
    return np.array([min(max(point[0], 0), 4 - 2 * gamma), gamma])


def filtered(point: Floats, rows: Floats) -> Floats:
    """Return each row filtered by 1/A, from rest."""
    result: Floats = lfilter([1.0], polynomial(point), rows)
    return result


class ScaledRecord:
    """The series of a family as doubles, each divided by a power of two to at most 1."""

    def __init__(self, family: Family) -> None:
        self.exponents = [max(map(abs, values)).bit_length() for values in family.series]
        pairs = zip(family.series, self.exponents, strict=True)
        self.series = np.array([[v / (1 << e) for v in values] for values, e in pairs])
        self.output_unit = family.output.unit * (1 << self.exponents[0])
        self.rows = family.rows

    def misfit(self, norm: float) -> Fraction:
        """Return the misfit, in the output's units, of residuals with this norm."""
        return Fraction(norm / math.sqrt(self.rows)) * self.output_unit

    def norm(self, misfit: Fraction) -> float:
        return to_float(misfit / self.output_unit) * math.sqrt(self.rows)

    @cached_property
    def spread(self) -> float:
        """The norm of the output about its mean."""
        return float(np.linalg.norm(self.series[0] - self.series[0].mean()))


class BlockRegression:
    """The checker's `Block` in doubles. Its `terms` are unit pushes, and then the columns of U."""

    def __init__(self, family: Family, record: ScaledRecord, dead_times: range) -> None:
        self.family = family
        self.record = record
        self.dead_times = dead_times
        p, rows, start = family.poles, family.rows, family.first_row(dead_times)
        columns: list[Floats] = []
        self.exponents = [0] * p
        for i, lags in enumerate(family.lags(dead_times), 1):
            lagged = np.array([record.series[i, start - lag : rows - lag] for lag in lags])
            columns += [lagged[0], *np.diff(lagged, axis=0)]
            self.exponents += [record.exponents[i]] * len(lags)
        self.exponents.append(0)
        self.terms = np.zeros((len(self.exponents), rows - start + p))
        self.terms[:p, :p] = np.eye(p)
        self.terms[p:, p:] = [*columns, np.ones(rows - start)]
        self.terms += TRICKLE
        self.output = record.series[0, start - p :]
        # With so many bits, the checker's allowance for rounding, N³, is below a double's own.
        self.bits = 53 + 3 * rows.bit_length() + max(record.exponents)

    @cached_property
    def condition(self) -> float:
        """The condition number of U, with each column scaled to a norm of 1."""
        p = self.family.poles
        columns = self.terms[p:, p:]
        return float(np.linalg.cond(columns / np.linalg.norm(columns, axis=1, keepdims=True)))

    def fit(self, point: Floats) -> "PointFit":
        return PointFit(self, point)

    def local_best(self, point: Floats) -> "PointFit":
        """Return the fit at a local minimum of the misfit, by Gauss–Newton steps from a point."""
        fit = self.fit(nearest_stable(point))
        for _ in range(_MOST_STEPS):
            better = fit.improved()
            is_done = not better.norm < (1 - _LEAST_GAIN) * fit.norm
            fit = better
            if is_done:
                break
        return fit

    def exact_model(self, point: Floats, weights: Floats) -> Simulation:
        """Return the model with these weights of the terms, in the checker's integers."""
        p, whole = self.family.poles, self.whole_weights(weights)
        scale = 1 << self.bits - self.record.exponents[0]
        return Simulation(_feedback(point), scale, whole[:p], whole[p:])

    def whole_weights(self, weights: Floats) -> list[int]:
        pairs = zip(weights.tolist(), self.exponents, strict=True)
        return [round(Fraction(weight) * (1 << self.bits - e)) for weight, e in pairs]


def _feedback(point: Floats) -> list[int]:
    """Return the a_i that the doubles use, moved by their rounding if that leaves them unstable."""
    one = 1 << BITS
    first, *rest = (round(-a * one) for a in polynomial(point)[1:].tolist())
    reach = one - sum(rest)
    return [reach if point[0] == 0 else min(max(first, -reach), reach), *rest]


class PointFit:
    """The model that simulates the record best, of those with one denominator.

    The filtered terms are X = QR. `weights` are the terms' coefficients, and `norm` is that of the
    residuals, or infinite if the terms are linearly dependent.
    """

    def __init__(self, regression: BlockRegression, point: Floats) -> None:
        self.regression = regression
        self.point = point
        x = self._filtered_terms()
        size = len(x)
        triangle = lapack.dgeqrf(np.vstack([x, regression.output]).T, overwrite_a=True)[0][:size]
        self._inverse, is_singular = lapack.dtrtri(np.triu(triangle[:, :size]))
        self.weights: Floats = self._inverse @ triangle[:, size]
        self._steady_gain = float(np.abs(x[-1]).max())
        norm = float(np.linalg.norm(regression.output - self.weights @ x))
        self.norm = math.inf if is_singular or math.isnan(norm) else norm

    def _filtered_terms(self) -> Floats:
        """Return X, which is not kept, since a cover holds thousands of fits."""
        return filtered(self.point, self.regression.terms)

    @property
    def dead_time(self) -> int:
        return self.regression.dead_times[0]

    @property
    def fit_percent(self) -> float:
        return 100 * (1 - self.norm / self.regression.record.spread)

    @property
    def beta(self) -> slice:
        """The place, among the weights, of the inputs' coefficients."""
        return slice(len(self.point), -1)

    @cached_property
    def covariance(self) -> Floats:
        """(XᵀX)⁻¹."""
        result: Floats = self._inverse @ self._inverse.T
        return result

    def _lagged(self, values: Floats) -> Floats:
        """Return what α and γ multiply in A·values, at the rows of the equation and zero before."""
        p = len(self.point)
        lagged = np.zeros((p, len(values)))
        lagged[0, p:] = values[p - 1 : -1]
        if p == 2:
            lagged[1, 2:] = np.diff(values[:-1])
        return lagged

    def residuals_and_slopes(self) -> tuple[Floats, Floats]:
        """Return the residuals and their slopes in α and γ, as the rest is refitted."""
        x = self._filtered_terms()
        path = self.weights @ x
        slopes = filtered(self.point, self._lagged(path))
        slopes -= (slopes @ x.T @ self._inverse) @ self._inverse.T @ x
        return self.regression.output - path, slopes

    def improved(self) -> "PointFit":
        """Return the fit after one Gauss–Newton step, or this one if no step helps."""
        if math.isinf(self.norm):
            return self
        residuals, slopes = self.residuals_and_slopes()
        step = _least_squares(slopes, -residuals)
        is_free = nearest_stable(self.point + step) != self.point
        if not is_free.all():  # Move along the edge of the stable points.
            step = _least_squares(slopes * is_free[:, None], -residuals)
        for halvings in range(_HALVINGS):
            fit = self.regression.fit(nearest_stable(self.point + step / 2**halvings))
            if fit.norm < self.norm:
                return fit
        return self

    def moved(self, direction: Floats, distance: float) -> Floats:
        """Return the weights of most direction·β that add distance² to the sum of squares."""
        if not direction.any():
            return self.weights
        move = self.covariance[:, self.beta] @ direction
        result: Floats = self.weights + distance * move / math.sqrt(direction @ move[self.beta])
        return result

    def exact_multiplier(self, weights: Floats, kept: int | None = None) -> Simulation:
        """Return the model for the checker's inequality on β[kept], or for the one with no slope.

        Slow poles magnify the rounding of the weights twice, on the way forward and on the way
        back. If that could matter, they get a step of refinement from the checker's own residuals.
        """
        regression, p = self.regression, len(self.point)
        model = regression.exact_model(self.point, weights)
        if self._steady_gain**2 * regression.record.spread < _MOST_MAGNIFICATION * self.norm:
            return model
        block = regression.family.block(regression.dead_times)
        backward = apply_feedback(model.feedback, reversed(model.residuals(block)))[::-1]
        sums = [*backward[:p], *(dot(backward[p:], column) for column in block.columns)]
        if kept is not None:
            sums[p + kept] = 0
        pairs = zip(sums, regression.exponents, strict=True)
        change = self.covariance @ [total / (1 << regression.bits + e) for total, e in pairs]
        whole = list(map(add, [*model.pushes, *model.weights], regression.whole_weights(change)))
        return model._replace(pushes=whole[:p], weights=whole[p:])

    def floor(self) -> "FloatInequality":
        """Return the inequality of this model's own residuals, which has no slope."""
        (inequality,) = self.inequalities([self.weights])
        inequality.values[0] = self.norm**2  # The same, without a cancellation in a close fit.
        if self.norm < _ROUNDING_ALONE * self.regression.record.spread:
            inequality.values[:] = 0
        return inequality

    def inequalities(self, models: Sequence[Floats]) -> list["FloatInequality"]:
        """Return what the checker will make of the models with these weights."""
        output, p = self.regression.output, len(self.point)
        residuals = output - np.array(models) @ self._filtered_terms()
        multipliers = filtered(self.point, residuals[:, : p - 1 : -1])[:, ::-1]
        found = []
        for residual, multiplier in zip(residuals, multipliers, strict=True):
            images = np.zeros((p + 1, len(output)))
            images[0], images[1, p - 1 : -1] = residual, multiplier
            if p == 2:
                images[2] = images[1] - np.append(multiplier, [0, 0])
            slopes = self.regression.terms[self.beta, p:] @ multiplier
            found.append(FloatInequality(self.point, slopes, images @ output, images @ images.T))
        return found


def _least_squares(rows: Floats, target: Floats) -> Floats:
    sizes = np.linalg.norm(rows, axis=1) + TRICKLE
    if not np.isfinite(sizes).all():
        return np.zeros(len(rows))
    solution: Floats = np.linalg.lstsq((rows / sizes[:, None]).T, target)[0] / sizes
    return solution


class FloatInequality:
    """The checker's `Inequality` in doubles. T_Aᵀλ is linear in the offset from the `centre`."""

    def __init__(self, centre: Floats, slopes: Floats, values: Floats, gram: Floats) -> None:
        self.centre = centre
        self.slopes = slopes
        self.values = values
        self.gram = gram

    def right_side(self, points: Floats, radius: float) -> Floats:
        """Return value(A) − radius × norm(A) at each point."""
        offsets = np.column_stack([np.ones(len(points)), points - self.centre])
        squares = ((offsets @ self.gram) * offsets).sum(axis=1)
        result: Floats = offsets @ self.values - radius * np.sqrt(np.abs(squares))
        return result

    def excludes(self, points: Floats, radius: float) -> bool:
        """Return whether, with a zero slope, it shows the residuals to be past the radius."""
        return bool((self.right_side(points, radius) > 0).all())
