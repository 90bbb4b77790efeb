"""Strategies for dynamic systems, and for records of them whose truth is known."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from hypothesis import strategies as st

from exactid.arithmetic.matrices import Matrix, Vector
from exactid.arithmetic.rationals import Number, to_fraction, whole_number
from exactid.errors import require_one_of
from exactid.model.structure import Structure
from exactid.switches import checks_switches
from exactid.testing.regressions import integer_arrays, to_tuples

Stability = Literal["stable", "near_unit_root", "explosive"]

# In each list the plainest value is first, since Hypothesis shrinks towards it.
_RADII: dict[Stability, list[Fraction]] = {
    "stable": [Fraction(k, 10) for k in (5, 1, 3, 7, 9)],
    "near_unit_root": [1 - Fraction(1, 10**k) for k in (2, 3, 6, 9)],
    "explosive": [Fraction(k, 10) for k in (20, 11, 15, 30)],
}
_ERRORS = [Fraction(1, 100), Fraction(1, 10**4), Fraction(1, 10**12), Fraction(1, 3), Fraction(0)]
_DISTURBANCES = [Fraction(0), Fraction(1, 1000), Fraction(1, 5)]
_REAL_COSINES = [Fraction(1), Fraction(-1)]
_COMPLEX_COSINES = [Fraction(0), Fraction(1, 2), Fraction(-4, 5)]
"""These are the cosines of the angle of a real root, and of a conjugate pair."""
_SEEDS = st.integers(0, 10**6)


@dataclass(frozen=True)
class VarSystem:
    """A vector autoregression whose largest root is known exactly.

    Attributes
    ----------
    coefficients : matrix of Fraction
        (A_1 … A_p), which is n × np.
    lags : int
        The order p.
    spectral_radius : Fraction
        The size of its largest root.

    Examples
    --------
    >>> from hypothesis import find
    >>> system = find(var_systems(max_states=1, max_lags=1), lambda _: True)
    >>> abs(system.coefficients[0][0]) == system.spectral_radius
    True
    """

    coefficients: Matrix
    lags: int
    spectral_radius: Fraction


@dataclass(frozen=True)
class Observations:
    """Measurements of a known system, with errors inside known bounds.

    Attributes
    ----------
    truth : matrix of Fraction
        The true (A_1 … A_p).
    params : tuple of Fraction
        The true coefficients, in the order of a result's coefficients.
    data : dict of str to list of Fraction
        The measured columns.
    options : dict
        Assumptions that hold, for ``certify(data, **options)``.
    states : matrix of Fraction
        The true states, a row for each time.

    Examples
    --------
    >>> import exactid
    >>> record = observe([["0.5"]], 8, random.Random(0), error="0.01")
    >>> bounds = exactid.certify(record.data, **record.options)
    >>> exactid.testing.assert_encloses(bounds, record.truth)
    """

    truth: Matrix
    data: dict[str, list[Fraction]]
    options: dict[str, Any]
    states: Matrix

    @property
    def params(self) -> Vector:
        """The true coefficients, in the order of a result's coefficients."""
        return tuple(value for row in self.truth for value in row)


@dataclass(frozen=True)
class BrokenSystem:
    """A record of a system whose coefficients jump at a known row.

    Attributes
    ----------
    data : dict of str to list of Fraction
        The responses y1, y2, … and the input x.
    formulas : tuple of str
        The equations that they follow.
    at : int
        The last row before the jump.
    before, after : matrix of Fraction
        For each equation, the coefficients of the constant, x and each response's lag.
    disturbance : Fraction
        No equation is off by more than this in any row.

    Examples
    --------
    >>> from hypothesis import find
    >>> find(systems_with_a_break(max_responses=1), lambda _: True).formulas
    ('y1 ~ x + lag(y1)',)
    """

    data: dict[str, list[Fraction]]
    formulas: tuple[str, ...]
    at: int
    before: Matrix
    after: Matrix
    disturbance: Fraction


@st.composite
def var_systems(
    draw: st.DrawFn, kind: Stability | None = None, *, max_states: int = 3, max_lags: int = 3
) -> VarSystem:
    """Draw vector autoregressions of known spectral radius.

    Each is a triangular system with chosen roots, real or complex, in a sheared basis.

    Parameters
    ----------
    kind : {"stable", "near_unit_root", "explosive"}, optional
        Where the largest root lies. By default, any of them.
    max_states, max_lags : int
        The largest system.

    Returns
    -------
    SearchStrategy of VarSystem
        It shrinks to one state and one lag.

    Examples
    --------
    >>> from hypothesis import find
    >>> find(var_systems("explosive"), lambda _: True).spectral_radius > 1
    True
    """
    stability: Stability = draw(st.sampled_from(list(_RADII))) if kind is None else kind
    require_one_of(stability, _RADII, "kind")
    radius = draw(st.sampled_from(_RADII[stability]))
    n = draw(st.integers(1, whole_number(max_states, "max_states", 1)))
    p = draw(st.integers(1, whole_number(max_lags, "max_lags", 1)))
    blocks = np.triu(draw(integer_arrays(p, n, n, most=3)), 1) * Fraction(1, 10)
    for i in range(n):
        polynomial = np.array([Fraction(1)])
        while len(polynomial) <= p:
            if i == 0 and len(polynomial) == 1:
                size = radius
            else:
                size = min(radius, Fraction(1)) * draw(st.integers(0, 4)) / 5
            has_room_for_a_pair = len(polynomial) < p
            cosines = _REAL_COSINES + _COMPLEX_COSINES if has_room_for_a_pair else _REAL_COSINES
            cosine = draw(st.sampled_from(cosines))
            factor = [1, -cosine * size] if abs(cosine) == 1 else [1, -2 * cosine * size, size**2]
            polynomial = np.convolve(polynomial, np.array(factor, dtype=object))
        blocks[:, i, i] = -polynomial[1:]
    for i in range(1, n):
        shear = draw(st.integers(-2, 2))
        blocks[:, i] += shear * blocks[:, i - 1]
        blocks[:, :, i - 1] -= shear * blocks[:, :, i]
    return VarSystem(
        coefficients=to_tuples(np.hstack(list(blocks))), lags=p, spectral_radius=radius
    )


@st.composite
def coefficient_matrices(draw: st.DrawFn, max_terms: int = 6) -> Matrix:
    """Draw (A_1 … A_p) that are small, large, sparse, or have rows (nearly) equal.

    Parameters
    ----------
    max_terms : int
        The most coefficients in one equation.

    Returns
    -------
    SearchStrategy of matrix of Fraction
        With up to three states and three lags.

    Examples
    --------
    >>> from hypothesis import find
    >>> len(find(coefficient_matrices(max_terms=1), lambda _: True))
    1
    """
    n = draw(st.integers(1, min(3, whole_number(max_terms, "max_terms", 1))))
    size = n * draw(st.integers(1, min(3, max_terms // n)))
    kind = draw(st.sampled_from(["small", "large", "singular", "sparse", "collinear"]))
    matrix = draw(integer_arrays(n, size)) * Fraction(3, 10 if kind == "large" else 20 * size)
    if kind == "sparse":
        matrix *= abs(draw(integer_arrays(n, size, most=1)))
    elif kind == "singular":
        matrix[-1] = matrix[0]
    elif kind == "collinear":
        matrix[-1] = matrix[0] + Fraction(1, 10**4)
    result: Matrix = to_tuples(matrix)
    return result


@checks_switches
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
    """Simulate x_t = Σ A_k·x_(t−k) + f_t exactly, and measure it with bounded errors.

    Parameters
    ----------
    truth : matrix
        (A_1 … A_p), which is n × np.
    rows : int
        The length of the record.
    rng : random.Random
        The source of the start, the errors and the forcing.
    error : number
        The largest measurement error.
    disturbance : number
        The largest unmeasured push on a state in one step.
    forced : bool
        Add a measured forcing to each state.
    limits : bool
        Put every error and disturbance exactly at its bound, which is the hardest case.
    units : sequence of numbers, optional
        A factor for each state, which rescales its data, bounds and coefficients.
    offset : number
        Added to the starting states.

    Returns
    -------
    Observations
        The record, the truth, and assumptions for `certify` that hold.

    Examples
    --------
    >>> record = observe([["0.5"]], 8, random.Random(0), error="0.01")
    >>> abs(record.data["s0"][3] - record.states[3][0])
    Fraction(1, 100)
    """
    matrix = [list(map(to_fraction, row)) for row in truth]
    n = len(matrix)
    lags = len(matrix[0]) // n
    xi = to_fraction(error, "error")
    eta = to_fraction(disturbance, "disturbance")
    scales = list(map(to_fraction, units or [1] * n))

    def noise(bound: Fraction) -> Fraction:
        return bound * (rng.choice([-1, 1]) if limits else Fraction(rng.randint(-999, 999), 1000))

    # Drawn in either case, so that one seed gives the same start and errors with it and without.
    g = [[Fraction(rng.randint(-50, 50), 10) for _ in range(n)] for _ in range(rows)]
    if not forced:
        g = [[Fraction(0)] * n] * rows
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
    return Observations(
        truth=to_tuples(scaled), data=data, options=options, states=to_tuples(np.array(x) * scales)
    )


@st.composite
def bounded_observations(
    draw: st.DrawFn,
    systems: st.SearchStrategy[VarSystem | Matrix] | None = None,
    *,
    max_rows: int = 30,
) -> Observations:
    """Draw records with bounded errors, often all at their limits and in unlike units.

    Parameters
    ----------
    systems : strategy of VarSystem or of matrices, optional
        The true systems. By default, `var_systems` with up to two lags.
    max_rows : int
        The longest record, unless the system needs more rows.

    Returns
    -------
    SearchStrategy of Observations
        Each is made by `observe`.

    Examples
    --------
    >>> from hypothesis import find
    >>> record = find(bounded_observations(st.just([["0.5"]])), lambda _: True)
    >>> record.params, record.options["lags"]
    ((Fraction(1, 2),), 1)
    """
    system = draw(var_systems(max_lags=2) if systems is None else systems)
    truth = system.coefficients if isinstance(system, VarSystem) else system
    fewest = len(truth[0]) + len(truth[0]) // len(truth)
    return observe(
        truth,
        draw(st.integers(fewest, max(max_rows, fewest))),
        random.Random(draw(_SEEDS)),
        error=draw(st.sampled_from(_ERRORS)),
        disturbance=draw(st.sampled_from(_DISTURBANCES)),
        forced=draw(st.booleans()),
        limits=draw(st.booleans()),
        units=[Fraction(10) ** draw(st.sampled_from([0, 0, 0, 6, -6])) for _ in truth],
    )


@st.composite
def structures(draw: st.DrawFn, states: Sequence[str] = ("x1", "x2"), lags: int = 2) -> Structure:
    """Draw any choice of lags of the states in each equation.

    Parameters
    ----------
    states : sequence of str
        The states' names. Each has an equation.
    lags : int
        The longest lag.

    Returns
    -------
    SearchStrategy of Structure
        It shrinks to the empty structure.

    Examples
    --------
    >>> from hypothesis import find
    >>> find(structures(["x"], lags=1), lambda structure: structure.size > 0).terms("x")
    ('x[t-1]',)
    """
    chosen = st.lists(st.integers(1, whole_number(lags, "lags", 1)), unique=True)
    return Structure({name: {other: draw(chosen) for other in states} for name in states})


@st.composite
def systems_with_a_break(
    draw: st.DrawFn, *, max_responses: int = 2, max_rows: int = 40
) -> BrokenSystem:
    """Draw stable systems in which a constant or the input's coefficient jumps.

    Parameters
    ----------
    max_responses : int
        The most equations.
    max_rows : int
        The longest record, unless the two segments need more rows.

    Returns
    -------
    SearchStrategy of BrokenSystem
        The record, the row of the jump, and the coefficients on each side.

    Examples
    --------
    >>> from hypothesis import find
    >>> system = find(systems_with_a_break(), lambda _: True)
    >>> system.before == system.after
    False
    """
    system = draw(var_systems("stable", max_states=max_responses, max_lags=1))
    lagged = np.array(system.coefficients)
    n = len(lagged)
    before = np.hstack([draw(integer_arrays(n, 2, most=3)) * Fraction(1), lagged])
    least = 2 * n + 4  # A segment has twice as many rows as coefficients.
    after = before.copy()
    place = draw(st.integers(0, n - 1)), draw(st.integers(0, 1))
    after[place] += draw(st.sampled_from([10, -10, 1]))
    rows = draw(st.integers(2 * least + 1, max(max_rows, 2 * least + 1)))
    at = draw(st.integers(least + 1, rows - least))
    x = [(7 * t * t + t) % 11 - 5 for t in range(rows)]  # Irregular, and not to be shrunk to zeros.
    y = [np.full(n, Fraction(0))]
    rng = random.Random(draw(_SEEDS))
    for t in range(1, rows):
        exact = (before if t < at else after) @ [1, x[t], *y[-1]]
        y.append(np.array([Fraction(math.floor(10 * v) + rng.randint(0, 1), 10) for v in exact]))
    names = [f"y{i + 1}" for i in range(n)]
    data = {**dict(zip(names, map(list, np.array(y).T), strict=True)), "x": list(map(Fraction, x))}
    terms = " + ".join(["x", *(f"lag({name})" for name in names)])
    formulas = tuple(f"{name} ~ {terms}" for name in names)
    return BrokenSystem(
        data=data,
        formulas=formulas,
        at=at,
        before=to_tuples(before),
        after=to_tuples(after),
        disturbance=Fraction(1, 10),
    )
