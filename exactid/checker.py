"""Check an exactid certificate:  python checker.py CERTIFICATE [--data FILE]... [--expect STATUS]

This file needs Python 3.11 and nothing else. It calls no solver and computes with no floats.
Its numbered parts follow docs/formats/certificate.md. To see why a valid certificate is true,
start at `verify`, and then read the rule of each step in `Replay`.
Exit status: 0 valid, 1 invalid or not of the expected status, 2 unreadable.
"""

import argparse
import copy
import csv
import io
import json
import re
import signal
import sys
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal, Inexact
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise, repeat
from math import comb, isqrt, lcm
from operator import add, mul
from typing import Any, NamedTuple

VERSION = 2
STATUSES = ("certified", "inconsistent", "proved", "refuted")  # The last two are of identities.
MAX_BYTES = 512 * 2**20
MAX_DIGITS = 200_000
MAX_DEPTH = 32
MAX_EQUATIONS = 100
MAX_TERMS = 200
MAX_SIMULATION = 2 * 10**10
MAX_ENERGY_TERMS = 60
ROOT_BITS = 80
MAX_DEGREE = 20
MAX_OUTLIERS = 500
MAX_SEARCH = 5 * 10**6
MAX_ORDER = 40
MAX_ATTAINED_ORDER = 12
MAX_PACKED_BYTES = 64  # The bytes for one row. More would take more memory than the data do.
CHORD_STEPS = 2**20
RADIUS_STEP = Fraction(1, 10**12)

Key = tuple[int, int]  # A coefficient: (equation, term).
Box = Mapping[Key, tuple[Fraction, Fraction]]  # An absent coefficient is not yet bounded.
Weights = Mapping[int, Mapping[int, int]]  # For each equation, the weights of some rows.
Footprint = frozenset[int]  # Rows of the record.
Readings = Mapping[int, Sequence[int]]  # For some rows, the multiples that one equation reads.


class Invalid(Exception):
    """The certificate does not prove its claim."""


def require(holds: object, reason: str) -> None:
    if not holds:
        raise Invalid(reason)


# 1. The model ------------------------------------------------------------------------------------


class Series(NamedTuple):
    """A measured series: its value at row t is multiples[t] × unit, within `error` of the truth."""

    name: str
    unit: Fraction
    multiples: Sequence[int]
    error: Fraction


class Shares(NamedTuple):
    """A series' error bounds by row: at row t, the bound is its `error` × parts[t] / whole."""

    parts: Sequence[int]
    whole: int


class Equation(NamedTuple):
    """One equation: its state's series, its forcing's series, and its disturbance's bound."""

    state: int
    forcing: int | None
    disturbance: Fraction


@dataclass(frozen=True)
class Model:
    """The data and the assumptions of a certificate.

    Coefficients are *admissible* if they meet the priors and, for some true values within the error
    bounds, |state − forcing − Σ coefficient · term| ≤ disturbance at each fitted row.

    The equations that read any of up to `outliers` rows need not hold. No fitted row reads a value
    that is `missing`, by series, or reaches across a gap in time before a row in `gaps`. With
    `rms`, by equation, or `correlation`, there is a further disturbance, which has that bound and
    no bound on its peak. The series just before the constant are the `products`, each of some
    (column, lag) factors.
    """

    series: Sequence[Series]  # The last is the constant 1.
    equations: Sequence[Equation]
    terms: Sequence[tuple[int, int]]  # (series, lag)
    fitted: Sequence[int]
    priors: Mapping[Key, tuple[Fraction | None, Fraction | None]]
    outliers: int = 0
    missing: Mapping[int, Sequence[int]] = field(default_factory=dict)
    gaps: Sequence[int] = ()
    rms: Sequence[Fraction] = ()
    correlation: Fraction | None = None
    shares: Mapping[int, Shares] = field(default_factory=dict)
    products: Mapping[int, Sequence[tuple[int, int]]] = field(default_factory=dict)

    @property
    def columns(self) -> Sequence[Series]:
        return self.series[: -1 - len(self.products)]

    @cached_property
    def factors(self) -> set[tuple[int, int]]:
        return {factor for factors in self.products.values() for factor in factors}

    @property
    def bounds_energy(self) -> bool:
        return bool(self.rms) or self.correlation is not None

    @cached_property
    def reads(self) -> list[tuple[int, int]]:
        """All that the equations read, as (series, lag): the terms, the states and the forcings."""
        unlagged = [(c, 0) for c in (*self.states, *self.forcings)]
        return list(dict.fromkeys([*self.terms, *unlagged]))

    @cached_property
    def lags(self) -> list[int]:
        return sorted({0, *(lag for _, lag in (*self.terms, *self.factors))})

    def footprint(self, times: Iterable[int]) -> Footprint:
        """Return the rows that the equations at these times read."""
        return frozenset(t - lag for t in times for lag in self.lags)

    def spoiled_times(self, rows: Iterable[int]) -> set[int]:
        """Return the times whose equations read any of these rows."""
        return {row + lag for row in rows for lag in self.lags}

    @cached_property
    def keys(self) -> list[Key]:
        return [(i, j) for i in range(len(self.equations)) for j in range(len(self.terms))]

    @cached_property
    def states(self) -> list[int]:
        return [equation.state for equation in self.equations]

    @cached_property
    def forcings(self) -> list[int]:
        return [equation.forcing for equation in self.equations if equation.forcing is not None]

    @cached_property
    def inputs(self) -> list[int]:
        """The series in the terms that are neither states nor the constant."""
        return sorted({c for c, _ in self.terms} - {*self.states, len(self.series) - 1})

    @cached_property
    def display(self) -> "Model":
        """A copy of the model whose series have the names that the statement prints."""
        names = show_names([series.name for series in self.columns])
        names += [product_name(names, factors) for factors in self.products.values()]
        pairs = zip(self.series, [*names, "const"], strict=True)
        return replace(self, series=[series._replace(name=name) for series, name in pairs])

    def key_name(self, key: Key) -> str:
        return f"{self.series[self.states[key[0]]].name}: {self.term_name(key[1])}"

    def term_name(self, j: int) -> str:
        series, lag = self.terms[j]
        return self.series[series].name + (f"[t-{lag}]" if lag else "")

    def parts(self, i: int, row: Iterable[Fraction] = ()) -> list[tuple[Fraction, int, int]]:
        """Return the parts (factor, series, lag) that add up to equation i's residual.

        The terms have the coefficients in `row`. With no `row`, only the state and the forcing are
        returned.
        """
        state, forcing, _ = self.equations[i]
        left = [(Fraction(1), state, 0)] + ([] if forcing is None else [(Fraction(-1), forcing, 0)])
        return left + [(-a, *term) for a, term in zip(row, self.terms, strict=False)]

    def total(self, weights: Mapping[int, int], series: int, lag: int) -> Fraction:
        """Return Σ weights[t] × the series' measurement at row t − lag."""
        _, unit, multiples, _ = self.series[series]
        return unit * sum([weight * multiples[t - lag] for t, weight in weights.items()])

    def error_total(self, weights: Mapping[int, int], series: int, lag: int) -> Fraction:
        """Return Σ weights[t] × the series' error bound at row t − lag."""
        error = self.series[series].error
        if series not in self.shares:
            return error * sum(weights.values())
        parts, whole = self.shares[series]
        return error * sum([weight * parts[t - lag] for t, weight in weights.items()]) / whole

    def share(self, series: int, t: int) -> tuple[int, int]:
        """Return the share of the series' `error` that holds at row t, as (part, whole)."""
        shares = self.shares.get(series)
        return (shares.parts[t], shares.whole) if shares else (1, 1)

    def response(self, i: int, weights: Mapping[int, int]) -> Fraction:
        """Return Σ weights[t] × (state − forcing) at row t, for equation i as measured."""
        return exact_sum(a * self.total(weights, *term) for a, *term in self.parts(i))


def drop_unreadable_rows(model: Model) -> Model:
    """Return the model without the fitted rows that read a missing value or cross a gap."""
    lost = {
        row + lag for c, lag in (*model.reads, *model.factors) for row in model.missing.get(c, ())
    }
    lost |= {row + k for row in model.gaps for k in range(model.lags[-1])}
    return replace(model, fitted=[t for t in model.fitted if t not in lost])


def compute_products(model: Model) -> Model:
    """Return the model with each product's name, values and errors computed from its factors.

    A true product is within Π(|x| + ξ) − Π|x| of the measured one, where x is a factor's
    measurement and ξ its error bound. Rows too early to have all the factors hold zero, and are not
    fitted.
    """
    series, shares = list(model.series), dict(model.shares)
    for place, factors in model.products.items():
        values = outer = inner = [1] * len(series[0].multiples)
        unit, below = Fraction(1), 1
        for c, lag in factors:
            _, step, multiples, error = series[c]
            parts, whole = shares.get(c) or ([1] * len(multiples), 1)
            (size, tick), common = clear_denominators([step, error / whole])
            read, shifted_parts = [0] * lag + list(multiples), [0] * lag + list(parts)
            values = list(map(mul, values, read))
            inner = list(map(mul, inner, (abs(x) * size for x in read)))
            wide = (
                abs(x) * size + part * tick for x, part in zip(read, shifted_parts, strict=True)
            )
            outer = list(map(mul, outer, wide))
            unit, below = unit * step, below * common
        errors = [a - b for a, b in zip(outer, inner, strict=True)]
        name = product_name([column.name for column in model.columns], factors)
        series[place] = Series(name, unit, values, Fraction(max(errors), below))
        shares.pop(place, None)
        if any(errors):
            shares[place] = Shares(errors, max(errors))
    return replace(model, series=series, shares=shares) if model.products else model


def product_name(names: Sequence[str], factors: Sequence[tuple[int, int]]) -> str:
    return ":".join(
        names[c] + (f"[t-{lag}]" if lag else "") + (f"^{power}" if power > 1 else "")
        for (c, lag), power in Counter(factors).items()
    )


def make_factors_exact(model: Model) -> Model:
    """Return the model that a witness must meet: its products and their factors have no error.

    With no error in any factor, the measured product is the true one.
    """
    exact = {*model.products, *(c for c, _ in model.factors)}
    series = [
        s._replace(error=Fraction(0)) if c in exact else s for c, s in enumerate(model.series)
    ]
    return replace(model, series=series)


def exact_sum(values: Iterable[Fraction]) -> Fraction:
    return sum(values, Fraction(0))


def clear_denominators(values: Sequence[Fraction]) -> tuple[list[int], int]:
    """Return the values' numerators over their least common denominator, and that denominator."""
    common = lcm(*(value.denominator for value in values))
    return [value.numerator * (common // value.denominator) for value in values], common


def narrow_box(model: Model, box: Box, bounds: Box) -> Box | None:
    """Return the part of `box` that is within `bounds` and the priors, or None if it is empty."""
    result = dict(box)
    for key, (lower, upper) in bounds.items():
        for low, high in (box.get(key, (None, None)), model.priors.get(key, (None, None))):
            lower = lower if low is None else max(lower, low)
            upper = upper if high is None else min(upper, high)
        if lower > upper:
            return None
        result[key] = lower, upper
    return result


def prior_box(model: Model) -> Box:
    """Return the box of the coefficients whose priors have both ends."""
    return {k: (a, b) for k, (a, b) in model.priors.items() if a is not None and b is not None}


# 2. Steps: each narrows a box, and keeps every admissible model in it ----------------------------


def window_bound(model: Model, first: int) -> tuple[dict[Key, Fraction], Fraction]:
    """Return the estimate from the d rows that start at `first`, and the bound Θ on its error.

    This is the accuracy theorem. The d terms at these rows form a square matrix Φ, and the states
    less their forcings form Y. Errors change Φ by at most dξ in the largest absolute row sum. If Δ
    = dξ‖Φ⁻¹‖ < 1, the true Φ is invertible too, and the bound on a perturbed inverse gives ‖A −
    YΦ⁻¹‖ ≤ Θ for every admissible matrix A of coefficients.
    """
    d, n = len(model.terms), len(model.equations)
    times = range(first, first + d)
    require(set(times) <= set(model.fitted), "a window leaves the fitted rows")
    rows = [[model.series[c].multiples[t - lag] for t in times] for c, lag in model.terms]
    adjugate, determinant = invert_matrix(rows)
    units = [model.series[c].unit * determinant for c, _ in model.terms]
    inverse = [[v / unit for v, unit in zip(row, units, strict=True)] for row in adjugate]
    y = [[model.response(i, {t: 1}) for t in times] for i in range(n)]
    sigma, nu = (max(exact_sum(map(abs, row)) for row in matrix) for matrix in (inverse, y))
    xi = max(series.error for series in model.series)
    noise = d * (xi + max(equation.disturbance for equation in model.equations))
    delta = d * xi * sigma
    require(delta < 1, "the window's Δ is not below 1")
    estimate = {(i, j): exact_sum(y[i][t] * inverse[t][j] for t in range(d)) for i, j in model.keys}
    return estimate, delta / (1 - delta) * sigma * (noise + nu) + sigma * noise


def invert_matrix(matrix: list[list[int]]) -> tuple[list[list[int]], int]:
    """Return B and q such that matrix⁻¹ = B / q, by fraction-free Gauss–Jordan elimination."""
    size = len(matrix)
    previous = 1
    rows = [row + [int(i == j) for j in range(size)] for i, row in enumerate(matrix)]
    for k in range(size):
        rows[k:] = sorted(rows[k:], key=lambda row: row[k] == 0)
        top = rows[k]
        require(top[k], "the window's matrix is singular")
        for i in set(range(size)) - {k}:
            pairs = zip(rows[i], top, strict=True)
            rows[i] = [(top[k] * a - rows[i][k] * b) // previous for a, b in pairs]
        previous = top[k]
    return [row[size:] for row in rows], previous


class Inequality(NamedTuple):
    """An inequality that every admissible vector a of coefficients meets.

    It is offset − Σ slopes[k] a_k ≤ allowance + Σ kinks[k] |a_k|. Its *slack* at a is the right
    side less the left, and so is never negative at an admissible a. Joint and chord inequalities
    hold only in the box for which they were built. Hull and joint inequalities bound the absolute
    value of the left side too.
    """

    offset: Fraction
    slopes: dict[Key, Fraction]
    allowance: Fraction
    kinks: dict[Key, Fraction]


def hull_inequality(model: Model, weights: Weights) -> Inequality:
    """Return the inequality for a weighted sum of residuals, with each error at its worst.

    A measured residual differs from the true one by at most ξ_state + Σ |a_k| ξ_k, and the true one
    is at most the disturbance. Adding these bounds over the rows is valid for any weights.
    """
    offset = Fraction(0)
    slopes = {}
    allowance = Fraction(0)
    kinks = {}
    for i, rows in weights.items():
        sizes = {t: abs(weight) for t, weight in rows.items()}
        state, _, disturbance = model.equations[i]
        offset += model.response(i, rows)
        allowance += sum(sizes.values()) * disturbance + model.error_total(sizes, state, 0)
        for j, (series, lag) in enumerate(model.terms):
            slopes[i, j] = model.total(rows, series, lag)
            kinks[i, j] = model.error_total(sizes, series, lag)
    return Inequality(offset, slopes, allowance, kinks)


def joint_inequality(model: Model, weights: Weights, box: Box) -> Inequality:
    """Return the inequality for a weighted sum of residuals, with each error counted once.

    A measurement that several residuals use has one error, so its factors are added up before their
    size is taken. The factors are those at the box's centre, and the allowance covers the distance
    from there to any a. So the inequality holds for the admissible a in the box.
    """
    offset, slopes, _, kinks = hull_inequality(model, weights)
    centre = {key: (box[key][0] + box[key][1]) / 2 for key in kinks}
    common = lcm(*(value.denominator for value in centre.values()))
    allowance = exact_sum(kink * (box[key][1] - centre[key]) for key, kink in kinks.items())
    uses: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))
    for i, rows in weights.items():
        allowance += sum(map(abs, rows.values())) * model.equations[i].disturbance
        for factor, series, lag in model.parts(i, [centre[i, j] for j in range(len(model.terms))]):
            multiple = int(factor * common)
            use = uses[series]
            for t, weight in rows.items():
                use[t - lag] += multiple * weight
    for series, use in uses.items():
        allowance += model.error_total({t: abs(v) for t, v in use.items()}, series, 0) / common
    return Inequality(offset, slopes, allowance, dict.fromkeys(kinks, Fraction(0)))


def chord_inequality(model: Model, weights: Weights, box: Box) -> Inequality:
    """Return a joint inequality in which each measurement's total factor K depends on a.

    On the box K = centre + move, where move is linear in a and |move| ≤ reach. For any slope s, |K|
    − s·move is convex, and so is greatest at an end of that range. That bounds |K| by a linear
    function of a. The slope of the chord loses least, and nothing if K keeps its sign. The sum is
    bounded from above only, which is all that `maximum` uses.
    """
    offset, slopes, _, kinks = hull_inequality(model, weights)
    keys = list(slopes)
    halves = [(box[key][1] + sign * box[key][0]) / 2 for key in keys for sign in (1, -1)]
    scaled, common = clear_denominators(halves)
    centre: dict[tuple[int, int], int] = defaultdict(int)  # By (series, row), in units of 1/common.
    reach: dict[tuple[int, int], int] = defaultdict(int)
    allowance = Fraction(0)
    for i, rows in weights.items():
        state, _, disturbance = model.equations[i]
        allowance += sum(map(abs, rows.values())) * disturbance
        for t, weight in rows.items():
            centre[state, t] += weight * common
    for (i, j), middle, radius in zip(keys, scaled[::2], scaled[1::2], strict=True):
        series, lag = model.terms[j]
        for t, weight in weights[i].items():
            centre[series, t - lag] -= weight * middle
            reach[series, t - lag] += abs(weight) * radius
    tilts = {}  # Each slope, in units of 1/CHORD_STEPS.
    heights: dict[int, dict[int, int]] = defaultdict(dict)
    for cell, value in centre.items():
        span = reach[cell]
        tilts[cell] = CHORD_STEPS * value // max(span, abs(value), 1)
        ends = (CHORD_STEPS * abs(value + move) - tilts[cell] * move for move in (-span, span))
        heights[cell[0]][cell[1]] = max(ends)
    for series, height in heights.items():
        allowance += model.error_total(height, series, 0) / (CHORD_STEPS * common)
    for (i, j), midpoint in zip(keys, halves[::2], strict=True):
        series, lag = model.terms[j]
        tilted = {t: weight * tilts[series, t - lag] for t, weight in weights[i].items()}
        tilt = model.error_total(tilted, series, lag) / CHORD_STEPS
        slopes[i, j] -= tilt
        allowance += tilt * midpoint
    return Inequality(offset, slopes, allowance, dict.fromkeys(kinks, Fraction(0)))


def build_inequality(kind: str, model: Model, weights: Weights, box: Box) -> Inequality:
    if kind == "hull":
        return hull_inequality(model, weights)
    if kind == "joint":
        return joint_inequality(model, weights, box)
    return chord_inequality(model, weights, box)


def maximum(
    inequality: Inequality, box: Box, unit: Fraction, objective: Mapping[Key, Fraction | int]
) -> Fraction:
    """Return the maximum over `box` of objective · a + unit × (the inequality's slack at a).

    With unit ≥ 0, this bounds objective · a for every admissible a in the box, since the slack is
    not negative there. The function is a sum of convex functions of single coefficients, and each
    of those is greatest at an end of its interval.
    """
    offset, slopes, allowance, kinks = inequality
    total = allowance - offset
    plain = Fraction(0)
    for key in {*slopes, *objective}:
        slope, kink = slopes.get(key, 0), kinks.get(key, 0)
        lower, upper = box[key]
        below = lower * (slope - kink if lower < 0 else slope + kink)
        above = upper * (slope - kink if upper < 0 else slope + kink)
        if factor := objective.get(key):
            plain += max(factor * lower + unit * below, factor * upper + unit * above)
        else:
            total += max(below, above)
    return plain + unit * total


def largest_change(
    inequality: Inequality, unit: Fraction, target: Key, sign: int, moves: Mapping[Key, Fraction]
) -> Fraction:
    """Return a bound on the change in sign × a_target + unit × (the inequality's slack at a).

    Each a_k in `moves` changes by at most moves[k], and the other coefficients stay fixed.
    """
    _, slopes, _, kinks = inequality
    target_slope = abs(sign + unit * slopes.get(target, 0)) + unit * kinks.get(target, 0)
    others = ((abs(slopes[k]) + kinks[k]) * moves[k] for k in slopes if k != target and k in moves)
    return target_slope * moves[target] + unit * exact_sum(others)


def magnitude_bound(
    inequality: Inequality, unit: Fraction, key: Key, sizes: Mapping[Key, Fraction]
) -> Fraction:
    """Return the bound on |a_key| that a hull inequality gives if every |a_k| ≤ sizes[k]."""
    offset, slopes, allowance, _ = inequality
    require(slopes.keys() <= sizes.keys(), "a step needs a bound not yet proved")
    return unit * (abs(offset) + allowance) + largest_change(inequality, unit, key, -1, sizes)


def magnitudes(box: Box) -> dict[Key, Fraction]:
    """Return the largest absolute value of each coefficient on the box."""
    return {key: max(-lower, upper) for key, (lower, upper) in box.items()}


def enclosing_box(first: Box | None, second: Box | None) -> Box | None:
    """Return the least box that holds both boxes. None stands for an empty box."""
    if first is None or second is None:
        return second if first is None else first
    ends = {key: first[key] + second[key] for key in first.keys() & second.keys()}
    return {key: (min(values), max(values)) for key, values in ends.items()}


def root_above(value: Fraction) -> Fraction:
    """Return an upper bound on the square root, with about ROOT_BITS correct bits."""
    size = value.numerator.bit_length() - value.denominator.bit_length()
    scale = Fraction(2) ** (ROOT_BITS - size // 2)
    return (isqrt(value * scale**2 // 1) + 1) / scale if value else value


def gram_matrix(model: Model) -> list[list[Fraction]]:
    """Return the sum over the fitted rows of the product of each pair in `model.reads`."""
    columns = [[model.series[c].multiples[t - lag] for t in model.fitted] for c, lag in model.reads]
    units = [model.series[c].unit for c, _ in model.reads]
    lower = [
        [units[k] * units[j] * sum(map(mul, column, columns[j])) for j in range(k + 1)]
        for k, column in enumerate(columns)
    ]
    return [[lower[max(j, k)][min(j, k)] for j in range(len(lower))] for k in range(len(lower))]


class Fit(NamedTuple):
    """One equation's least-squares fit in the terms that no prior fixes, whose Gram matrix is G.

    `centre` is the estimate â, and `rss` its residual sum of squares. G⁻¹ is adjugate × unit, and
    spreads[j] is at least the square root of the j-th diagonal entry of G⁻¹.
    """

    centre: list[Fraction]
    rss: Fraction
    adjugate: Mapping[int, Mapping[int, int]]
    unit: Fraction
    spreads: Mapping[int, Fraction]

    def solve(self, vector: Mapping[int, Fraction]) -> dict[int, Fraction]:
        """Return G⁻¹ × vector."""
        scaled, common = clear_denominators(list(vector.values()))
        return {
            j: self.unit * sum(row[k] * v for k, v in zip(vector, scaled, strict=True)) / common
            for j, row in self.adjugate.items()
        }


class Energy:
    """The ellipsoids that follow from a bound on the disturbance's RMS or correlation.

    In each equation, the admissible coefficients a have (a − â)ᵀG(a − â) ≤ radius², where â is the
    least-squares estimate. The square root of the left side is called the distance D.
    """

    def __init__(self, model: Model, gram: Sequence[Sequence[Fraction]]) -> None:
        self.model = model
        self.gram = gram
        self.rows = len(model.fitted)
        flat, self.common = clear_denominators([value for row in gram for value in row])
        self.scaled = [flat[k : k + len(gram)] for k in range(0, len(flat), len(gram))]
        self.inverses: dict[tuple[int, ...], tuple[list[list[int]], int]] = {}

    def residual_products(self, i: int, row: Sequence[Fraction]) -> tuple[list[Fraction], Fraction]:
        """Return the sums of products of equation i's residual at the coefficients `row`.

        The list has its product with each of `model.reads`, and the number is its sum of squares.
        """
        parts = self.model.parts(i, row)
        places = [self.model.reads.index((c, lag)) for _, c, lag in parts]
        factors, common = clear_denominators([factor for factor, _, _ in parts])
        sums = [sum(map(mul, factors, (gram_row[k] for k in places))) for gram_row in self.scaled]
        square = sum(map(mul, factors, (sums[k] for k in places)))
        below = common * self.common
        return [Fraction(total, below) for total in sums], Fraction(square, common * below)

    @cached_property
    def fits(self) -> list[Fit | None]:
        """The least-squares fit of each equation, or None where the free terms are dependent."""
        return list(map(self.fit_equation, range(len(self.model.equations))))

    def fit_equation(self, i: int) -> Fit | None:
        """Return equation i's least-squares fit, or None if its free terms are dependent."""
        d = len(self.model.terms)
        priors = prior_box(self.model)
        fixed = {j: a for (equation, j), (a, b) in priors.items() if equation == i and a == b}
        free = tuple(j for j in range(d) if j not in fixed)
        try:
            if free not in self.inverses:
                self.inverses[free] = invert_matrix(
                    [[self.scaled[j][k] for k in free] for j in free]
                )
        except Invalid:
            return None
        rows, determinant = self.inverses[free]
        unit = Fraction(self.common, determinant)
        adjugate = {j: dict(zip(free, row, strict=True)) for j, row in zip(free, rows, strict=True)}
        spreads = {j: root_above(unit * adjugate[j][j]) for j in free}
        start = [fixed.get(j, Fraction(0)) for j in range(d)]
        fit = Fit(start, Fraction(0), adjugate, unit, spreads)
        sums, _ = self.residual_products(i, start)
        values = fixed | fit.solve({j: sums[j] for j in free})
        centre = [values[j] for j in range(d)]
        return fit._replace(centre=centre, rss=self.residual_products(i, centre)[1])

    def error_level(self, i: int, fit: Fit, box: Box | None = None) -> tuple[Fraction, Fraction]:
        """Return (level, growth) such that errors move no residual by over level + growth × D.

        The errors, with the bounded disturbance, move a residual by at most ξ_state + η + Σ |a_j|
        ξ_j. Each |a_j| is bounded by `box` if that is given, and otherwise by |â_j| + D ×
        spreads[j].
        """
        model = self.model
        errors = [model.series[c].error for c, _ in model.terms]
        level = model.series[model.states[i]].error + model.equations[i].disturbance
        if box is not None:
            sizes = (max(-box[i, j][0], box[i, j][1]) for j in range(len(errors)))
            return level + exact_sum(map(mul, errors, sizes)), Fraction(0)
        growth = exact_sum(errors[j] * spread for j, spread in fit.spreads.items())
        return level + exact_sum(map(mul, errors, map(abs, fit.centre))), growth

    def radius(self, i: int, box: Box) -> Fraction | None:
        """Return a bound on the distance D of equation i's admissible coefficients.

        The result is None if no bound follows, and is negative only if no model is admissible.
        """
        if (fit := self.fits[i]) is None:
            return None
        levels = [self.error_level(i, fit)]
        if all((i, j) in box for j in range(len(self.model.terms))):
            levels.append(self.error_level(i, fit, box))
        radii = (self.largest_distance(i, fit.rss, *pair) for pair in levels)
        return min((radius for radius in radii if radius is not None), default=None)

    def largest_distance(
        self, i: int, rss: Fraction, level: Fraction, growth: Fraction
    ) -> Fraction | None:
        """Return a bound on every D that the assumption on the disturbance allows.

        The measured residuals have the sum of squares D² + RSS, and each is within level + growth ×
        D of the disturbance. The comments give the inequalities that follow. The result is None if
        they do not bound D, and is negative only if no D meets them.
        """
        if (r := self.model.correlation) is not None:
            # D ≤ κ√RSS + (level + growth × D)·√(N(1 + κ²)), where κ² = r²/(1 − r²).
            factor = root_above(self.rows / (1 - r * r))
            reach = root_above(rss * r * r / (1 - r * r)) + level * factor
            return reach / (1 - growth * factor) if growth * factor < 1 else None
        # D² + RSS ≤ N(σ + level + growth × D)², that is, aD² − 2bD − c ≤ 0.
        size = self.model.rms[i] + level
        a, b, c = 1 - self.rows * growth**2, self.rows * size * growth, self.rows * size**2 - rss
        if a <= 0:
            return None
        return (b + root_above(b * b + a * c)) / a if b * b + a * c >= 0 else Fraction(-1)

    def narrow_box(self, box: Box) -> Box | None:
        """Return the part of the box that the ellipsoids allow, or None if it is empty.

        By the Cauchy–Schwarz inequality, |a_j − â_j| ≤ radius × spreads[j] on an ellipsoid.
        """
        ends = {}
        for i, fit in enumerate(self.fits):
            radius = self.radius(i, box)
            if fit is not None and radius is not None:
                if radius < 0:
                    return None
                for j, spread in fit.spreads.items():
                    ends[i, j] = fit.centre[j] - radius * spread, fit.centre[j] + radius * spread
        return narrow_box(self.model, box, ends)

    def support(
        self, direction: Mapping[Key, Fraction], radii: Sequence[Fraction | None]
    ) -> Fraction:
        """Return an upper bound on direction · a over the ellipsoids with these radii.

        By the Cauchy–Schwarz inequality, c · a ≤ c · â + radius × √(cᵀG⁻¹c) in each equation.
        """
        total = Fraction(0)
        for i in {key[0] for key in direction}:
            fit, radius = self.fits[i], radii[i]
            if radius is None:
                raise Invalid("a fact needs an ellipsoid that is not bounded")
            assert fit is not None  # Only a fit has a radius.
            slopes = {j: slope for (equation, j), slope in direction.items() if equation == i}
            free = {j: slope for j, slope in slopes.items() if j in fit.spreads}
            pull = fit.solve(free)
            total += exact_sum(slope * fit.centre[j] for j, slope in slopes.items())
            total += radius * root_above(exact_sum(slope * pull[j] for j, slope in free.items()))
        return total

    def admits(self, coefficients: Sequence[Sequence[Fraction]]) -> bool:
        """Return whether the residuals meet the bound, with every reading taken as exact.

        If they do, the residuals themselves can be the disturbance, so the coefficients are
        admissible. Their largest squared correlation with a combination of the free terms is
        (square − RSS) / square, where `square` is their sum of squares.
        """
        for i, (row, fit) in enumerate(zip(coefficients, self.fits, strict=True)):
            _, square = self.residual_products(i, row)
            if (r := self.model.correlation) is None:
                if square > self.rows * self.model.rms[i] ** 2:
                    return False
            elif fit is None or square - fit.rss > r * r * square:
                return False
        return True


def sort_conflicts(conflicts: Iterable[Footprint]) -> list[Footprint]:
    """Return the conflicts by size and then by last row, an order that keeps many disjoint."""
    return sorted(conflicts, key=lambda rows: (len(rows), max(rows, default=0)))


def disjoint_footprints(footprints: Iterable[Footprint]) -> list[Footprint]:
    """Return each footprint that shares no row with those taken before it."""
    taken = []
    used: set[int] = set()
    for rows in footprints:
        if used.isdisjoint(rows):
            taken.append(rows)
            used |= rows
    return taken


def find_hitting_set(footprints: Sequence[Footprint], count: int, limit: int) -> Footprint | None:
    """Return at most `count` rows that meet every footprint, or None if there are no such rows.

    The search misses nothing. Any such rows include one from the smallest footprint not yet met,
    and each of those is tried. A branch is dropped only if it needs more rows than it has left, as
    when it has more disjoint footprints than that. After looking at `limit` footprints, the search
    raises `Invalid`.
    """
    pending: list[tuple[Footprint, Sequence[Footprint]]] = [(frozenset(), footprints)]
    while pending:
        chosen, candidates = pending.pop()
        limit -= len(candidates)
        require(limit >= 0, "the search through the cases is past the limit")
        unmet = [rows for rows in candidates if rows.isdisjoint(chosen)]
        if not unmet:
            return chosen
        spare = count - len(chosen)
        if spare == 1 and (common := frozenset.intersection(*unmet)):
            return chosen | {min(common)}
        if spare > 1 and len(disjoint_footprints(unmet)) <= spare:
            smallest = min(unmet, key=len)
            pending += [(chosen | {row}, unmet) for row in sorted(smallest)]
    return None


class Replay:
    """The check of a proof's steps, which records the rows and the windows that they use.

    Each step takes a box that holds every admissible model, and returns such a box. None stands for
    the empty box, and so says that no model is admissible.
    """

    def __init__(self, model: Model, version: int) -> None:
        self.model = model
        self.version = version
        self.sums = ("hull", "joint") if version == 1 else ("hull", "joint", "chord")
        self.fitted = set(model.fitted)
        self.rows: set[int] = set()
        self.windows: list[tuple[dict[Key, Fraction], Fraction]] = []
        self.outliers = model.outliers
        self.conflicts: list[Footprint] = []  # Each of these footprints holds an outlier.
        self.energy = Energy(model, gram_matrix(model)) if model.bounds_energy else None

    def run(self, steps: Any, box: Box | None, depth: int = 0) -> Box | None:
        """Check the steps in turn, starting from `box`, and return the last box.

        A step is accepted only under the assumptions that its rule needs. With a bound on energy,
        that is the `energy` step alone. With outliers, it is `cases` and `conflict`. The steps of a
        conflict must end in an empty box, which shows that their footprint holds an outlier.
        """
        require(depth <= MAX_DEPTH, f"splits are nested deeper than the limit of {MAX_DEPTH}")
        for step in items(steps):
            if box is None:
                raise Invalid("a step follows an empty box")
            match step.get("kind") if isinstance(step, dict) else None:
                case kind if self.energy:
                    require(step == {"kind": "energy"}, "a step needs a bound on the peak")
                    box = self.energy.narrow_box(box)
                case "conflict" if self.outliers:
                    ending, footprint = self.run_case(fields(step, "kind steps")[1], box)
                    require(ending is None, "a conflict does not follow")
                    self.conflicts.append(footprint)
                case "cases" if self.outliers:
                    box = self.apply_cases(step, box)
                case _ if self.outliers:
                    raise Invalid("a step does not allow for outliers")
                case "window":
                    box = self.apply_window(step, box)
                case "enclose":
                    box = self.apply_enclose(step, box)
                case "settle" if self.version > 1:
                    box = self.apply_settle(step, box)
                case kind if kind in self.sums:
                    box = self.apply_sum(step, box)
                case "split":
                    box = self.apply_split(step, box, depth)
                case _:
                    raise Invalid("a step is of no known kind")
        return box

    def copy_without_outliers(self) -> "Replay":
        """Return a replay that assumes that none of the rows it uses is an outlier."""
        replay = copy.copy(self)
        replay.outliers, replay.rows, replay.windows = 0, set(), []
        return replay

    def run_case(self, steps: Any, box: Box) -> tuple[Box | None, Footprint]:
        """Check steps as if there were no outliers, and return their box and their footprint.

        The box holds every admissible model that has no outlier in the footprint.
        """
        replay = self.copy_without_outliers()
        ending = replay.run(steps, box)
        self.rows |= replay.rows
        return ending, self.model.footprint(replay.rows)

    def require_clean_case(self, footprints: Sequence[Footprint]) -> None:
        """Require that one of these footprints holds no outlier, wherever the outliers are.

        The outliers meet every conflict. So it is enough that no set of as many rows meets all the
        conflicts and all these footprints too.
        """
        rows = find_hitting_set(
            [*sort_conflicts(self.conflicts), *footprints], self.outliers, MAX_SEARCH
        )
        require(rows is None, "the outliers could spoil every case")

    def apply_cases(self, step: Any, box: Box) -> Box | None:
        """Check a `cases` step, and return the least box that holds the boxes of all its cases.

        Each admissible model has no outlier in some case's footprint, and so is in that case's box.
        """
        result = None
        footprints = []
        for steps in items(fields(step, "kind cases")[1]):
            ending, footprint = self.run_case(steps, box)
            result = enclosing_box(result, ending)
            footprints.append(footprint)
        self.require_clean_case(footprints)
        return result

    def support_over_cases(
        self, step: Any, box: Box, direction: Mapping[Key, Fraction]
    ) -> Fraction:
        """Return the bound on direction · a that a fact's cases prove in spite of outliers.

        Each admissible model has no outlier in some case's footprint, and so meets that case's
        bound. A case that is a contradiction has no model. The greatest bound among the other cases
        therefore holds for all models.
        """
        kind, cases = fields(step, "kind cases")
        bounds = []
        possible = []
        footprints = []
        for case in items(cases):
            replay = self.copy_without_outliers()
            bounds.append(replay.support(case, box, direction))
            if replay.support(case, box, {}) >= 0:
                possible.append(bounds[-1])
            footprints.append(self.model.footprint(replay.rows))
        require(kind == "cases" and bounds, "a fact's cases are malformed")
        self.require_clean_case(footprints)
        return max(possible, default=min(bounds))  # With no model, any bound is true.

    def apply_window(self, step: Any, box: Box) -> Box | None:
        """Check a `window` step, and narrow the box to within Θ of the window's estimate.

        Θ bounds each absolute row sum of the error, and so bounds each coefficient's error too.
        """
        first = index(fields(step, "kind row")[1])
        estimate, theta = window_bound(self.model, first)
        self.windows.append((estimate, theta))
        self.rows.update(range(first, first + len(self.model.terms)))
        return narrow_box(self.model, box, {k: (a - theta, a + theta) for k, a in estimate.items()})

    def apply_enclose(self, step: Any, box: Box) -> Box | None:
        """Check an `enclose` step, which proves |a_k| ≤ size for coefficients with no bound yet.

        Each part's hull inequality must put |a_k| strictly below its size, given that all are
        within their sizes. That is enough: if the largest ratio |a_k| / size of an admissible a
        were θ > 1, the same inequality would put that ratio below θ.
        """
        parts = [fields(p, "coefficient size sum") for p in items(fields(step, "kind parts")[1])]
        sizes = {read_key(key, self.model): number(size) for key, size, _ in parts}
        known = magnitudes(box) | sizes
        for coefficient, _, combination in parts:
            key = read_key(coefficient, self.model)
            unit, weights = self.read_sum(combination)
            inequality = hull_inequality(self.model, weights)
            require(sizes[key] > 0, "a size is not positive")
            require(magnitude_bound(inequality, unit, key, known) < sizes[key], "a size is too low")
        return narrow_box(self.model, box, {key: (-size, size) for key, size in sizes.items()})

    def apply_settle(self, step: Any, box: Box) -> Box | None:
        """Check a `settle` step, which proves many bounds at once, each from the others.

        The trial box has the stated ends. Each must follow from its sum on the trial box, and must
        change by less than its coefficient's growth when all move by their growths.

        That is enough. Suppose that an admissible a is outside the trial box, and let θ be the
        largest ratio of a coefficient's distance outside to its growth, reached at a_k. Clipping a
        to the trial box changes the bound on a_k by less than θ × growth_k. So a_k is outside by
        less than that, which is a contradiction.
        """
        ends = {key: list(pair) for key, pair in {**self.model.priors, **box}.items()}
        moves: dict[Key, Fraction] = {}
        claims = []
        for part in items(fields(step, "kind parts")[1]):
            coefficient, growth, *sides = fields(part, "coefficient growth lower upper")
            key = read_key(coefficient, self.model)
            require(key not in moves and number(growth) > 0, "a growth is malformed")
            moves[key] = number(growth)
            for side, sign in ((0, -1), (1, 1)):
                if sides[side] is not None:
                    text, combination = fields(sides[side], "value sum")
                    ends.setdefault(key, [None, None])[side] = number(text)
                    claims.append((key, sign, number(text), *self.read_sum(combination)))
        trial = {k: (a, b) for k, (a, b) in ends.items() if a is not None and b is not None}
        require(all(lower <= upper for lower, upper in trial.values()), "an interval is empty")
        for key, sign, value, unit, weights in claims:
            inequality = hull_inequality(self.model, weights)
            needed = {key, *inequality.slopes}
            require(needed <= trial.keys(), "a step needs a bound not yet proved")
            most = maximum(inequality, trial, unit, {key: sign})
            require(most <= sign * value, "a bound is too tight")
            change = largest_change(inequality, unit, key, sign, moves)
            require(change < moves[key], "a growth is too low")
        return narrow_box(self.model, box, trial)

    def apply_sum(self, step: Any, box: Box) -> Box | None:
        """Check a `hull`, `joint` or `chord` step, which moves one end of the box or empties it.

        The inequality's slack is not negative at any admissible a. So if it is negative on the
        whole box, no model is admissible. And ±a_k is at most the maximum of ±a_k + unit × slack,
        which must be within the stated bound.
        """
        kind, combination, bound = fields(step, "kind sum bound")
        unit, inequality = self.read_inequality(kind, combination, box)
        if bound is None:
            require(maximum(inequality, box, unit, {}) < 0, "a contradiction does not follow")
            return None
        coefficient, side, text = fields(bound, "coefficient side value")
        key, value = read_key(coefficient, self.model), number(text)
        require(side in ("lower", "upper") and key in box, "a bound is malformed")
        sign = 1 if side == "upper" else -1
        require(maximum(inequality, box, unit, {key: sign}) <= sign * value, "a bound is too tight")
        ends = (box[key][0], value) if side == "upper" else (value, box[key][1])
        return narrow_box(self.model, box, {key: ends})

    def apply_split(self, step: Any, box: Box, depth: int) -> Box | None:
        """Check a `split` step, and return the least box that holds the results of both parts.

        The two parts cover the box, so each admissible model is in the result of one of them.
        """
        _, coefficient, at, below, above = fields(step, "kind coefficient at below above")
        key, value = read_key(coefficient, self.model), number(at)
        require(key in box and box[key][0] <= value <= box[key][1], "a split is outside the box")
        left = self.run(below, {**box, key: (box[key][0], value)}, depth + 1)
        return enclosing_box(left, self.run(above, {**box, key: (value, box[key][1])}, depth + 1))

    def support(self, step: Any, box: Box, direction: Mapping[Key, Fraction]) -> Fraction:
        """Return the upper bound on direction · a that a fact's step proves for admissible a."""
        if self.energy:
            require(step == {"kind": "energy"}, "a fact's step needs a bound on the peak")
            radii = [self.energy.radius(i, box) for i in range(len(self.model.equations))]
            return self.energy.support(direction, radii)
        if self.outliers:
            return self.support_over_cases(step, box, direction)
        kind, combination = fields(step, "kind sum")
        require(kind in self.sums, "a fact's step is of no known kind")
        unit, inequality = self.read_inequality(kind, combination, box)
        return maximum(inequality, box, unit, direction)

    def read_inequality(self, kind: str, combination: Any, box: Box) -> tuple[Fraction, Inequality]:
        unit, weights = self.read_sum(combination)
        needed = {key for key in self.model.keys if key[0] in weights}
        require(needed <= box.keys(), "a step needs a bound not yet proved")
        return unit, build_inequality(kind, self.model, weights, box)

    def read_sum(self, combination: Any) -> tuple[Fraction, Weights]:
        """Read a sum's unit and weights, and record its rows.

        The unit must not be negative, and the rows must be fitted, since only there do the
        equations hold.
        """
        unit, lists = fields(combination, "unit weights")
        weights = read_sparse(lists, len(self.model.equations))
        for rows in weights.values():
            require(rows.keys() <= self.fitted, "a weight is on a row that is not fitted")
            self.rows.update(rows)
        return number(unit, least=0), weights


# 3. Witnesses: models that meet every assumption -------------------------------------------------


class Witness(NamedTuple):
    """Coefficients, with true values that show them to be admissible.

    A true value is its measurement less error × errors[series][row] / steps. The exception is the
    state of a `simulated` equation at a fitted row, which is what that equation gives with no
    disturbance.
    """

    coefficients: Sequence[Sequence[Fraction]]
    simulated: Sequence[int]
    steps: int
    errors: Mapping[int, Mapping[int, int]]
    outliers: Sequence[int] = ()


class RowTest(NamedTuple):
    """A test of one row, in the integer multiples x that an equation reads there.

    The row passes if |Σ factor × x| + Σ radius × |x| ≤ limit.
    """

    parts: Sequence[tuple[int, int, int, int]]  # (factor, radius, series, lag)
    limit: int


def build_row_test(model: Model, i: int, box: Box) -> RowTest:
    """Return a test whose passing rows meet equation i for all models in `box` and all errors.

    The test takes the residual at the box's centre, and adds the most that the box's radii and the
    errors could change it. The total must be within the disturbance's bound.
    """
    state, _, disturbance = model.equations[i]
    ends = [box[i, j] for j in range(len(model.terms))]
    room = disturbance - model.series[state].error
    for (lower, upper), (c, _) in zip(ends, model.terms, strict=True):
        room -= max(-lower, upper) * model.series[c].error
    parts = model.parts(i, [(lower + upper) / 2 for lower, upper in ends])
    radii = [Fraction(0)] * (len(parts) - len(ends)) + [(b - a) / 2 for a, b in ends]
    units = [model.series[c].unit for _, c, _ in parts]
    factors = [factor * unit for (factor, _, _), unit in zip(parts, units, strict=True)]
    scaled, common = clear_denominators([*factors, *map(mul, radii, units)])
    tested = [(scaled[k], scaled[len(parts) + k], c, lag) for k, (_, c, lag) in enumerate(parts)]
    return RowTest(tested, room * common // 1)


def pack_digits(digits: Iterable[int], width: int) -> int:
    """Return the integer with these digits in base 256^width, the most significant first."""
    stream = io.BytesIO()
    stream.writelines(map(int.to_bytes, digits, repeat(width)))
    return int.from_bytes(stream.getvalue())


def packed_magnitudes(raised: int, peak: int, ones: int) -> int:
    """Return the integer with the digits |x|, given the integer with the digits x + peak.

    `peak` is a power of two above every |x|, and every digit of `ones` is 1. A digit has the peak's
    bit exactly if x ≥ 0, and then has x in the bits below. That gives max(x, 0), and |x| = 2·max(x,
    0) − x.
    """
    peaks = ones * peak
    signs = raised & peaks
    positive = raised & (signs - signs // peak)
    return 2 * positive - (raised - peaks)


def failing_rows(model: Model, tests: Sequence[RowTest]) -> list[Sequence[int]]:
    """Return the fitted rows that fail each test, or all of them if the numbers are too long.

    All rows are tested at once: a series is one long integer, with a digit for each row, and a lag
    is a shift. No row's sum reaches half the base, so its digit in half the base + the sum has the
    top bit set exactly if the sum is not negative.
    """
    peaks = [2 ** max(max(s.multiples), -min(s.multiples)).bit_length() for s in model.series]
    reaches = (abs(b) + sum((abs(a) + r) * peaks[c] for a, r, c, _ in parts) for parts, b in tests)
    width = max(*reaches, *peaks).bit_length() // 8 + 1
    if width > MAX_PACKED_BYTES:
        return [model.fitted] * len(tests)
    rows, bits = len(model.series[0].multiples), 8 * width
    ones = int.from_bytes((1).to_bytes(width) * rows)
    raised, sizes = {}, {}
    for c in {c for c, _ in model.reads}:
        raised[c] = pack_digits(map(add, model.series[c].multiples, repeat(peaks[c])), width)
        sizes[c] = packed_magnitudes(raised[c], peaks[c], ones)
    failing: list[Sequence[int]] = []
    for parts, limit in tests:
        residual = -ones * sum(factor * peaks[c] for factor, _, c, _ in parts)
        spare = ones * (2 ** (bits - 1) + limit)
        for factor, radius, c, lag in parts:
            residual += factor * (raised[c] >> bits * lag)
            spare -= radius * (sizes[c] >> bits * lag)
        tops = ((spare - residual) & (spare + residual)).to_bytes(rows * width)[::width]
        failing.append([t for t in model.fitted if tops[t] < 0x80])
    return failing


def doubtful_rows(model: Model, box: Box) -> list[Readings]:
    """Return, for each equation, the readings of the rows at which a witness must be tested.

    Every other fitted row holds for all models in `box` and all errors.
    """
    tests = [build_row_test(model, i, box) for i in range(len(model.equations))]
    return [dict(readings(model, i, times)) for i, times in enumerate(failing_rows(model, tests))]


def readings(model: Model, i: int, times: Sequence[int]) -> Iterable[tuple[int, Sequence[int]]]:
    """Return each time with the multiples that equation i reads there, ordered as its parts."""
    parts = model.parts(i, [Fraction(0)] * len(model.terms))
    lagged = {lag: [t - lag for t in times] for lag in model.lags}
    columns = (map(model.series[c].multiples.__getitem__, lagged[lag]) for _, c, lag in parts)
    return zip(times, zip(*columns, strict=True), strict=True)


def is_witness(model: Model, witness: Witness, doubtful: Sequence[Readings]) -> bool:
    """Return whether the witness meets the bounds on outliers, errors and disturbances.

    It must name no more outliers than are allowed, and each of its errors must be within the bound
    of its row. At each fitted row that reads no outlier, a simulated state must be within its error
    bound of the measurement, and every other equation must hold in the true values. With the
    priors, which the caller checks, that is what it means to be admissible.

    `doubtful` must be from `doubtful_rows`, for a box that holds the witness's coefficients.
    """
    coefficients, simulated, steps, errors, outliers = witness
    if len(outliers) > model.outliers:
        return False
    if spoiled := model.spoiled_times(outliers):
        model = replace(model, fitted=[t for t in model.fitted if t not in spoiled])
        doubtful = [{t: rows[t] for t in rows.keys() - spoiled} for rows in doubtful]
    for c, rows in errors.items():
        for end in (min, max):
            index(end(rows, default=0), len(model.series[c].multiples))
        if max(map(abs, rows.values()), default=0) > steps:
            return False
        if c in model.shares:
            allowed, whole = model.shares[c]
            if any(abs(error) * whole > steps * allowed[t] for t, error in rows.items()):
                return False
    grid = [v for s in model.series for v in (s.unit, s.error / steps)]
    scaled, _ = clear_denominators(grid + [e.disturbance for e in model.equations])
    units, ticks, limits = scaled[: len(grid) : 2], scaled[1 : len(grid) : 2], scaled[len(grid) :]
    q = lcm(*(a.denominator for row in coefficients for a in row))
    parts = [
        [(int(a * q), c, lag) for a, c, lag in model.parts(i, row)]
        for i, row in enumerate(coefficients)
    ]
    if simulated and simulation_cost(model, q) > MAX_SIMULATION:
        raise Invalid("a witness's simulation is past the limit")
    # Values are integers over (the grid's denominator × power); a simulated row adds a factor q.
    power = 1
    recent: dict[Key, int] = {}
    start = max(lag for _, lag in model.terms)

    def truth(c: int, t: int) -> int:
        if (c, t) in recent:
            return recent[c, t]
        error = errors[c].get(t, 0) if c in errors else 0
        return (model.series[c].multiples[t] * units[c] - error * ticks[c]) * power

    def residual(i: int, t: int, skip: int = 0) -> int:
        return sum([a * truth(c, t - lag) for a, c, lag in parts[i][skip:]])

    def equation_holds(i: int, rows: Readings) -> bool:
        """Return whether equation i holds at these rows, in the witness's true values.

        A row's errors are looked up only if its measured residual leaves no room for the worst.
        """
        factors = [a * units[c] for a, c, _ in parts[i]]
        pulls = [(a * ticks[c], errors[c], lag) for a, c, lag in parts[i] if c in errors]
        limit = q * limits[i]
        room = limit - steps * sum(abs(pull) for pull, _, _ in pulls)
        for t, row in rows.items():
            measured = sum(map(mul, factors, row))
            if abs(measured) > room:
                shift = sum([pull * counts.get(t - lag, 0) for pull, counts, lag in pulls])
                if abs(measured - shift) > limit:
                    return False
        return True

    if not simulated:
        return all(equation_holds(i, rows) for i, rows in enumerate(doubtful))
    for t in model.fitted:
        new = {(model.equations[i].state, t): -residual(i, t, skip=1) for i in simulated}
        recent = {(c, s): v * q for (c, s), v in recent.items() if s >= t - start} | new
        power *= q
        for c, _ in new:
            measured = model.series[c].multiples[t] * units[c] * power
            part, whole = model.share(c, t)
            if abs(new[c, t] - measured) * whole > ticks[c] * steps * power * part:
                return False
        others = (i for i in range(len(parts)) if i not in simulated)
        if any(abs(residual(i, t)) > q * limits[i] * power for i in others):
            return False
    return True


def simulation_cost(model: Model, denominator: int) -> int:
    """Return a measure of the work to simulate coefficients with this common denominator."""
    return len(model.fitted) ** 2 * len(model.keys) * (denominator - 1).bit_length()


# 4. Linear facts, and what follows from them -----------------------------------------------------


class Affine(NamedTuple):
    """The function constant + Σ slopes[k] a_k of the coefficients. No slope is zero."""

    constant: Fraction
    slopes: Mapping[Key, Fraction]

    def at(self, coefficients: Sequence[Sequence[Fraction]]) -> Fraction:
        """Return the function's value at these coefficients."""
        terms = (slope * coefficients[i][j] for (i, j), slope in self.slopes.items())
        return self.constant + exact_sum(terms)

    def maximum_on(self, box: Box) -> Fraction:
        terms = (slope * box[key][slope > 0] for key, slope in self.slopes.items())
        return self.constant + exact_sum(terms)

    def negation(self) -> "Affine":
        return Affine(-self.constant, {key: -slope for key, slope in self.slopes.items()})


UpperBound = Callable[[Affine], Fraction]  # It holds over all admissible models.
Ends = tuple[Fraction, Fraction]


def linear_combination(parts: Iterable[tuple[Fraction | int, Affine]]) -> Affine:
    """Return Σ factor × function."""
    constant = Fraction(0)
    slopes: dict[Key, Fraction] = defaultdict(Fraction)
    for factor, function in parts:
        constant += factor * function.constant
        for key, slope in function.slopes.items():
            slopes[key] += factor * slope
    return Affine(constant, {key: slope for key, slope in slopes.items() if slope})


def extent(function: Affine, upper_bound: UpperBound) -> Ends:
    """Return a lower and an upper bound on the function over all admissible models."""
    return -upper_bound(function.negation()), upper_bound(function)


def check_facts(listed: Any, replay: Replay, box: Box) -> UpperBound:
    """Check each fact, and return a function that bounds affine functions from above.

    A fact says that direction · a ≤ value for every admissible a, and its step must prove that. A
    function's bound is its maximum on the box or, if it is lower, what follows from a fact whose
    direction is exactly the function's slopes.
    """
    proved = {}
    for terms, text, step in (fields(fact, "direction value step") for fact in items(listed)):
        direction, value = read_direction(terms, replay.model), number(text)
        require(replay.support(step, box, direction) <= value, "a fact does not follow")
        proved[frozenset(direction.items())] = value

    def upper_bound(function: Affine) -> Fraction:
        value = proved.get(frozenset(function.slopes.items()))
        plain = function.maximum_on(box)
        return plain if value is None else min(plain, function.constant + value)

    return upper_bound


def imbalance(
    model: Model, row: Sequence[Fraction], point: Sequence[Fraction], source: int | None
) -> Affine:
    """Return row · (b − (I − A)·point) as a function of the coefficients.

    A adds up the coefficients of each state over its lags, and b those of the input `source`. With
    no source, b is zero. The steady-state gains are the point at which b − (I − A)·point is zero.
    """
    levels = dict(zip(model.states, point, strict=True))
    if source is not None:
        levels[source] = Fraction(1)
    slopes = {(i, j): row[i] * levels.get(model.terms[j][0], 0) for i, j in model.keys if row[i]}
    constant = -exact_sum(y * x for y, x in zip(row, point, strict=True))
    return Affine(constant, {key: slope for key, slope in slopes.items() if slope})


def balance_matrix(
    model: Model, matrix: Sequence[Sequence[Fraction]], upper_bound: UpperBound
) -> list[list[Ends]]:
    """Return the range of each entry of T = matrix · (I − A) over all admissible models."""
    n = len(matrix)
    columns = [[Fraction(-(i == c)) for i in range(n)] for c in range(n)]
    return [
        [extent(imbalance(model, row, x, None), upper_bound) for x in columns] for row in matrix
    ]


def coupling(row: Sequence[Ends], s: int, sizes: Sequence[Fraction]) -> Fraction:
    """Return a bound on Σ |T_sc| sizes[c] over all c but s, from the ranges in row s of T."""
    return exact_sum(max(-low, high) * sizes[c] for c, (low, high) in enumerate(row) if c != s)


def is_dominant(balance: Sequence[Sequence[Ends]], weights: Sequence[Fraction]) -> bool:
    """Return whether every T in these ranges has T_ss w_s > Σ |T_sc| w_c, over c ≠ s.

    The weights w must be positive. Such a T is diagonally dominant, so T and I − A are invertible,
    and T's diagonal is positive.
    """
    return min(weights) > 0 and all(
        row[s][0] * weights[s] > coupling(row, s, weights) for s, row in enumerate(balance)
    )


class Face(NamedTuple):
    """A point near one face of a box of gains, and a bound on the outward imbalance there."""

    point: Sequence[Fraction]
    excess: Fraction


def gain_ends(
    balance: Sequence[Sequence[Ends]], faces: Sequence[Sequence[Face]], ends: Sequence[Ends]
) -> list[Ends]:
    """Return how far out each state's two faces must be for the imbalance to point inward.

    The other states are taken to be within `ends`. Row s of the imbalance at x is its value at the
    face's point less T_s · (x − point), and both parts are bounded. If `ends` are at least this far
    out, then by the Poincaré–Miranda theorem the imbalance is zero within them, and so they hold
    the gains.
    """
    result = []
    for s, (row, pair) in enumerate(zip(balance, faces, strict=True)):
        found = []
        for sign, (point, excess) in zip((-1, 1), pair, strict=True):
            gaps = [max(x - low, high - x) for x, (low, high) in zip(point, ends, strict=True)]
            slack = excess + coupling(row, s, gaps)
            found.append(point[s] + sign * max(slack / diagonal for diagonal in row[s]))
        result.append((found[0], found[1]))
    return result


def steady_gains(
    model: Model, coefficients: Sequence[Sequence[Fraction]], source: int
) -> list[Fraction] | None:
    """Return the gains (I − A)⁻¹b of one model from one input, or None if it has a pole at 1."""
    rows = []
    for state, coefficient_row in zip(model.states, coefficients, strict=True):
        sums: dict[int, Fraction] = defaultdict(Fraction)
        for (series, _), a in zip(model.terms, coefficient_row, strict=True):
            sums[series] += a
        row = [*((c == state) - sums[c] for c in model.states), sums[source]]
        rows.append(clear_denominators(row)[0])
    try:
        adjugate, divisor = invert_matrix([row[:-1] for row in rows])
    except Invalid:
        return None
    right_side = [row[-1] for row in rows]
    return [Fraction(sum(map(mul, row, right_side)), divisor) for row in adjugate]


def characteristic_polynomial(
    model: Model, numerator: Sequence[Fraction] = (), denominator: Sequence[Fraction | int] = (1,)
) -> list[Affine]:
    """Return the coefficients of χ = AD + BN for one state, in rising powers of 1/z.

    The model is B/A, and the controller is N/D. The open loop has no numerator, so its χ is A.
    """
    polynomials = {state: [-v for v in denominator] for state in model.states}
    polynomials |= {source: list(numerator) for source in model.inputs}
    shifted = [(0, denominator, Affine(Fraction(1), {}))]
    for j, (series, lag) in enumerate(model.terms):
        if factors := polynomials.get(series):
            shifted.append((lag, factors, Affine(Fraction(0), {(0, j): Fraction(1)})))
    order = max(lag + len(factors) - 1 for lag, factors, _ in shifted)
    require(order <= MAX_ORDER, f"the order is past the limit of {MAX_ORDER}")
    return [
        linear_combination(
            (factors[k - lag], f) for lag, factors, f in shifted if 0 <= k - lag < len(factors)
        )
        for k in range(order + 1)
    ]


def roots_within(polynomial: Sequence[Fraction], radius: Fraction) -> bool:
    """Return whether all roots of Σ polynomial[k] z^(m−k) have modulus below `radius`.

    This is the Schur–Cohn test. If the constant coefficient is smaller in size than the leading
    one, a step lowers the degree and keeps the answer. If it is not, the roots' product shows that
    some root is not inside the circle.
    """
    c = [a * radius ** (len(polynomial) - 1 - k) for k, a in enumerate(polynomial)]
    while len(c) > 1 and abs(c[-1]) < abs(c[0]):
        c = [a - c[-1] / c[0] * b for a, b in zip(c[:-1], c[:0:-1], strict=True)]
    return len(c) == 1 and c[0] != 0


Gaussian = tuple[int, int]  # A complex number with integer parts.


def control_points(order: int, start: Fraction, end: Fraction) -> list[list[Gaussian]]:
    """Return the Bernstein coefficients of q^(order − k) q̄^k for each k, where q = (1 − t) + it.

    They are for t from `start` to `end`. The i-th in each list is multiplied by comb(order, i), and
    all are multiplied by one positive number.
    """
    (first, last), common = clear_denominators([start, end])
    result = []
    for k in range(order + 1):
        product = [(1, 0)]
        for sign in [1] * (order - k) + [-1] * k:
            left, right = (
                [(x * u - y * v, x * v + y * u) for x, y in product]
                for u, v in ((common - first, sign * first), (common - last, sign * last))
            )
            pairs = zip([*left, (0, 0)], [(0, 0), *right], strict=True)
            product = [(a[0] + b[0], a[1] + b[1]) for a, b in pairs]
        result.append(product)
    return result


def control_functions(
    chi: Sequence[Affine], radius: Fraction, arc: Ends, normal: Gaussian
) -> list[Affine]:
    """Return the Bernstein coefficients of normal · P(t) on the arc, times a positive number.

    Here P = (radius × q)^order χ(z), where z = radius × q/q̄ runs over half a circle as t runs from
    0 to 1. On the arc, a polynomial is a weighted mean of its Bernstein coefficients. So if these
    are all positive, P stays within a right angle of the normal.
    """
    order = len(chi) - 1
    points = control_points(order, *arc)
    scales = [radius ** (order - k) for k in range(order + 1)]
    return [
        linear_combination(
            (scale * Fraction(dot(normal, controls[i]), comb(order, i)), function)
            for scale, controls, function in zip(scales, points, chi, strict=True)
        )
        for i in range(order + 1)
    ]


def dot(a: Gaussian, b: Gaussian) -> int:
    return a[0] * b[0] + a[1] * b[1]


def all_positive(functions: Sequence[Affine], upper_bound: UpperBound, box: Box) -> bool:
    """Return whether each function is shown to be positive for every admissible model.

    `upper_bound` bounds the first and the last. Each other function is a weighted mean of those
    two, less a shortfall that is bounded on the box.
    """
    first, last = functions[0], functions[-1]
    lows = -upper_bound(first.negation()), -upper_bound(last.negation())
    for i, function in enumerate(functions):
        share = Fraction(i, max(len(functions) - 1, 1))
        shortfall = linear_combination(
            [(1 - share, first), (share, last), (-1, function)]
        ).maximum_on(box)
        if (1 - share) * lows[0] + share * lows[1] <= shortfall:
            return False
    return True


QUARTERS = [(1, 0), (0, 1), (-1, 0), (0, -1)]


def jury_functions(chi: Sequence[Affine], radius: Fraction, box: Box) -> list[Affine]:
    """Return the functions of Jury's conditions, for a χ of order two at most.

    If each of them is positive, all the roots of χ are within the radius.
    """
    sign = -1 if chi[0].maximum_on(box) < 0 else 1
    normals = [(sign * x, sign * y) for x, y in QUARTERS[: len(chi)]]
    whole = Fraction(0), Fraction(1)
    return [control_functions(chi, radius, whole, w)[i] for i, w in enumerate(normals)]


def quarter_turns(normals: Sequence[Gaussian], order: int) -> int:
    """Return P's quarter turns, given that it is within a right angle of each normal in turn.

    P(0) is real, and so is P(1)/i^order, so the path starts and ends on an axis. By the argument
    principle, the count is the number of roots inside the circle less the number outside.
    """

    def along(axis: Gaussian, normal: Gaussian) -> Gaussian:
        return axis if dot(axis, normal) > 0 else (-axis[0], -axis[1])

    def quadrant(w: Gaussian) -> int:
        return next(k for k in range(4) if dot(w, QUARTERS[k]) > 0 >= dot(w, QUARTERS[k - 1]))

    path = [along(QUARTERS[0], normals[0]), *normals, along(QUARTERS[order % 4], normals[-1])]
    turns = 0
    for a, b in pairwise(path):
        change = quadrant(b) - quadrant(a)
        turns += change % 4 if a[0] * b[1] >= a[1] * b[0] else -(-change % 4)
    return turns


def check_radius(
    chi: Sequence[Affine], radius: Fraction, arcs: Any, upper_bound: UpperBound, box: Box
) -> None:
    """Require a proof that every admissible model has all the roots of χ within the radius.

    The arcs must cover t from 0 to 1. On each, P must stay within a right angle of the arc's
    normal, so that no root is on the circle. The normals must make as many quarter turns as χ has
    roots, so that all are inside. With no arcs, Jury's conditions must hold, which are enough up to
    order two.
    """
    fault = "a bound on the poles does not follow"
    if not items(arcs):
        require(len(chi) <= 3, fault)
        require(all(upper_bound(f.negation()) < 0 for f in jury_functions(chi, radius, box)), fault)
        return
    ends = [Fraction(0)]
    normals = []
    for end, normal in (fields(arc, "end normal") for arc in arcs):
        ends.append(number(end))
        parts = integers(normal)
        require(len(parts) == 2 and ends[-2] < ends[-1], "an arc is malformed")
        normals.append((parts[0], parts[1]))
        functions = control_functions(chi, radius, (ends[-2], ends[-1]), normals[-1])
        require(all_positive(functions, upper_bound, box), fault)
    require(ends[-1] == 1 and quarter_turns(normals, len(chi) - 1) == len(chi) - 1, fault)


# 5. The claim ------------------------------------------------------------------------------------


def row_error(
    box: Box, estimate: Mapping[Key, Fraction], windows: Iterable[tuple[Mapping[Key, Any], Any]]
) -> Fraction:
    """Return a bound on Σ |a_k − estimate_k| over one equation's coefficients k.

    The box gives one bound. By the triangle inequality, each window gives another: its Θ plus the
    distance from its estimate to this one.
    """
    bounds = [exact_sum(max(a - box[k][0], box[k][1] - a) for k, a in estimate.items())]
    for centre, theta in windows:  # Moving the centre into the box takes it nearer to every a.
        inside = {k: min(max(centre[k], box[k][0]), box[k][1]) for k in estimate}
        for point in (centre, inside):
            bounds.append(theta + exact_sum(abs(a - point[k]) for k, a in estimate.items()))
    return min(bounds)


def check_bounds(claim: Any, replay: Replay, box: Box, witnesses: Sequence[Witness]) -> list[str]:
    """Check the claimed intervals and `error_bound`, and return them in words.

    The box holds every admissible model, so an interval is true if it contains the box's.
    """
    model = replay.model
    lines = []
    require(len(items(claim["coefficients"])) == len(model.keys), "coefficients are missing")
    estimates: dict[int, dict[Key, Fraction]] = defaultdict(dict)
    for (i, j), entry in zip(model.keys, claim["coefficients"], strict=True):
        extra = " attained" if isinstance(entry, dict) and "attained" in entry else ""
        nominal = " nominal" if claim["version"] > 1 else ""
        names = "equation term estimate lower upper" + extra + nominal
        equation, term, *texts = fields(entry, names)
        due = model.series[model.equations[i].state].name, model.term_name(j)
        name = model.display.key_name((i, j))
        require((equation, term) == due, f"another entry is in the place of {name}")
        estimates[i][i, j], lower, upper = map(number, texts[:3])
        require(lower <= box[i, j][0] and box[i, j][1] <= upper, f"{name} is too tight")
        if extra:
            reached = {witness.coefficients[i][j] for witness in witnesses}
            check_attained(texts[3], reached.__contains__, name)
        lines.append(f"  {name} in {show_range(lower, upper)}")
    bound = number(claim["error_bound"])
    for estimate in estimates.values():
        require(row_error(box, estimate, replay.windows) <= bound, "error_bound is too low")
    lines.append(f"  the estimate's error has no absolute row sum above {show(bound)}")
    return lines


def check_attained(pair: Any, is_reached: Callable[[Fraction], bool], name: str) -> None:
    """Require that a claimed range is two ends in order, and that witnesses reach both."""
    ends = [number(end) for end in items(pair)]
    require(len(ends) == 2 and ends[0] <= ends[1], "an attained range is malformed")
    require(all(map(is_reached, ends)), f"no witness attains the ends of {name}")


class Consequences:
    """The checks of the claims that version 2 adds. Each returns its claim in words."""

    def __init__(
        self, model: Model, box: Box, upper_bound: UpperBound, witnesses: Sequence[Witness]
    ) -> None:
        self.model = model
        self.box = box
        self.upper_bound = upper_bound
        self.models = [witness.coefficients for witness in witnesses]

    def check_nominal(self, entries: Any) -> list[str]:
        """Check that the nominal model, if one is claimed, is one of the witnesses."""
        if all(entry["nominal"] is None for entry in entries):
            return []
        stated = [number(entry["nominal"]) for entry in entries]
        known = ([a for row in matrix for a in row] for matrix in self.models)
        require(stated in known, "the nominal model is not one of the witnesses")
        return ["  the nominal model meets the assumptions"]

    def check_combination(self, claim: Any) -> str:
        """Check that a claimed interval contains the proved range of an affine function."""
        terms, constant, *ends, attained = fields(claim, "direction constant lower upper attained")
        function = Affine(number(constant), read_direction(terms, self.model))
        lower, upper = map(number, ends)
        named = self.model.display.key_name
        parts = [f"{show_exactly(v)} × ({named(k)})" for k, v in function.slopes.items()]
        if function.constant or not parts:
            parts.append(show_exactly(function.constant))
        name = " + ".join(parts)
        low, high = extent(function, self.upper_bound)
        require(lower <= low and high <= upper, f"{name} is too tight")
        if attained is not None:
            check_attained(attained, set(map(function.at, self.models)).__contains__, name)
        return f"  {name} in {show_range(lower, upper)}"

    def check_gains(self, claims: Any, proof: Any) -> list[str]:
        """Check the claimed steady-state gains. A gain may have bounds only if it has a proof."""
        model = self.model
        count = len(model.inputs)
        require(len(items(claims)) == len(model.states) * count, "gains are missing")
        proved = self.check_gain_proof(proof, claims) if proof is not None else {}
        lines = []
        for place, source in enumerate(model.inputs):
            reached = [g for matrix in self.models if (g := steady_gains(model, matrix, source))]
            for s, claim in enumerate(claims[place::count]):
                *names, lower, upper, attained = fields(claim, "state input lower upper attained")
                due = [model.series[c].name for c in (model.states[s], source)]
                start, end = (model.display.series[c].name for c in (source, model.states[s]))
                name = f"the gain from {start} to {end}"
                require(names == due, f"another entry is in the place of {name}")
                if attained is not None:
                    check_attained(attained, {gains[s] for gains in reached}.__contains__, name)
                if source in proved:
                    lines.append(f"  {name} in {show_range(*proved[source][s])}")
                else:
                    require(lower is None and upper is None, f"{name} has no proof")
        return lines

    def check_gain_proof(self, proof: Any, claims: Any) -> dict[int, list[Ends]]:
        """Check the proof of the gains, and return the proved intervals for each input.

        T must be diagonally dominant, so that every admissible model has exactly one vector of
        gains. The claimed ends must be as far out as `gain_ends` needs, so that they hold it.
        """
        model = self.model
        n = len(model.states)
        rows, weights, points = fields(proof, "matrix weights points")
        matrix = [read_vector(row, n) for row in items(rows, length=n)]
        balance = balance_matrix(model, matrix, self.upper_bound)
        require(is_dominant(balance, read_vector(weights, n)), "a pole at 1 is not excluded")
        proved = {}
        for place, pairs in enumerate(items(points, length=len(model.inputs))):
            if pairs is None:
                continue
            source = model.inputs[place]
            entries = claims[place :: len(model.inputs)]
            texts = (fields(claim, "state input lower upper attained")[2:4] for claim in entries)
            ends = [(number(lower), number(upper)) for lower, upper in texts]
            faces = []
            for row, pair in zip(matrix, items(pairs, length=n), strict=True):
                below, above = (read_vector(point, n) for point in items(pair, length=2))
                least = self.upper_bound(imbalance(model, row, below, source).negation())
                most = self.upper_bound(imbalance(model, row, above, source))
                faces.append([Face(below, least), Face(above, most)])
            for (a, b), (low, high) in zip(ends, gain_ends(balance, faces, ends), strict=True):
                require(a <= low and high <= b and a <= b, "a gain is too tight")
            proved[source] = ends
        return proved

    def check_poles(self, claim: Any, arcs: Any, chi: Sequence[Affine], name: str) -> list[str]:
        """Check a claimed bound on the moduli of χ's roots, and the radii that witnesses attain."""
        require(len(self.model.states) == 1, "poles are certified for one state only")
        upper, attained = fields(claim, "upper attained")
        polynomials = [[function.at(matrix) for function in chi] for matrix in self.models]

        def is_reached(end: Fraction) -> bool:
            """Return whether some witness has its pole radius in [end, end + RADIUS_STEP)."""
            return end >= 0 and any(
                roots_within(polynomial, end + RADIUS_STEP)
                and not (end and roots_within(polynomial, end))
                for polynomial in polynomials
            )

        lines = []
        if upper is not None:
            check_radius(chi, number(upper, least=0), arcs, self.upper_bound, self.box)
            lines.append(f"  no pole of {name} has a modulus above {show(number(upper))}")
        if attained is not None:
            require(len(chi) <= MAX_ATTAINED_ORDER + 1, "an attained radius is past the limit")
            check_attained(attained, is_reached, f"the pole radius of {name}")
            ends = " and ".join(show_range(end, end + RADIUS_STEP) for end in map(number, attained))
            lines.append(f"  witnesses give {name} pole radii in {ends}")
        return lines

    def check_closed_loop(self, claim: Any, arcs: Any) -> list[str]:
        """Check the claims about the loop that a controller closes.

        It is safe if its poles are proved to be within a radius below 1. It is unsafe if some
        witness, and so some admissible model, gives it a pole on or outside the unit circle.
        """
        *texts, safe, radius = fields(claim, "numerator denominator safe pole_radius")
        numerator, denominator = ([number(v) for v in items(listed)] for listed in texts)
        require(len(self.model.inputs) == 1, "a closed loop needs just one input")
        require(numerator and denominator and denominator[0], "the controller is malformed")
        chi = characteristic_polynomial(self.model, numerator, denominator)
        model = self.model.display
        state, driven = model.series[model.states[0]].name, model.series[model.inputs[0]].name
        top, bottom = (", ".join(map(show_exactly, part)) for part in (numerator, denominator))
        lines = [
            f"  with the controller that reads {state} and drives {driven} to -N/D times it, "
            f"where N = [{top}] and D = [{bottom}] in rising powers of 1/z:"
        ]
        lines += [f"  {line}" for line in self.check_poles(radius, arcs, chi, "the closed loop")]
        if safe is True:
            upper = radius["upper"]
            fault = "the closed loop is not shown to be stable"
            require(upper is not None and number(upper) < 1, fault)
            return [*lines, "    it stabilises every model that meets the assumptions"]
        if safe is False:
            polynomials = ([function.at(matrix) for function in chi] for matrix in self.models)
            is_stable = (roots_within(polynomial, Fraction(1)) for polynomial in polynomials)
            require(not all(is_stable), "no witness makes the closed loop unstable")
            return [*lines, "    it fails to stabilise a model that meets the assumptions"]
        require(safe is None, "safe is not true, false or null")
        return lines


def check_consequences(
    claim: Any, replay: Replay, box: Box, witnesses: Sequence[Witness]
) -> list[str]:
    """Check the facts and the claims that version 2 adds, and return those claims in words.

    Gains and poles count an input's coefficients alone, so no input may also be a forcing.
    """
    model, proof = replay.model, claim["proof"]
    require(set(model.forcings).isdisjoint(model.inputs), "a forcing is also an input")
    consequences = Consequences(model, box, check_facts(proof["facts"], replay, box), witnesses)
    lines = consequences.check_nominal(claim["coefficients"])
    lines += map(consequences.check_combination, items(claim["combinations"]))
    gains, radius, loop = claim["gains"], claim["pole_radius"], claim["closed_loop"]
    if model.products:
        require((gains, radius, loop) == ([], None, None), "gains and poles need a linear model")
        return lines
    claims = consequences.check_gains(gains, proof["gains"])
    if radius is not None:
        chi = characteristic_polynomial(model)
        claims += consequences.check_poles(radius, proof["pole_radius"], chi, "the model")
    if loop is not None:
        claims += consequences.check_closed_loop(loop, proof["closed_loop"])
    outside = sorted({*model.inputs, *model.forcings})
    if claims and outside:
        names = ", ".join(model.display.series[c].name for c in outside)
        others = " and of each other" if len(outside) > 1 else ""
        lines.append(
            f"  the steady-state gains and the poles below take {names} as independent of the "
            f"states{others}"
        )
    return lines + claims


def verify(certificate: Any) -> tuple[Model, list[str]]:
    """Check a certificate, and return its model with its assumptions and its claim in words.

    The steps start from the priors, which hold every admissible model, and so end in a box that
    holds them all too. An inconsistent certificate must end in an empty box. In a certified one,
    each claimed bound must follow from the box or from the facts, and each witness must meet the
    assumptions. A certificate that falls short in any way raises `Invalid`.
    """
    require(isinstance(certificate, dict), "it is not a JSON object")
    version, status = certificate.get("version"), certificate.get("status")
    unknown = f"only versions 1 to {VERSION} are known here"
    require(type(version) is int and 1 <= version <= VERSION, unknown)
    require(status in ("certified", "inconsistent"), "the status is not one that can be proved")
    claim = "coefficients error_bound consistent" if status == "certified" else "conflict_rows"
    parts = "steps witnesses"
    if status == "certified" and version > 1:
        claim += " combinations gains pole_radius closed_loop"
        parts += " facts gains pole_radius closed_loop"
    _, _, data, assumptions, proof, *_ = fields(
        certificate, "version status data assumptions proof " + claim
    )
    model = read_model(data, assumptions, version)
    steps, listed, *_ = fields(proof, parts)
    replay = Replay(model, version)
    lines = describe_assumptions(model, data["runs"])
    box = replay.run(steps, prior_box(model))
    if status == "inconsistent":
        rows = [index(row) for row in items(certificate["conflict_rows"])]
        require(box is None and listed == [], "the steps do not end in a contradiction")
        require(rows == [t + 1 for t in sorted(replay.rows)], "conflict_rows are not those used")
        if replay.energy:
            return model, [*lines, "Then no model fits."]
        used = show_rows(sorted(replay.rows))
        return model, [*lines, f"Then no model fits. The equations at rows {used} conflict."]
    if box is None or len(box) < len(model.keys):
        raise Invalid("the steps do not leave every coefficient an interval")
    witnesses = [read_witness(witness, model, box, version) for witness in items(listed)]
    if replay.energy:
        require(all(not w.errors and not w.simulated for w in witnesses), "a witness is malformed")
        fit = (replay.energy.admits(w.coefficients) for w in witnesses)
    else:
        strict = make_factors_exact(model)
        doubtful = [] if all(w.simulated for w in witnesses) else doubtful_rows(strict, box)
        fit = (is_witness(strict, w, doubtful) for w in witnesses)
    require(all(fit), "a witness breaks a bound")
    require(certificate["consistent"] is bool(witnesses), "consistent disagrees with the witnesses")
    lines += ["Then:", *check_bounds(certificate, replay, box, witnesses)]
    if version > 1:
        lines += check_consequences(certificate, replay, box, witnesses)
    if not witnesses:
        return model, [*lines, "No witness shows that any model meets the assumptions."]
    return model, [*lines, "A witness shows that some model meets the assumptions."]


def require_status(status: str, expected: str | None) -> None:
    reason = f"its proof holds, but its status is {status}, where {expected} was expected"
    require(expected in (None, status), reason)


def describe_assumptions(model: Model, runs: Any) -> list[str]:
    """Return the assumptions in words, with every number printed exactly.

    Rounding either way would mislead: the bounds may fail under looser assumptions, and the
    witnesses under tighter ones.
    """
    model = model.display
    sizes = ("runs of " if len(runs) > 1 else "") + ", ".join(str(run["rows"]) for run in runs)
    terms = ", ".join(map(model.term_name, range(len(model.terms))))
    lines = [f"Assume, of the data in the certificate ({sizes} rows), that:", *describe_rows(model)]
    for i, (state, forcing, disturbance) in enumerate(model.equations):
        added = "" if forcing is None else f", plus {model.series[forcing].name}"
        lines.append(
            f"  {model.series[state].name} is a fixed linear combination of {terms}{added}, "
            f"give or take {show_exactly(disturbance)}"
        )
        if model.rms:
            size = show_exactly(model.rms[i])
            lines.append(
                f"    and a disturbance at the fitted rows whose root mean square is at most {size}"
            )
        if model.correlation is not None:
            lines.append(
                "    and a disturbance at the fitted rows whose uncentred correlation with each "
                "combination of the free measured terms is at most "
                + show_exactly(model.correlation)
            )
    for c, (name, _, _, error) in enumerate(model.columns):
        if c in model.forcings:
            lines.append(f"  {name} is taken as measured")
        elif c in model.shares:
            lines.append(f"  {name} is measured to within {describe_shares(model, c)}")
        else:
            lines.append(f"  {name} is measured to within {show_exactly(error)}")
    for place, factors in model.products.items():
        parts = " × ".join(f"{model.series[c].name} at lag {lag}" for c, lag in factors)
        lines.append(f"  {model.series[place].name} is the product of the true {parts}")
    for key, (low, high) in model.priors.items():
        lines += [f"  {model.key_name(key)} is {words}" for words in describe_prior(low, high)]
    return lines


def describe_rows(model: Model) -> list[str]:
    """Return lines that say which rows are fitted, and what excuses an equation at a row."""
    lines = [
        f"  {len(model.fitted)} of the {len(model.series[0].multiples)} rows are fitted, and the "
        f"equations need hold only there: rows {show_rows(model.fitted)}"
    ]
    for c, rows in model.missing.items():
        if rows:
            name = model.series[c].name
            lines.append(f"  {name} is missing, and not read, at rows {show_rows(rows)}")
    if model.gaps:
        lines.append(f"  no equation reaches across the gaps before rows {show_rows(model.gaps)}")
    if model.outliers:
        lines.append(
            f"  up to {model.outliers} row(s) are outliers: no equation need hold at a time when "
            f"one of them is read, so each can void {len(model.lags) * len(model.equations)} "
            "equation(s)"
        )
    idle = [
        model.term_name(j)
        for j in range(len(model.terms))
        if all(model.priors.get((i, j)) == (Fraction(0),) * 2 for i in range(len(model.equations)))
    ]
    if idle:
        lines.append(
            "  these terms are fixed at 0, and still count as read in deciding where the "
            f"equations hold: {', '.join(idle)}"
        )
    return lines


def percentage_bound(model: Model, c: int) -> tuple[Fraction, Fraction] | None:
    """Return p, q ≥ 0 if the series' error bound at each row is p × |reading| + q, or else None."""
    _, unit, multiples, error = model.series[c]
    parts, whole = model.shares[c]
    points = sorted(set(zip(map(abs, multiples), parts, strict=True)))
    (x0, y0), (x1, y1) = points[0], points[-1]
    if x0 == x1 or any((y - y0) * (x1 - x0) != (y1 - y0) * (x - x0) for x, y in points):
        return None
    slope = Fraction(y1 - y0, x1 - x0)
    p, q = error * slope / (whole * unit), error * (y0 - slope * x0) / whole
    return (p, q) if min(p, q) >= 0 else None


def describe_shares(model: Model, c: int) -> str:
    if sheet := percentage_bound(model, c):
        text = f"{show_exactly(100 * sheet[0])}% of the reading"
        return f"{text} plus {show_exactly(sheet[1])}" if sheet[1] else text
    parts, whole = model.shares[c]
    least, most = (model.series[c].error * end(parts) / whole for end in (min, max))
    return f"each row's own bound ({show(least, ROUND_FLOOR)} to {show(most)})"


def describe_prior(low: Fraction | None, high: Fraction | None) -> list[str]:
    if low is not None and low == high:
        return [f"exactly {show_exactly(low)}"]
    ends = ("at least", low), ("at most", high)
    return [f"{words} {show_exactly(end)}" for words, end in ends if end is not None]


def show_rows(rows: Sequence[int]) -> str:
    """Return sorted rows as text, counted from 1, as in "2, 5 to 9".

    After 20 stretches of rows, the rest are only counted.
    """
    starts = [k for k, row in enumerate(rows) if k == 0 or row > rows[k - 1] + 1]
    edges = [*starts, len(rows)][:21]
    text = ", ".join(
        str(rows[a] + 1) + (f" to {rows[b - 1] + 1}" if b > a + 1 else "")
        for a, b in pairwise(edges)
    )
    rest = len(rows) - edges[-1]
    return f"{text} and {rest} more, the last being {rows[-1] + 1}" if rest else text


def show_names(names: Sequence[str]) -> list[str]:
    """Return the names, written so that none reads as another, the constant or the statement.

    A name that is more than a word or a call, such as log(y), stands in quotes. A character that
    may be invisible, or may move or pass for others, is written as an escape.
    """
    shown = []
    for name in names:
        is_doubtful = not name.isascii() and any(
            other != name and len(other) == len(name) and all(map(may_pass_for, name, other))
            for other in names
        )
        text = "".join(
            c if " " <= c <= "~" or (is_legible(c) and not is_doubtful) else ascii(c)[1:-1]
            for c in name.replace("\\", "\\\\").replace('"', '\\"')
        )
        is_bare = re.fullmatch(r"[^\W\d][\w.()*/+-]*", text) and text != "const"
        shown.append(text if is_bare else f'"{text}"')
    return shown


# This maps Greek and Cyrillic letters to the letters that they look like.
TWINS = str.maketrans(
    "ΑΒΕΖΗΙΚΜΝΟΡΤΥΧαγικνορυχςАВЕЗКМНОРСТУХЬабгеорсухькпфГЛПФΪϊ",
    "ABEZHIKMNOPTYXayikvopuxcABE3KMHOPCTYXba6reopcyxbkπφΓΛΠΦÏï",
)
FAMILIAR = re.compile("[ -~°À-ÿΑ-ωА-я一-鿿가-힣]*")  # Of these, only the twins look alike.
ELUSIVE = re.compile("[\u1100-\u11ff\U00013441\U00013442]")  # Letters that merge, or are blank.


def may_pass_for(first: str, second: str) -> bool:
    """Return whether two characters may look alike.

    Unfamiliar characters are assumed to, unless just one is wide, or both are of one script other
    than Latin, Greek and Cyrillic.
    """
    pair = (first + second).translate(TWINS)
    scripts = {unicodedata.name(c, "").partition(" ")[0] for c in pair}
    is_one_script = len(scripts) == 1 and scripts.isdisjoint({"LATIN", "GREEK", "CYRILLIC"})
    is_one_wide = [unicodedata.east_asian_width(c) for c in pair].count("W") == 1
    return pair[0] == pair[1] or not (is_one_script or is_one_wide or FAMILIAR.fullmatch(pair))


def is_legible(character: str) -> bool:
    """Return whether a character is a left-to-right letter or a unit's sign, in normal form."""
    category = unicodedata.category(character)
    is_letter = category in ("Lu", "Ll", "Lo") and unicodedata.bidirectional(character) == "L"
    is_normal = unicodedata.is_normalized("NFKC", character) and not ELUSIVE.match(character)
    return is_normal and (is_letter or category == "Sc" or character in "°ー々")


def show_exactly(value: Fraction) -> str:
    """Return the value as a decimal if that is exact, and otherwise as a ratio."""
    top, bottom = value.as_integer_ratio()
    context = Context(top.bit_length() + bottom.bit_length())
    quotient = context.divide(top, bottom)
    return f"{Decimal(top)}/{Decimal(bottom)}" if context.flags[Inexact] else f"{quotient:g}"


def show_range(lower: Fraction, upper: Fraction) -> str:
    return f"[{show(lower, ROUND_FLOOR)}, {show(upper)}]"


def show(value: Fraction, rounding: str = ROUND_CEILING) -> str:
    """Return the value to twelve digits. Callers round a claim outward, so that it stays true."""
    return f"{Context(12, rounding).divide(value.numerator, value.denominator):g}"


# 6. Reading --------------------------------------------------------------------------------------


def load(path: str) -> Any:
    """Read a JSON file. A repeated key is invalid, since readers differ on which one counts."""
    with open(path, "rb") as file:
        text = file.read(MAX_BYTES + 1)
    require(len(text) <= MAX_BYTES, f"it is larger than the limit of {MAX_BYTES >> 20} MiB")

    def build_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(pairs)) == len(pairs), "an object repeats a key")
        return dict(pairs)

    try:
        return json.loads(text, object_pairs_hook=build_object)
    except RecursionError:
        raise Invalid("it is nested too deeply") from None
    except ValueError as error:
        raise Invalid(f"it is not JSON ({error})") from None


def fields(value: Any, names: str) -> list[Any]:
    """Return an object's values under these names, which must be exactly its keys."""
    require(isinstance(value, dict) and set(value) == set(names.split()), f"expected keys: {names}")
    return [value[name] for name in names.split()]


def split_key(value: Any, name: str, default: Any, is_allowed: bool) -> tuple[Any, Any]:
    """Return an object without an optional key, and that key's value or else the default.

    A key that is not allowed is left in the object, so that `fields` rejects it.
    """
    if not is_allowed:
        return value, default
    require(isinstance(value, dict), "expected an object")
    return {key: entry for key, entry in value.items() if key != name}, value.get(name, default)


def items(value: Any, kind: type | None = None, length: int | None = None) -> list[Any]:
    """Return a JSON list, which must have this type of item and this length if they are given."""
    require(isinstance(value, list), "expected a list")
    require(length is None or len(value) == length, f"expected a list of {length}")
    require(kind is None or set(map(type, value)) <= {kind}, "a list holds the wrong type")
    return list(value)


def index(value: Any, size: int = MAX_BYTES) -> int:
    """Return a JSON integer, which must be at least 0 and below `size`."""
    require(type(value) is int and 0 <= value < size, "an index or a count is out of range")
    return int(value)


def number(text: Any, least: int | None = None) -> Fraction:
    """Return the exact value of a string that holds an integer, a decimal or a ratio."""
    form = r"-?[0-9]+(/0*[1-9][0-9]*|(\.[0-9]+)?(e[-+]?[0-9]{1,5})?)"
    require(isinstance(text, str) and len(text) <= MAX_DIGITS, "a number is too long or not text")
    require(re.fullmatch(form, text), f"{text[:30]!r} is not a number")
    top, _, bottom = text.partition("/")
    value = Fraction(Decimal(top)) / int(Decimal(bottom or 1))  # int(str) stops at 4,300 digits.
    require(least is None or value >= least, f"{text[:30]} is below {least}")
    return value


def integers(texts: Any) -> list[int]:
    """Return the integers in a list of strings."""
    longest = max(map(len, items(texts, str)), default=0)
    require(longest <= MAX_DIGITS, f"a number is past the limit of {MAX_DIGITS} digits")
    require(re.fullmatch("[-0-9]*", "".join(texts)), "expected integers")
    try:
        return list(map(int, texts if longest < 600 else map(Decimal, texts)))
    except (ValueError, ArithmeticError):
        raise Invalid("expected integers") from None


def read_key(value: Any, model: Model) -> Key:
    require(len(items(value)) == 2, "a coefficient is not a pair")
    return index(value[0], len(model.equations)), index(value[1], len(model.terms))


def read_rows(value: Any, size: int) -> list[int]:
    return sorted({index(row, size) for row in items(value)})


def read_vector(value: Any, length: int) -> list[Fraction]:
    return [number(text) for text in items(value, length=length)]


def read_direction(terms: Any, model: Model) -> dict[Key, Fraction]:
    pairs = [fields(term, "coefficient factor") for term in items(terms)]
    direction = {read_key(key, model): number(factor) for key, factor in pairs}
    require(len(direction) == len(pairs) and all(direction.values()), "a direction is malformed")
    return direction


def read_sparse(lists: Any, size: int) -> dict[int, dict[int, int]]:
    """Read lists of {of, rows, values}, and return the value at each row for each `of`."""
    result = {}
    for owner, rows, values in (fields(part, "of rows values") for part in items(lists)):
        require(len(set(items(rows, int))) == len(rows) == len(items(values)), "rows are malformed")
        require(index(owner, size) not in result, "a list of rows is given twice")
        result[owner] = dict(zip(rows, integers(values), strict=True))
    return result


def read_witness(value: Any, model: Model, box: Box, version: int) -> Witness:
    """Read a witness, whose coefficients must be in the box and so meet the priors."""
    value, outliers = split_key(value, "outliers", [], model.outliers > 0)
    rows, simulated, count, errors = fields(value, "coefficients simulated steps errors")
    steps = index(count, 2**53) if version == 1 else integers([count])[0]
    matrix = [[number(a) for a in items(row)] for row in items(rows)]
    shape = [len(model.terms)] * len(model.equations)
    require([len(row) for row in matrix] == shape and steps > 0, "a witness is malformed")
    require(all(a <= matrix[i][j] <= b for (i, j), (a, b) in box.items()), "a witness is outside")
    simulated = sorted({index(i, len(matrix)) for i in items(simulated)})
    wrong = read_rows(outliers, len(model.series[0].multiples))
    return Witness(matrix, simulated, steps, read_sparse(errors, len(model.series) - 1), wrong)


def fitted_rows(lengths: Iterable[int], start: int) -> list[int]:
    """Return the rows of runs of these lengths, leaving out the first `start` rows of each."""
    runs = pairwise(accumulate(lengths, initial=0))
    return [t for first, end in runs for t in range(first + start, end)]


def read_model(data: Any, assumptions: Any, version: int = VERSION) -> Model:
    """Read the data and the assumptions, and require that they form a well-defined model."""
    has_options = version > 1
    assumptions, energy = split_key(assumptions, "energy", None, has_options)
    assumptions, shares = split_key(assumptions, "shares", {}, has_options)
    assumptions, products = split_key(assumptions, "products", [], has_options)
    assumptions, outliers = split_key(assumptions, "outliers", 0, has_options)
    data, missing = split_key(data, "missing", {}, has_options)
    data, gaps = split_key(data, "gaps", [], has_options)
    runs, columns = fields(data, "runs columns")
    errors, equations, terms, priors = fields(assumptions, "errors equations terms priors")
    require(0 < len(items(equations)) <= MAX_EQUATIONS, f"equations must be 1 to {MAX_EQUATIONS}")
    require(0 < len(items(terms)) <= MAX_TERMS, f"terms must be 1 to {MAX_TERMS}")
    lengths = [index(fields(run, "rows")[0]) for run in items(runs)]
    size = sum(lengths)
    columns = [fields(column, "name unit multiples") for column in items(columns)]
    names = items([name for name, _, _ in columns], str)
    fault = "errors must name columns"
    require(isinstance(errors, dict) and sorted(errors) == sorted(names), fault)
    series = [Series(c, number(u, 0), integers(m), number(errors[c], 0)) for c, u, m in columns]
    require({len(s.multiples) for s in series} == {size}, "columns and runs differ in length")
    require(all(s.unit for s in series), "a unit is zero")

    def column(name: Any) -> int:
        require(name in names, "a column is unknown")
        return names.index(name)

    rows = [
        Equation(column(state), None if g is None else column(g), number(eta, 0))
        for state, g, eta in (fields(e, "state forcing disturbance") for e in equations)
    ]

    def reading(value: Any) -> tuple[int, int]:
        name, lag = fields(value, "column lag")
        return column(name), index(lag, size)

    def term(value: Any) -> tuple[int, int]:
        name, lag = fields(value, "column lag")
        if name is None:
            return len(names) + len(products), index(lag, 1)
        if type(name) is int:
            return len(names) + index(name, len(products)), index(lag, 1)
        return reading(value)

    factors = {
        c: list(map(reading, items(listed))) for c, listed in enumerate(items(products), len(names))
    }
    degrees = map(len, factors.values())
    require(all(1 < degree <= MAX_DEGREE for degree in degrees), "a product is malformed")
    lagged = list(map(term, terms))
    read = [*lagged, *(factor for product in factors.values() for factor in product)]
    states, forcings = {e.state for e in rows}, {e.forcing for e in rows if e.forcing is not None}
    # A column or a product that no equation reads could still change which rows are fitted.
    require(factors.keys() <= {c for c, _ in lagged}, "a product is in no term")
    used = {*states, *forcings, *(c for c, _ in read)}
    require(used.issuperset(range(len(names))), "a column is in no equation")
    require(len(states) == len(rows), "two equations have one state")
    require(all(lag or c not in states for c, lag in read), "a state is a term at lag 0")
    require(
        all(c not in states and not series[c].error for c in forcings), "a forcing is malformed"
    )
    # The constant also holds each product's place, until that is worked out.
    series += [Series("const", Fraction(1), [1] * size, Fraction(0))] * (len(factors) + 1)
    bounds: dict[Key, tuple[Fraction | None, Fraction | None]] = {}
    fitted = fitted_rows(lengths, max(k for _, k in read))
    require(isinstance(missing, dict), "missing must name columns")
    unread = {column(name): read_rows(listed, size) for name, listed in missing.items()}
    outliers, gaps = index(outliers, MAX_OUTLIERS + 1), read_rows(gaps, size)
    require(isinstance(shares, dict), "shares must name columns")
    by_row = {column(name): read_shares(entry, size) for name, entry in shares.items()}
    model = Model(series, rows, lagged, fitted, bounds, outliers, unread, gaps)
    model = drop_unreadable_rows(compute_products(replace(model, shares=by_row, products=factors)))
    require(model.fitted, "no row is fitted")
    require(len(set(map(model.term_name, range(len(terms))))) == len(terms), "terms share a name")
    for key, *ends in (fields(prior, "coefficient lower upper") for prior in items(priors)):
        low, high = (None if end is None else number(end) for end in ends)
        require(low is None or high is None or low <= high, "a prior is empty")
        require(read_key(key, model) not in bounds, "a coefficient has two priors")
        bounds[read_key(key, model)] = low, high
    return model if energy is None else read_energy(energy, model)


def read_shares(value: Any, rows: int) -> Shares:
    listed, text = fields(value, "parts whole")
    parts, (whole,) = integers(items(listed, length=rows)), integers([text])
    require(whole > 0 and min(parts) >= 0 and max(parts) <= whole, "a share is not from 0 to 1")
    return Shares(parts, whole)


def read_energy(value: Any, model: Model) -> Model:
    """Return the model with the stated bound on the disturbance's RMS or correlation."""
    require(not model.outliers, "a bound on energy cannot allow outliers")
    require(len(model.terms) <= MAX_ENERGY_TERMS, f"terms must be 1 to {MAX_ENERGY_TERMS}")
    if isinstance(value, dict) and "rms" in value:
        levels = items(fields(value, "rms")[0], length=len(model.equations))
        return replace(model, rms=[number(level, least=0) for level in levels])
    correlation = number(fields(value, "correlation")[0], least=0)
    require(correlation < 1, "a correlation is not below 1")
    return replace(model, correlation=correlation)


# 7. The data -------------------------------------------------------------------------------------


def check_data(
    model: Model, runs: Any, tables: Sequence[Sequence[Sequence[Fraction | None]]]
) -> None:
    """Require each table to hold exactly the values, and the missing values, of its run.

    A table is a list of columns in the certificate's order, with None for a missing value.
    """
    require(len(tables) == len(runs), f"it holds {len(runs)} run(s), not {len(tables)}")
    offset = 0
    for place, (run, table) in enumerate(zip(runs, tables, strict=True), 1):
        for c, (series, values) in enumerate(zip(model.columns, table, strict=True)):
            _, unit, multiples, _ = series
            missing = set(model.missing.get(c, ()))
            require(len(values) == run["rows"], f"file {place} does not have {run['rows']} rows")
            top, bottom = unit.as_integer_ratio()
            for t, value in enumerate(values):
                if value is None or offset + t in missing:
                    is_same = value is None and offset + t in missing
                else:
                    scaled = multiples[offset + t] * top
                    is_same = value.numerator * bottom == scaled * value.denominator
                if not is_same:
                    name = model.display.series[c].name
                    raise Invalid(f"file {place} differs at row {t + 1}, column {name}")
        offset += run["rows"]


def columns_with_listed_bounds(model: Model) -> list[int]:
    """Return the columns whose error bounds by row are not a percentage of their readings."""
    return [c for c in model.shares if c not in model.products and not percentage_bound(model, c)]


def describe_comparison(not_compared: Sequence[str] | None) -> list[str]:
    """Return the statement's lines on what was compared. None means that no data were given."""
    if not_compared is None:
        return ["The data were not compared with any file."]
    lines = [f"These were not compared: {part}." for part in not_compared]
    return ["The certificate's data are those given.", *lines]


# `exactid check` works out headers, decimal marks and the order of time. This reader does not, so
# it takes only files that leave none of them in doubt.

DECIMAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,4})?")
COMMENT = re.compile(r"#(?![,;\t]|N/A|[A-Z/0]+[!?])")  # Neither a name "#" nor #DIV/0!
GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}")
SPLIT_NUMBER = re.compile(r"[-+]?([0-9.]+,[0-9]+([eE].*)?|[0-9]{1,3}([, ][0-9]{3})+(\.[0-9]*)?)")
MONTH_AND_YEAR = re.compile(r"(0?[1-9]|1[0-2])\.[12][0-9]{3}")
STAMP = re.compile(r"([0-9]{4}[-/.:QqM ]|[0-9]{2}:)[-+/.:QqMTZ 0-9]+")
TIME_WORDS = """
    time times date dates datetime timestamp stamp clock elapsed epoch unix unixtime uptime t ts
    year years yr yyyy quarter qtr month months mo mon mnth week weeks day days doy yday dayofyear
    jday hour hours hr hrs hh hhmm hhmmss minute minutes min mins second seconds sec secs ss
    millisecond milliseconds millis msec ms microsecond microseconds micros us μs nanosecond
    nanoseconds ns period interval slot half semester tick ticks k step index idx id n i no nr obs
    row sample record counter unnamed jahr quartal monat woche stunde datum zeit uhrzeit année annee
    trimestre mois heure temps año ano anno mes hora fecha tiempo jaar rok έτοσ год рік квартал
    месяц місяць неделя тиждень день дата время час период період номер 年 月 日 日期 时间
"""


class NotPlain(Exception):
    """A file may mean something other than what is read here."""


def require_plain(holds: object, doubt: str) -> None:
    if not holds:
        raise NotPlain(doubt)


def check_files(model: Model, runs: Any, paths: Sequence[str]) -> list[str]:
    """Require the files to hold the certificate's values, and return what was not compared."""
    names = [series.name for series in model.columns]
    tables = []
    for path in paths:
        try:
            tables.append(read_plain(path, names))
        except (NotPlain, UnicodeError, csv.Error) as doubt:
            raise NotPlain(f"{path} is no plain table: {doubt}") from None
    try:
        check_data(model, runs, tables)
    except Invalid:
        offset = 0
        for path, run, table in zip(paths, runs, tables, strict=False):
            rows = slice(offset, offset + run["rows"])
            held = [[s.unit * value for value in s.multiples[rows]] for s in model.columns]
            is_reversed = table != held and [column[::-1] for column in table] == held
            require_plain(not is_reversed, f"{path} has the certificate's rows in reverse order")
            offset = rows.stop
        raise
    left = [
        f"the bounds by row on {model.display.series[c].name}"
        for c in columns_with_listed_bounds(model)
    ]
    if any(model.lags):
        left.append("the steps and gaps in time")
    return [f"{part}, which only `exactid check` reads" for part in left]


def read_plain(path: str, names: Sequence[str]) -> list[list[Fraction]]:
    """Return the named columns of a plain UTF-8 table. With no header, they are x1, x2, …"""
    header, rows = read_cells(path)
    columns = dict(zip(map(fold_name, header), zip(*rows, strict=True), strict=True))
    wanted = list(map(fold_name, names))
    require_plain(len(columns) == len(header), "two of its columns have one name")
    require_plain(len(set(wanted)) == len(wanted), "two names in the certificate mean one column")
    for name in wanted:
        require_plain(name in columns, f"it has no column {name}")
        require_plain(all(map(is_decimal, columns[name])), f"column {name} is not all decimals")
    for name, cells in columns.items():
        if name not in wanted or may_name_time(name):
            is_label = name not in wanted and may_name_time(name)
            require_plain(
                runs_forward(cells, is_label), f"column {name} may reorder or exclude rows"
            )
        elif len(columns) > 1:
            require_plain(even_step(cells) >= 0, f"column {name} may count the rows backward")
    return [[Fraction(Decimal(cell)) for cell in columns[name]] for name in wanted]


def read_cells(path: str) -> tuple[list[str], list[list[str]]]:
    """Return a file's header and its rows of cells, if there is only one way to read them."""
    with open(path, encoding="utf-8-sig") as file:
        filled = [line.strip("\n ") for line in file if line.strip()]
    lines = [line for line in filled if not COMMENT.match(line)]
    require_plain(lines, "it is empty")
    delimiter = next((mark for mark in "\t;," if mark in lines[0]), " ")
    split = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    rows = [[cell.strip() for cell in row] for row in split]
    require_plain(len(rows) == len(lines) and len(set(map(len, rows))) == 1, "it is ragged")
    if any(map(is_decimal, rows[0])):
        require_plain(len(lines) == len(filled), "a comment may be its header")
        require_no_header(rows, lines)
        header = [f"x{place + 1}" for place in range(len(rows[0]))]
    else:
        header = rows.pop(0)
        require_plain(rows, "it has no rows")
    cells = [cell for row in rows for cell in row]
    require_plain(not any(map(re.compile("[0-9],[0-9]").search, cells)), "a number has a comma")
    if delimiter in ";\t" and (pointed := [c for c in cells if "." in c and is_decimal(c)]):
        require_plain(not all(map(GROUPED.fullmatch, pointed)), "its points may group thousands")
    return header, rows


def require_no_header(rows: Sequence[Sequence[str]], lines: Sequence[str]) -> None:
    """Require that a file is numbers alone, and that none of them labels a row or a column.

    Only then are its columns known by their positions.
    """
    require_plain(all(is_decimal(cell) for row in rows for cell in row), "its header is in doubt")
    if len(rows[0]) > 1:
        require_plain(not all(map(SPLIT_NUMBER.fullmatch, lines)), "a line may be one number")
        is_whole = all(cell.isdigit() for cell in rows[0])
        require_plain(not (is_whole and even_step(rows[0], 2) == 1), "its first row may be names")
        require_plain(not even_step([row[0] for row in rows]), "its first column may count rows")


def fold_name(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def may_name_time(name: str) -> bool:
    words = re.findall(r"[^\W_]+", name)
    is_compound = re.search("time|date|year|month|epoch|elapsed|period|x_value", name)
    has_unit = len(words) > 1 and words[-1] in ("s", "h", "d")
    return bool(is_compound or has_unit or not words or set(words) & set(TIME_WORDS.split()))


def is_decimal(cell: str) -> bool:
    return bool(DECIMAL.fullmatch(cell))


def even_step(cells: Sequence[str], fewest: int = 3) -> Fraction:
    """Return the constant step between these decimals, or 0 if they have none or are too few."""
    steps = {b - a for a, b in pairwise(Fraction(Decimal(cell)) for cell in cells)}
    return steps.pop() if len(steps) == 1 and len(cells) >= fewest else Fraction(0)


def runs_forward(cells: Sequence[str], is_label: bool) -> bool:
    """Return whether a column that may label the rows shows no total and no row out of order."""
    if len(set(cells)) == 1:
        return True
    if all(map(is_decimal, cells)) and not all(map(MONTH_AND_YEAR.fullmatch, cells)):
        # Measurements rise about as often as they fall. Times that run back rise only to wrap.
        steps = [b.compare(a) for a, b in pairwise(map(Decimal, cells))]
        falls, rises = steps.count(Decimal(-1)), steps.count(Decimal(1))
        return 2 * falls < rises if is_label else falls <= 2 * rises
    # Dates that start with the year, and clocks, sort as text does if they are laid out alike.
    layouts = {re.sub("[0-9]", "0", cell) for cell in cells}
    return len(layouts) == 1 and bool(STAMP.fullmatch(cells[0])) and sorted(cells) == list(cells)


def main() -> int:
    parser = argparse.ArgumentParser(description="Check an exactid certificate.")
    parser.add_argument("certificate")
    parser.add_argument("--data", action="append", help="the file of each run, in order")
    parser.add_argument("--expect", choices=STATUSES, help="fail on any other status")
    arguments = parser.parse_args()
    try:
        certificate = load(arguments.certificate)
        model, lines = verify(certificate)
        runs = certificate["data"]["runs"]
        lines += describe_comparison(arguments.data and check_files(model, runs, arguments.data))
        require_status(certificate["status"], arguments.expect)
        status, lines = 0, ["VALID", *lines]
    except Invalid as reason:
        status, lines = 1, [f"INVALID: {reason}"]
    except NotPlain as doubt:
        status, lines = 2, [f"Error: {doubt}. Compare the data with `exactid check`."]
    except OSError as error:
        status, lines = 2, [f"Error: {error}"]
    for line in lines:  # Names come from the certificate: keep control codes off the terminal.
        text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)
        (sys.stderr if status == 2 else sys.stdout).buffer.write(f"{text}\n".encode())
    return status


if __name__ == "__main__":
    if hasattr(signal, "SIGPIPE"):  # A closed pipe must not look like exit 1, "invalid".
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    sys.exit(main())
