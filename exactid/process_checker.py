"""Check a certificate of `exactid identify`:  python process_checker.py CERTIFICATE

This file needs Python 3.11 and nothing else. It calls no solver and computes with no floats.
Its numbered parts follow docs/formats/process-certificate.md. To see why a valid certificate is
true, start at `verify`, and then read `Inequality`, on which every bound rests.
Exit status: 0 valid, 1 invalid or not of the expected status, 2 unreadable.
"""

import argparse
import json
import re
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import pairwise, product, repeat
from math import ceil, floor, gcd, isqrt, lcm
from operator import add, mul, sub
from typing import Any, NamedTuple

VERSION = 1
STATUSES = ("certified", "inconsistent")
MAX_BYTES = 256 * 2**20
MAX_DIGITS = 4000
MAX_ROWS = 100_000
MAX_INPUTS = 4
MAX_DEAD_TIME = 1000
MAX_BLOCK = 16  # The dead times that one multiplier may serve.
MAX_CONTROLLER = 200  # The coefficients in a numerator or a denominator.
HALF_CIRCLE = 2**40  # A place on the unit circle is a whole number up to this.
POWER_BITS = 120
BITS = 60  # A model's denominator is in multiples of 2^-BITS.

Integers = Sequence[int]
Polygon = Sequence[Integers]
"""The corners of a convex set of denominators, in order. Each is a positive multiple of the
coefficients of A = 1 − a_1/z − a_2/z². With one pole, a polygon is an interval."""
Ends = tuple[Fraction | None, Fraction | None]


class Invalid(Exception):
    """The certificate does not prove its claim."""


def require(holds: object, reason: str) -> None:
    if not holds:
        raise Invalid(reason)


def dot(first: Iterable[int], second: Iterable[int]) -> int:
    return sum(map(mul, first, second))


def root_above(square: int) -> int:
    return isqrt(square) + 1


# 1. The models -----------------------------------------------------------------------------------


class Column(NamedTuple):
    """A measured series, whose value at row t is multiples[t] × unit."""

    name: str
    unit: Fraction
    multiples: Integers


@dataclass(frozen=True, eq=False)
class Family:
    """The record, and the models that a certificate is about.

    A model is A(z)x = Σ B_i(z) u_i[t − 1 − k_i] + c. A has so many `poles`, all in the closed unit
    disc, and each B_i has so many `zeros`. The first input's dead time k is one of `dead_times`.
    The equation holds at each row whose terms are all in the record, and earlier x are free. The
    model's misfit is the least root mean square of y − x, over all rows.

    All work is in multiples of each column's unit, counted from its first value. That changes only
    the constant c and the scale of each B_i.
    """

    output: Column
    inputs: Sequence[Column]
    poles: int
    zeros: int
    dead_times: range
    other_dead_times: Integers
    _blocks: dict[range, "Block"] = field(default_factory=dict, init=False)

    @property
    def rows(self) -> int:
        return len(self.output.multiples)

    @cached_property
    def series(self) -> list[list[int]]:
        """The output and then the inputs, each less its first value."""
        return [[v - c.multiples[0] for v in c.multiples] for c in (self.output, *self.inputs)]

    @cached_property
    def spare_bits(self) -> int:
        """The bits to which a bound on a B_i is rounded outward. Any number would be valid."""
        return BITS + max(max(map(abs, values)) for values in self.series[1:]).bit_length()

    @cached_property
    def norm_per_misfit(self) -> Fraction:
        """An upper bound on √N/unit, which turns a misfit into a bound on the norm of y − x."""
        return Fraction(root_above(self.rows << 2 * BITS), 1 << BITS) / self.output.unit

    def gain_unit(self, i: int) -> Fraction:
        return self.output.unit / self.inputs[i].unit

    def lags(self, dead_times: range) -> list[range]:
        """Return the lags of each input that any model with one of these dead times has."""
        spans = [(dead_times[0], dead_times[-1]), *((k, k) for k in self.other_dead_times)]
        return [range(first + 1, last + self.zeros + 2) for first, last in spans]

    def first_row(self, dead_times: range) -> int:
        """Return the first row, from 0, at which the equation holds for all these dead times."""
        return max(self.poles, *(lags[-1] for lags in self.lags(dead_times)))

    def block(self, dead_times: range) -> "Block":
        if dead_times not in self._blocks:
            self._blocks[dead_times] = Block(self, dead_times)
        return self._blocks[dead_times]


class Block:
    """The rows at which the equation holds for all of some dead times, and its terms there.

    For each input, the `columns` U are its shortest lag and then the difference from each lag to
    the next. The last column is the constant. So the equation is T_A·x = Uβ, where row t of T_A
    applies A to x at t and before. For one dead time, β has B_i(1) and then, if there is a zero,
    the second coefficient of B_i.
    """

    def __init__(self, family: Family, dead_times: range) -> None:
        require(len(dead_times) <= MAX_BLOCK, f"a cell has more than {MAX_BLOCK} dead times")
        self.family = family
        self.dead_times = dead_times
        self.start = family.first_row(dead_times)
        require(self.start < family.rows, "a dead time leaves no rows")
        output, *inputs = family.series
        self.outputs = [self.lagged(output, lag) for lag in range(family.poles + 1)]
        self.columns: list[Integers] = []
        for values, each in zip(inputs, family.lags(dead_times), strict=True):
            lagged = [self.lagged(values, lag) for lag in each]
            self.columns += [lagged[0], *(list(map(sub, b, a)) for a, b in pairwise(lagged))]
        self.columns.append([1] * (family.rows - self.start))

    def lagged(self, values: Integers, lag: int) -> Integers:
        return values[self.start - lag : len(values) - lag]

    @cached_property
    def inverse_gram(self) -> tuple[list[list[int]], int]:
        """The adjugate and the determinant of UᵀU, by fraction-free Gauss–Jordan elimination."""
        size, previous = len(self.columns), 1
        rows = [
            [dot(first, second) for second in self.columns] + [int(i == j) for j in range(size)]
            for i, first in enumerate(self.columns)
        ]
        for k in range(size):
            top = rows[k]
            require(top[k] > 0, "the inputs' lags and the constant are linearly dependent")
            for i in set(range(size)) - {k}:
                pairs = zip(rows[i], top, strict=True)
                rows[i] = [(top[k] * a - rows[i][k] * b) // previous for a, b in pairs]
            previous = top[k]
        return [row[size:] for row in rows], previous

    @cached_property
    def cross_products(self) -> list[list[int]]:
        """Uᵀy for each lag of the output y."""
        return [[dot(column, output) for column in self.columns] for output in self.outputs]


class Simulation(NamedTuple):
    """A model and its initial state: a = feedback/2^BITS, and β = weights/scale.

    The `pushes`, over `scale`, stand for Uβ in the rows just before the block's first.
    """

    feedback: Integers
    scale: int
    pushes: Integers
    weights: Integers

    @property
    def denominator(self) -> list[int]:
        return [1 << BITS, *(-a for a in self.feedback)]

    def residuals(self, block: Block) -> list[int]:
        """Return scale × (y − x) from the first push on, with x rounded down at each row."""
        require(len(self.weights) == len(block.columns), "a model has the wrong number of weights")
        driving: Iterable[int] = repeat(self.weights[-1])
        for weight, column in zip(self.weights, block.columns[:-1], strict=False):
            driving = map(add, driving, map(mul, repeat(weight), column))
        path = apply_feedback(self.feedback, [*self.pushes, *driving])
        output = block.family.series[0][-len(path) :]
        return [self.scale * y - x for y, x in zip(output, path, strict=True)]


def apply_feedback(feedback: Integers, pushes: Iterable[int]) -> list[int]:
    """Return the pushes filtered by 1/A, from rest, with an error below 1 at each step."""
    first, second = (*feedback, 0)[:2]
    last = before = 0
    path = []
    for push in pushes:
        last, before = push + ((first * last + second * before) >> BITS), last
        path.append(last)
    return path


def misfit_above(block: Block, model: Simulation) -> Fraction:
    """Return an upper bound on the misfit of a model, which has the block's one dead time.

    The impulse response of 1/A is at most n + 1 at step n, since the poles are in the closed disc.
    So rounding moves each row by less than N², and the norm by less than N³.
    """
    require(model.scale > 0, "a witness has no positive scale")
    rows, residuals = block.family.rows, model.residuals(block)
    norm = root_above(dot(residuals, residuals)) + rows**3
    return Fraction(norm << BITS, model.scale * isqrt(rows << 2 * BITS)) * block.family.output.unit


# 2. Inequalities ---------------------------------------------------------------------------------


class Inequality(NamedTuple):
    """The inequality  slope × β_j ≥ value(A) − ‖y − x‖ × norm(A),  which every model meets.

    Take any multiplier λ with Uᵀλ = slope × (the j-th unit vector). Then slope × β_j = λᵀUβ =
    λᵀT_A·y − (T_Aᵀλ)ᵀ(y − x), and the Cauchy–Schwarz inequality bounds the last term. The right
    side is concave in A. So where A is a weighted mean of a polygon's corners, it is at least
    that mean of its values at the corners.
    """

    slope: int
    outputs: Integers
    autocorrelations: Integers
    factor: int
    correction: int

    def value(self, denominator: Integers) -> int:
        """Return λᵀT_A·y."""
        return dot(denominator, self.outputs)

    def norm(self, denominator: Integers) -> int:
        """Return an upper bound on ‖T_Aᵀλ‖, where λ = factor × λ° − ν and ‖ν‖ ≤ correction."""
        square = sum(
            (2 if lag else 1) * total * dot(denominator, denominator[lag:])
            for lag, total in enumerate(self.autocorrelations)
        )
        return self.factor * root_above(square) + sum(map(abs, denominator)) * self.correction


def build_inequality(block: Block, model: Simulation, kept: int | None = None) -> Inequality:
    """Return the inequality on β[kept], or with no `kept`, the one whose slope is zero.

    λ° is the model's residual, filtered backward by 1/A. How it was made does not matter to the
    proof. All that Uᵀλ° should not have is then removed exactly, by a combination ν of the columns.
    """
    backward = apply_feedback(model.feedback, reversed(model.residuals(block)))
    multiplier = backward[: len(block.outputs[0])][::-1]
    unwanted = [dot(multiplier, column) for column in block.columns]
    slope = 0
    if kept is not None:
        slope, unwanted[kept] = unwanted[kept], 0
    adjugate, determinant = block.inverse_gram
    combination = [dot(row, unwanted) for row in adjugate]
    pairs = zip(block.outputs, block.cross_products, strict=True)
    return Inequality(
        slope=determinant * slope,
        outputs=[determinant * dot(multiplier, y) - dot(combination, cross) for y, cross in pairs],
        autocorrelations=[dot(multiplier, multiplier[lag:]) for lag in range(len(block.outputs))],
        factor=determinant,
        correction=root_above(determinant * dot(combination, unwanted)),
    )


def misfit_below(block: Block, polygon: Polygon, model: Simulation) -> Fraction:
    """Return a lower bound on the misfit of each model with A in the polygon."""
    inequality = build_inequality(block, model)
    least = min(Fraction(inequality.value(a), inequality.norm(a)) for a in polygon)
    return max(least / block.family.norm_per_misfit, Fraction(0))


# 3. The cover ------------------------------------------------------------------------------------


def all_denominators(poles: int) -> Polygon:
    """Return the denominators whose poles are in the closed unit disc."""
    return [(1, -1), (1, 1)] if poles == 1 else [(1, -2, 1), (1, 0, -1), (1, 2, 1)]


def clip(polygon: Polygon, line: Integers) -> Polygon:
    """Return the part of a polygon where line·A ≥ 0, which may have no corners."""
    corners = []
    for first, second in pairwise([*polygon, *polygon[:1]]):
        here, there = dot(line, first), dot(line, second)
        if here >= 0:
            corners.append(tuple(first))
        if here * there < 0:
            crossing = [abs(there) * a + abs(here) * b for a, b in zip(first, second, strict=True)]
            common = gcd(*crossing)
            corners.append(tuple(value // common for value in crossing))
    return list(dict.fromkeys(corners))


def split(polygon: Polygon, line: Integers) -> tuple[Polygon, Polygon]:
    """Return the parts where line·A ≥ 0 and where line·A ≤ 0."""
    return clip(polygon, line), clip(polygon, [-value for value in line])


class Corner(NamedTuple):
    """A denominator, and a lower and an upper end for each entry of β, all times one number."""

    denominator: Integers
    ends: Sequence[tuple[int, int]]


class Cell(NamedTuple):
    """A polygon in which a model with this dead time may fit, so that ‖y − x‖ ≤ `radius`.

    `bounds` has two inequalities for each entry of β but the constant: from below and from above.
    """

    dead_time: int
    polygon: Polygon
    bounds: Sequence[Inequality]
    radius: Fraction
    spare_bits: int

    def corners(self) -> list[Corner]:
        """Return corners whose convex hull holds the (A, β) of each model in the cell that fits."""
        corners = []
        for denominator in self.polygon:
            a = [value << self.spare_bits for value in denominator]
            ends = [(b.value(a) - self.radius * b.norm(a)) / b.slope for b in self.bounds]
            pairs = zip(map(floor, ends[::2]), map(ceil, ends[1::2]), strict=True)
            corners.append(Corner(a, list(pairs)))
        return corners


def build_cell(
    block: Block, polygon: Polygon, models: Sequence[Simulation], misfit: Fraction
) -> Cell:
    family = block.family
    require(len(block.dead_times) == 1, "a cell that is not empty has several dead times")
    require(len(models) == 2 * (len(block.columns) - 1), "a cell that is not empty lacks a bound")
    bounds = [build_inequality(block, model, place // 2) for place, model in enumerate(models)]
    for place, bound in enumerate(bounds):
        require((-1) ** place * bound.slope > 0, "a bound faces the wrong way")
    radius = misfit * family.norm_per_misfit
    return Cell(block.dead_times[0], polygon, bounds, radius, family.spare_bits)


def check_cover(
    family: Family, misfit: Fraction, nodes: Iterable[Any]
) -> tuple[Fraction, list[Cell]]:
    """Return a lower bound on every model's misfit, and cells that hold each model within `misfit`.

    The nodes are a tree, written with each node before its two parts. A node cuts the dead times
    or the denominators in two, or is a leaf. So the leaves cover the whole family.
    """
    waiting = [(family.dead_times, all_denominators(family.poles))]
    floors, cells = [], []
    for node in nodes:
        require(waiting, "the cover goes on past its end")
        dead_times, polygon = waiting.pop()
        if isinstance(node, dict) and "dead_time" in node:
            (first_later,) = fields(node, "dead_time")
            cut = whole(first_later, dead_times.start + 1, dead_times.stop - 1)
            waiting += [(range(cut, dead_times.stop), polygon)]
            waiting += [(range(dead_times.start, cut), polygon)]
        elif isinstance(node, dict) and "line" in node:
            (line,) = fields(node, "line")
            parts = split(polygon, integers(line, family.poles + 1))
            require(all(parts), "a line misses its polygon")
            waiting += [(dead_times, part) for part in reversed(parts)]
        else:
            floor_model, bounds = fields(node, "floor bounds")
            block = family.block(dead_times)
            floors.append(misfit_below(block, polygon, read_model(floor_model, family)))
            if floors[-1] <= misfit:
                models = [read_model(model, family) for model in items(bounds)]
                cells.append(build_cell(block, polygon, models, misfit))
    require(not waiting, "the cover leaves some models out")
    return min(floors), cells


# 4. Gains and poles ------------------------------------------------------------------------------


def steady_states(family: Family, corners: Iterable[Corner], i: int) -> list[tuple[Fraction, int]]:
    """Return B_i(1), in the record's units, and A(1) ≥ 0, at each corner and for each end."""
    unit, place = family.gain_unit(i), i * (family.zeros + 1)
    return [(unit * end, sum(each.denominator)) for each in corners for end in each.ends[place]]


def is_gain_within(states: Sequence[tuple[Fraction, int]], ends: Ends) -> bool:
    """Return whether lower × A(1) < B(1) < upper × A(1). Both are linear, so corners decide."""
    lower, upper = ends
    return all(
        (lower is None or lower * a < b) and (upper is None or b < upper * a) for b, a in states
    )


def jury_lines(poles: int, radius: Fraction) -> list[Integers]:
    """Return lines whose line·A are all positive just if every pole's modulus is below `radius`.

    They are Jury's conditions. With P(z) = z^p A(z), the first two give the signs of P(r) and of
    ±P(−r). The third, for two poles, gives that of r² less the product of the poles.
    """
    top, bottom = radius.as_integer_ratio()
    if poles == 1:
        return [(top, bottom), (top, -bottom)]
    square, both, one = top * top, top * bottom, bottom * bottom
    return [(square, both, one), (square, -both, one), (square, 0, -one)]


def regions(poles: int, place: int, radius: Fraction) -> list[list[Integers]]:
    """Return convex regions, each as the lines that bound it, for a claim on one pole.

    For the largest pole (place 0), the region is where all moduli are at most the radius. For the
    smaller of two, the regions are where both are at least the radius: a pair on one side of the
    circle or complex, and a real pair on opposite sides.
    """
    lines = jury_lines(poles, radius)
    if place == 0:
        return [lines]
    right, left, inner = ([-value for value in line] for line in lines)
    return [[*lines[:2], inner], [right, left]]


def is_inside(polygon: Polygon, choices: Iterable[Sequence[Integers]]) -> bool:
    return any(all(dot(line, a) >= 0 for line in lines for a in polygon) for lines in choices)


def is_outside(polygon: Polygon, choices: Iterable[Sequence[Integers]]) -> bool:
    for lines in choices:
        part = polygon
        for line in lines:
            part = clip(part, line)
        if part:
            return False
    return True


def is_modulus_within(polygon: Polygon, place: int, lower: Fraction, upper: Fraction) -> bool:
    """Return whether the largest pole (place 0) or the other has its modulus between the ends."""
    poles = len(polygon[0]) - 1
    below, above = (is_outside, is_inside) if place == 0 else (is_inside, is_outside)
    return (lower <= 0 or below(polygon, regions(poles, place, lower))) and (
        upper >= 1 or (upper > 0 and above(polygon, regions(poles, place, upper)))
    )


# 5. The closed loop ------------------------------------------------------------------------------

Gaussian = tuple[int, int]  # A complex number with integer parts.


def circle_powers(place: int, exponents: Iterable[int]) -> list[Gaussian]:
    """Return z^−n × 2^POWER_BITS for each n, with each part rounded down.

    The point z = q/q̄, where q = (HALF_CIRCLE − place) + i × place, runs from 1 to −1.
    """
    x, y = HALF_CIRCLE - place, place
    powers = []
    for n in exponents:
        real, imaginary, size = 1, 0, 1
        for bit in f"{n:b}":
            real, imaginary, size = real**2 - imaginary**2, 2 * real * imaginary, size**2
            if bit == "1":
                a, b = x * x - y * y, -2 * x * y
                real, imaginary = real * a - imaginary * b, real * b + imaginary * a
                size *= x * x + y * y
        powers.append(((real << POWER_BITS) // size, (imaginary << POWER_BITS) // size))
    return powers


class Moments(NamedTuple):
    """Upper bounds on sums over the coefficients c_n of each polynomial Σ c_n z^−n of a set."""

    size: Fraction  # Σ|c_n|
    second_size: Fraction  # Σ n²|c_n|
    fourth_size: Fraction  # Σ n⁴|c_n|
    second: Fraction  # |Σ n²c_n|
    third: Fraction  # |Σ n³c_n|

    def chord_error(self, start: int, end: int) -> int:
        """Return how far, times 2^POWER_BITS, a polynomial is on an arc from its rounded chord.

        A curve is within h²/8 of its second derivative from its chord, where h is the arc's angle.
        That derivative is bounded term by term, or by Taylor's theorem from the angle 0, which
        keeps the cancellations of slow poles. The angle of z is twice that of q, so h is at most
        twice the tangent of the angle between two q's, and the angle at `end` is at most 4 times
        its share of the half circle. A rounded power of z is off by less than 2.
        """
        cosine = (HALF_CIRCLE - start) * (HALF_CIRCLE - end) + start * end
        require(cosine > 0, "an arc is the whole half circle")
        arc = Fraction(2 * HALF_CIRCLE * (end - start), cosine)
        angle = Fraction(4 * end, HALF_CIRCLE)
        near_zero = self.second + angle * self.third + angle**2 / 2 * self.fourth_size
        bend = arc**2 / 8 * min(self.second_size, near_zero)
        return ceil(bend * (1 << POWER_BITS) + 2 * self.size)


def largest_moments(polynomials: Sequence[tuple[int, Integers]], exponents: range) -> Moments:
    """Return the moments of polynomials that are each given as a divisor and the coefficients."""

    def largest(power: int, size: Callable[[int], int]) -> Fraction:
        weights = [n**power for n in exponents]
        return max(Fraction(abs(dot(weights, map(size, c))), by) for by, c in polynomials)

    return Moments(*(largest(n, abs) for n in (0, 2, 4)), *(largest(n, int) for n in (2, 3)))


def multiply(first: Integers, second: Integers) -> list[int]:
    """Return the product of two polynomials."""
    result = [0] * (len(first) + len(second) - 1)
    for (i, a), (j, b) in product(enumerate(first), enumerate(second)):
        result[i + j] += a * b
    return result


def has_no_turn(normals: Sequence[Gaussian]) -> bool:
    """Return whether χ ends as it starts, given that it is within a right angle of each in turn.

    χ is real at both ends of the half circle. Neighbouring normals are less than half a turn apart,
    so the path turns as the straight lines between them do. These must cross the opposite real
    half-axis as often one way as the other.
    """
    sign = 1 if normals[0][0] > 0 else -1
    path = [(sign * x, sign * y) for x, y in normals]
    crossings = 0
    for (x, y), (u, v) in pairwise(path):
        if (y < 0) != (v < 0) and (x * v - y * u) * (v - y) < 0:
            crossings += 1 if v < 0 else -1
    return path[-1][0] > 0 and crossings == 0


class Loop(NamedTuple):
    """A controller N/D, as integers in the checker's units, and a bound on the sensitivity."""

    numerator: Integers
    denominator: Integers
    peak: Fraction


def check_arcs(family: Family, cells: Sequence[Cell], loop: Loop, node: Any) -> None:
    """Require a proof that the loop is stable, within its peak, for cells of one dead time.

    With Q = AD and L = BN and its delay, the sensitivity is Q/χ, where χ = Q + L. On each arc, each
    corner must have Re(w̄χ) > |w||Q|/peak, for the arc's normal w. That is concave in the model, so
    it then holds in the corners' convex hull. So |Q/χ| < peak, and χ is within a right angle of w.
    If χ then makes no turn, it has no root with |z| ≥ 1, by the argument principle.
    """
    places, parts = map(integers, fields(node, "ends normals"))
    normals = list(zip(parts[::2], items(parts, 2 * len(places))[1::2], strict=True))
    require(places[-1] == HALF_CIRCLE, "the arcs stop short of the half circle")
    require(all(a < b for a, b in pairwise([0, *places])), "the arcs do not run forward")
    require(has_no_turn(normals), "the normals do not show the loop to be stable")
    qs, ls = [], []
    for a, ends in (corner for cell in cells for corner in cell.corners()):
        for total, *second in product(*ends[: family.zeros + 1]):
            qs.append((a[0], multiply(a, loop.denominator)))
            ls.append((a[0], multiply([total - sum(second), *second], loop.numerator)))
    first_lag = cells[0].dead_time + 1
    exponents = range(len(qs[0][1])), range(first_lag, first_lag + len(ls[0][1]))
    moments = list(map(largest_moments, (qs, ls), exponents))
    top, bottom = loop.peak.as_integer_ratio()

    @lru_cache(maxsize=1)
    def values_at(place: int) -> list[tuple[int, int, int, int]]:
        """Return for each corner its divisor, the parts of χ, and a bound on |Q|."""
        (q_x, q_y), (l_x, l_y) = (
            zip(*circle_powers(place, each), strict=True) for each in exponents
        )
        values = []
        for (divisor, q), (_, delayed) in zip(qs, ls, strict=True):
            x, y = dot(q, q_x), dot(q, q_y)
            size = root_above(x * x + y * y)
            values.append((divisor, x + dot(delayed, l_x), y + dot(delayed, l_y), size))
        return values

    for (start, end), (u, v) in zip(pairwise([0, *places]), normals, strict=True):
        q_error, l_error = (each.chord_error(start, end) for each in moments)
        length = root_above(u * u + v * v)
        for divisor, x, y, size in (*values_at(start), *values_at(end)):
            along = u * x + v * y - length * divisor * (q_error + l_error)
            holds = top * along > bottom * length * (size + divisor * q_error)
            require(holds, "the bound on the sensitivity does not follow")


def check_loop(family: Family, cells: Sequence[Cell], claim: Any, proof: Any) -> str:
    """Check one controller's claim, from a tree of lines and arcs for each dead time in turn."""
    *controller, bound = fields(claim, "numerator denominator max_sensitivity")
    numerator, denominator = (list(map(number, items(part))) for part in controller)
    whole(len(numerator), 1, MAX_CONTROLLER)
    whole(len(denominator), 1, MAX_CONTROLLER)
    peak = number(bound)
    require(peak > 0, "the bound on the sensitivity is not positive")
    scaled = [family.gain_unit(0) * value for value in numerator], denominator
    common = lcm(*(value.denominator for part in scaled for value in part))
    top, bottom = ([int(common * value) for value in part] for part in scaled)
    loop = Loop(top, bottom, peak)

    dead_times = sorted({cell.dead_time for cell in cells}, reverse=True)
    waiting = [[cell for cell in cells if cell.dead_time == k] for k in dead_times]
    for node in items(proof):
        require(waiting, "a loop's proof goes on past its end")
        part = waiting.pop()
        if isinstance(node, dict) and "line" in node:
            line = integers(fields(node, "line")[0], family.poles + 1)
            for side in (1, 0):
                halves = (cell._replace(polygon=split(cell.polygon, line)[side]) for cell in part)
                waiting.append([cell for cell in halves if cell.polygon])
                require(waiting[-1], "a line misses its cells")
        else:
            check_arcs(family, part, loop, node)
    require(not waiting, "a loop's proof leaves some models out")
    return (
        f"the loop {show_name(family.inputs[0])} = C*(r - {show_name(family.output)}) is stable, "
        f"with a sensitivity of at most {show(peak, ROUND_CEILING)}, where C is "
        f"({', '.join(controller[0])})/({', '.join(controller[1])}) in rising powers of 1/z"
    )


# 6. The claim ------------------------------------------------------------------------------------


def verify(certificate: Any) -> tuple[Family, list[str]]:
    """Return the family and the statement of a valid certificate, or raise `Invalid`."""
    names = "kind version status least_misfit claims assumptions data proof"
    kind, version, status, bracket, claims, assumptions, data, proof = fields(certificate, names)
    require(kind == "process", "it is not a certificate of identify")
    require(type(version) is int and version == VERSION, "its version is unknown to this checker")
    require(status in STATUSES, "the status is not one that can be proved")
    family, misfit = read_family(data, assumptions)
    cover, witnesses, loops = fields(proof, "cover witnesses loops")
    lower, upper = map(number, fields(bracket, "lower upper"))

    least, cells = check_cover(family, misfit, items(cover))
    require(0 <= lower <= least, "the lower bound on the least misfit does not follow")
    models = [read_witness(witness, family) for witness in items(witnesses)]
    misfits = [misfit_above(block, model) for block, model in models]
    require(misfits and misfits[0] <= upper, "no model attains the upper bound on the least misfit")
    lines = [
        *describe_family(family),
        f"Claim: the least misfit of any such model is in {show_range(lower, upper)}.",
    ]
    if status == "inconsistent":
        require(not cells and claims is None, "some model may fit")
        return family, [*lines, f"Claim: no such model has a misfit of {show(misfit)} or less."]
    require(max(misfits) <= misfit, "a witness does not fit")
    lines.append(f"Claim: for every such model with a misfit of at most {show(misfit)},")
    lines += [f"  {line}" for line in check_claims(family, cells, claims, loops)]
    return family, [*lines, f"Models that are shown to fit: {len(models)}."]


def check_claims(family: Family, cells: Sequence[Cell], claims: Any, proofs: Any) -> Iterator[str]:
    dead_times, gains, moduli, loops = fields(claims, "dead_time gains pole_moduli loops")
    first, last = (whole(end, 0, MAX_DEAD_TIME) for end in items(dead_times, 2))
    require(all(first <= cell.dead_time <= last for cell in cells), "a dead time is not ruled out")
    yield f"the dead time is from {first} to {last} steps"

    corners = [corner for cell in cells for corner in cell.corners()]
    for i, pair in enumerate(items(gains, len(family.inputs))):
        lower, upper = (None if end is None else number(end) for end in items(pair, 2))
        states = steady_states(family, corners, i)
        require(is_gain_within(states, (lower, upper)), "a bound on a gain does not follow")
        yield f"the gain from {show_name(family.inputs[i])} is in {show_range(lower, upper)}"

    for place, pair in enumerate(items(moduli, family.poles)):
        lower, upper = map(number, items(pair, 2))
        holds = all(is_modulus_within(cell.polygon, place, lower, upper) for cell in cells)
        require(holds, "a bound on a pole does not follow")
        which = "smaller" if place else "largest"
        yield f"the {which} modulus of a pole is in {show_range(lower, upper)}"

    for claim, proof in zip(items(loops), items(proofs, len(loops)), strict=True):
        yield check_loop(family, cells, claim, proof)


def describe_family(family: Family) -> list[str]:
    first, *others = family.inputs
    delays = [f"{family.dead_times[0]} to {family.dead_times[-1]} steps for {show_name(first)}"]
    delays += [
        f"{steps} for {show_name(column)}"
        for column, steps in zip(others, family.other_dead_times, strict=True)
    ]
    return [
        f"Data: {family.rows} rows of the output {show_name(family.output)} and its inputs.",
        f"Models: {family.poles} pole(s) in the closed unit disc, {family.zeros} zero(s), a "
        "constant and a free initial state. The inputs are exact.",
        f"Dead time: {'; '.join(delays)}. With a dead time of 0, an input acts one row later.",
        "A model's misfit is the root mean square of the output less the model's simulation.",
    ]


def show_name(column: Column) -> str:
    """Return a name in quotes, with an escape for each character that is not plain ASCII."""
    return json.dumps(column.name)


def show_range(lower: Fraction | None, upper: Fraction | None) -> str:
    low = "-inf" if lower is None else show(lower)
    return f"[{low}, {'inf' if upper is None else show(upper, ROUND_CEILING)}]"


def show(value: Fraction, rounding: str = ROUND_FLOOR) -> str:
    """Return the value to twelve digits. Callers round so that their statement stays true."""
    return f"{Context(12, rounding).divide(value.numerator, value.denominator):g}"


# 7. Reading --------------------------------------------------------------------------------------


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
    except (ValueError, RecursionError) as error:
        raise Invalid(f"it is not JSON that can be read ({error})") from None


def fields(value: Any, names: str) -> list[Any]:
    """Return an object's values under these names, which must be exactly its keys."""
    require(isinstance(value, dict) and set(value) == set(names.split()), f"expected keys: {names}")
    return [value[name] for name in names.split()]


def items(value: Any, length: int | None = None) -> list[Any]:
    require(isinstance(value, list), "expected a list")
    require(length is None or len(value) == length, f"expected a list of {length}")
    return list(value)


def whole(value: Any, least: int, most: int) -> int:
    require(type(value) is int and least <= value <= most, "a count is out of range")
    return int(value)


def number(text: Any) -> Fraction:
    """Return the exact value of a string that holds an integer, a decimal or a ratio."""
    form = r"-?[0-9]+(/0*[1-9][0-9]*|(\.[0-9]+)?(e[-+]?[0-9]{1,3})?)"
    is_text = isinstance(text, str) and len(text) <= MAX_DIGITS
    require(is_text and re.fullmatch(form, text), "expected a number, as text")
    return Fraction(text)


def integers(text: Any, length: int | None = None) -> list[int]:
    """Return the integers in a string that has one space between each and the next."""
    require(isinstance(text, str), "expected integers, as text")
    words = text.split(" ")
    is_integer = re.compile(f"-?[0-9]{{1,{MAX_DIGITS}}}").fullmatch
    require(all(map(is_integer, words)), "expected integers")
    return list(map(int, items(words, length)))


def read_model(text: Any, family: Family) -> Simulation:
    values, p = integers(text), family.poles
    require(len(values) > 2 * p, "a model is cut short")
    model = Simulation(values[:p], values[p], values[p + 1 : 2 * p + 1], values[2 * p + 1 :])
    is_stable = is_inside([model.denominator], regions(p, 0, Fraction(1)))
    require(is_stable, "a model has a pole outside the unit circle")
    return model


def read_witness(value: Any, family: Family) -> tuple[Block, Simulation]:
    dead_time, model = fields(value, "dead_time model")
    k = whole(dead_time, family.dead_times[0], family.dead_times[-1])
    return family.block(range(k, k + 1)), read_model(model, family)


def read_column(value: Any) -> Column:
    name, unit, multiples = fields(value, "name unit multiples")
    require(isinstance(name, str), "a name is not text")
    require(number(unit) > 0, "a unit is not positive")
    return Column(name, number(unit), integers(multiples))


def read_family(data: Any, assumptions: Any) -> tuple[Family, Fraction]:
    """Return the family of models, and the misfit within which one is said to fit."""
    output, inputs = fields(data, "output inputs")
    columns = list(map(read_column, [output, *items(inputs)]))
    whole(len(columns) - 1, 1, MAX_INPUTS)
    rows = whole(len(columns[0].multiples), 1, MAX_ROWS)
    require(all(len(each.multiples) == rows for each in columns), "the columns differ in length")
    require(len({each.name for each in columns}) == len(columns), "two columns have one name")
    names = "poles zeros dead_time other_dead_times misfit"
    poles, zeros, span, others, misfit = fields(assumptions, names)
    first = whole(items(span, 2)[0], 0, MAX_DEAD_TIME)
    family = Family(
        output=columns[0],
        inputs=columns[1:],
        poles=whole(poles, 1, 2),
        zeros=whole(zeros, 0, 1),
        dead_times=range(first, whole(span[1], first, MAX_DEAD_TIME) + 1),
        other_dead_times=[whole(k, 0, MAX_DEAD_TIME) for k in items(others, len(columns) - 2)],
    )
    require(number(misfit) >= 0, "the misfit is negative")
    return family, number(misfit)


def main() -> int:
    parser = argparse.ArgumentParser(description="Check a certificate of exactid identify.")
    parser.add_argument("certificate")
    parser.add_argument("--expect", choices=STATUSES, help="fail on any other status")
    arguments = parser.parse_args()
    try:
        certificate = load(arguments.certificate)
        _, lines = verify(certificate)
        status = certificate["status"]
        require(arguments.expect in (None, status), f"its proof holds, but its status is {status}")
    except Invalid as reason:
        sys.stdout.write(f"INVALID: {reason}\n")
        return 1
    except OSError as error:
        sys.stderr.write(f"Error: {error}\n")
        return 2
    last = "The data were not compared with any file. `exactid check --data` does that."
    sys.stdout.write("".join(f"{line}\n" for line in ("VALID", *lines, last)))
    return 0


if __name__ == "__main__":
    if hasattr(signal, "SIGPIPE"):  # A closed pipe must not look like exit 1, "invalid".
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    sys.exit(main())
