"""Strategies for dynamic systems, and for records of them whose truth is known."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from hypothesis import strategies as st

from exactid.arithmetic.matrices import Matrix, Vector
from exactid.arithmetic.rationals import Number, to_fraction, whole_number
from exactid.errors import require_one_of
from exactid.model.structure import Structure
from exactid.testing.regressions import frozen, integer_arrays

_RADII = {
    "stable": [Fraction(k, 10) for k in (5, 1, 3, 7, 9)],
    "near_unit_root": [1 - Fraction(1, 10**k) for k in (2, 3, 6, 9)],
    "explosive": [Fraction(k, 10) for k in (20, 11, 15, 30)],
}
_LEVELS = [Fraction(1, 100), Fraction(1, 10**4), Fraction(1, 10**12), Fraction(1, 3), Fraction(0)]


@dataclass(frozen=True)
class VarSystem:
    """`coefficients` is (A_1 … A_p), n × np. Its largest root has exactly this size."""

    coefficients: Matrix
    lags: int
    spectral_radius: Fraction


@dataclass(frozen=True)
class Observations:
    """Measurements `data` of a system with the coefficients `truth`, and its true `states`.

    `certify(data, **options)` states assumptions that hold.
    """

    truth: Matrix
    data: dict[str, list[Fraction]]
    options: dict[str, Any]
    states: Matrix

    @property
    def params(self) -> Vector:
        """`truth`, in the order of a result's coefficients."""
        return tuple(value for row in self.truth for value in row)


@dataclass(frozen=True)
class BrokenSystem:
    """`data` follows `formulas` with the coefficients `before` up to row `at`, and then `after`.

    Each row of coefficients is the constant, the input x and each response's lag. No equation is
    off by more than `disturbance`.
    """

    data: dict[str, list[Fraction]]
    formulas: tuple[str, ...]
    at: int
    before: Matrix
    after: Matrix
    disturbance: Fraction


@st.composite
def var_systems(
    draw: st.DrawFn, kind: str | None = None, *, max_states: int = 3, max_lags: int = 3
) -> VarSystem:
    """Autoregressions that are "stable", "near_unit_root" or "explosive"; by default, any of them.

    Each is a triangular system with chosen roots, real or complex, in a sheared basis.
    """
    if kind is not None:
        require_one_of(kind, _RADII, "kind")
    radius = draw(st.sampled_from(_RADII[kind or draw(st.sampled_from(list(_RADII)))]))
    n, p = (
        draw(st.integers(1, whole_number(most, "a maximum", 1))) for most in (max_states, max_lags)
    )
    blocks = np.triu(draw(integer_arrays(p, n, n, most=3)), 1) * Fraction(1, 10)
    for i in range(n):
        polynomial = np.array([Fraction(1)])
        while len(polynomial) <= p:
            size = (
                radius
                if i == 0 and len(polynomial) == 1
                else min(radius, Fraction(1)) * draw(st.integers(0, 4)) / 5
            )
            turns = [1, -1, *[Fraction(0), Fraction(1, 2), Fraction(-4, 5)] * (len(polynomial) < p)]
            cosine: Any = draw(st.sampled_from(turns))
            factor = [1, -cosine * size] if abs(cosine) == 1 else [1, -2 * cosine * size, size**2]
            polynomial = np.convolve(polynomial, np.array(factor, dtype=object))
        blocks[:, i, i] = -polynomial[1:]
    for i in range(1, n):
        shear = draw(st.integers(-2, 2))
        blocks[:, i] += shear * blocks[:, i - 1]
        blocks[:, :, i - 1] -= shear * blocks[:, :, i]
    return VarSystem(frozen(np.hstack(list(blocks))), p, radius)


@st.composite
def coefficient_matrices(draw: st.DrawFn, max_terms: int = 6) -> Matrix:
    """Matrices (A_1 … A_p) that are small, large, sparse, or have rows (nearly) equal."""
    n = draw(st.integers(1, min(3, whole_number(max_terms, "max_terms", 1))))
    size = n * draw(st.integers(1, min(3, max_terms // n)))
    kind = draw(st.sampled_from(["small", "large", "singular", "sparse", "collinear"]))
    matrix = draw(integer_arrays(n, size)) * Fraction(3, 10 if kind == "large" else 20 * size)
    if kind == "sparse":
        matrix *= abs(draw(integer_arrays(n, size, most=1)))
    if kind in ("singular", "collinear"):
        matrix[-1] = matrix[0] + Fraction(kind == "collinear", 10**4)
    result: Matrix = frozen(matrix)
    return result


def observe(
    truth: Sequence[Sequence[Number]],
    rows: int,
    rng: random.Random,
    *,
    error: Number,
    disturbance: Number = 0,
    forced: bool = False,
    limits: bool = True,
    units: Sequence[Number] | None = None,
    offset: Number = 0,
) -> Observations:
    """A record of x_t = Σ A_k·x_(t−k) + f_t, exactly. With `limits`, every error is at its bound.

    `forced` adds a measured forcing, `units` rescales each state, and `offset` moves the start.
    """
    matrix = [list(map(to_fraction, row)) for row in truth]
    n, xi, eta = len(matrix), to_fraction(error, "error"), to_fraction(disturbance, "disturbance")
    lags, scales = len(matrix[0]) // n, list(map(to_fraction, units or [1] * n))

    def noise(bound: Fraction) -> Fraction:
        return bound * (rng.choice([-1, 1]) if limits else Fraction(rng.randint(-999, 999), 1000))

    g = [[Fraction(rng.randint(-50, 50), 10) * forced for _ in range(n)] for _ in range(rows)]
    x = [
        [to_fraction(offset) + Fraction(rng.randint(-90, 90), 10) for _ in range(n)]
        for _ in range(lags)
    ]
    for t in range(lags, rows):
        phi = [value for k in range(1, lags + 1) for value in x[t - k]]
        sums = [sum(a * v for a, v in zip(row, phi, strict=True)) for row in matrix]
        x.append([s + g[t][i] + noise(eta) for i, s in enumerate(sums)])
    data = {f"s{i}": [(row[i] + noise(xi)) * scales[i] for row in x] for i in range(n)}
    options: dict[str, Any] = {
        "lags": lags,
        "error": {f"s{i}": xi * scales[i] for i in range(n)},
        "disturbance": {f"s{i}": eta * scales[i] for i in range(n)},
    }
    if forced:
        data |= {f"g{i}": [row[i] * scales[i] for row in g] for i in range(n)}
        options["forcing"] = [f"g{i}" for i in range(n)]
    scaled = np.array(matrix) * np.array(scales)[:, None] / np.array(scales * lags)
    return Observations(frozen(scaled), data, options, frozen(np.array(x) * scales))


@st.composite
def bounded_observations(
    draw: st.DrawFn,
    systems: st.SearchStrategy[VarSystem | Matrix] | None = None,
    *,
    max_rows: int = 30,
) -> Observations:
    """Records with bounded errors, often all at their limits, and in very different units."""
    system = draw(var_systems(max_lags=2) if systems is None else systems)
    truth = system.coefficients if isinstance(system, VarSystem) else system
    fewest = len(truth[0]) + len(truth[0]) // len(truth)
    return observe(
        truth,
        draw(st.integers(fewest, max(max_rows, fewest))),
        random.Random(draw(st.integers(0, 10**6))),
        error=draw(st.sampled_from(_LEVELS)),
        disturbance=draw(st.sampled_from([Fraction(0), Fraction(1, 1000), Fraction(1, 5)])),
        forced=draw(st.booleans()),
        limits=draw(st.booleans()),
        units=[Fraction(10) ** draw(st.sampled_from([0, 0, 0, 6, -6])) for _ in truth],
    )


@st.composite
def structures(draw: st.DrawFn, states: Sequence[str] = ("x1", "x2"), lags: int = 2) -> Structure:
    """Any choice of these lags of these states in each equation. It shrinks to the empty one."""
    chosen = st.lists(st.integers(1, whole_number(lags, "lags", 1)), unique=True)
    return Structure({name: {other: draw(chosen) for other in states} for name in states})


@st.composite
def systems_with_a_break(
    draw: st.DrawFn, *, max_responses: int = 2, max_rows: int = 40
) -> BrokenSystem:
    """Stable systems with one input, in which a constant or the input's coefficient jumps."""
    lagged = np.array(
        draw(var_systems("stable", max_states=max_responses, max_lags=1)).coefficients
    )
    n = len(lagged)
    before = np.hstack([draw(integer_arrays(n, 2, most=3)) * Fraction(1), lagged])
    after, least = before.copy(), 2 * n + 4
    after[draw(st.integers(0, n - 1)), draw(st.integers(0, 1))] += draw(
        st.sampled_from([10, -10, 1])
    )
    rows = draw(st.integers(2 * least + 1, max(max_rows, 2 * least + 1)))
    at, x = (
        draw(st.integers(least + 1, rows - least)),
        [(7 * t * t + t) % 11 - 5 for t in range(rows)],
    )
    y, rng = [np.full(n, Fraction(0))], random.Random(draw(st.integers(0, 10**6)))
    for t in range(1, rows):
        exact = (before if t < at else after) @ [1, x[t], *y[-1]]
        y.append(np.array([Fraction(math.floor(10 * v) + rng.randint(0, 1), 10) for v in exact]))
    names = [f"y{i + 1}" for i in range(n)]
    data = {**dict(zip(names, map(list, np.array(y).T), strict=True)), "x": list(map(Fraction, x))}
    terms = " + ".join(["x", *(f"lag({name})" for name in names)])
    formulas = tuple(f"{name} ~ {terms}" for name in names)
    return BrokenSystem(data, formulas, at, frozen(before), frozen(after), Fraction(1, 10))
