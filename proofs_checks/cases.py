"""The cases on which the regularity paper's formulas are tried.

What holds is tried on random cases of several shapes. What fails is shown to fail on two runs of
one system that meets all that the regularity paper assumes.
"""

import random
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from exactid.identities import Draw
from proofs_checks.algebra import Matrix, det, exact, eye
from proofs_checks.claims import FAILS, HOLDS, Check, CheckResult, computation, require_assumption
from proofs_checks.noise import Noise, random_noise
from proofs_checks.omission import OmissionCase

Family = Callable[[Draw, OmissionCase], OmissionCase]
"""A family makes a general case into one of a special kind."""

_SHAPES = [
    (3, (1, 1)),
    (4, (2, 1)),
    (4, (1, 2)),
    (3, (2, 1, 1)),
    (4, (1, 3, 2)),
    (5, (2,)),
]
"""Each shape is the number of rows n, and each equation's count of regressors m(k)."""
_CASES = 3 * len(_SHAPES)

THETA = Fraction("0.0085")
"""This θ lies between the exact threshold and the regularity paper's, so their verdicts can differ.
"""
SYSTEM = exact([[0, "-0.9"], ["0.9", THETA]])
START = exact([10, 10])
ROWS = 8
LOADING = exact([[5, 0], [4, 3]]) * Fraction(1, 50)
"""Each ζ is this times a pair of signs, which gives it a correlation of 0.8."""
NEAR = Fraction(1, 20)
"""Samples meet (53) if no product in XᵀX changes by more than this share of its factors' sizes."""


def general_case(draw: Draw, case: OmissionCase) -> OmissionCase:
    """Keep the case's unrelated samples, and its errors correlated across equations and in time."""
    return case


def repeated_case(draw: Draw, case: OmissionCase) -> OmissionCase:
    """Make sample B a reflection of A, so that the samples differ and (53) holds exactly."""
    normal = np.abs(draw.matrix(case.n, 1, 2)) + 1
    mirror = eye(case.n) - 2 * normal @ normal.T / (normal.T @ normal)
    return OmissionCase(case.a, mirror @ case.a, case.widths, case.noise, case.theta)


def uncorrelated_case(draw: Draw, case: OmissionCase) -> OmissionCase:
    """Make (53) hold exactly, and the last equation's errors uncorrelated with the others'."""
    is_last = np.arange(case.h) == case.h - 1
    same = np.equal.outer(is_last, is_last).astype(int)
    theta, process, measurement = case.noise
    noise = Noise(theta * np.tile(same, case.noise.lags), process * same, measurement * same)
    return OmissionCase(case.a, repeated_case(draw, case).b, case.widths, noise, case.theta)


def simplest_case(draw: Draw, case: OmissionCase) -> OmissionCase:
    """Make (53) hold exactly, and Σ_ξ = Σ ⊗ I with a diagonal Σ."""
    theta, process, measurement = case.noise
    noise = Noise(0 * theta, process * eye(case.h), measurement * eye(case.h))
    return OmissionCase(case.a, repeated_case(draw, case).b, case.widths, noise, case.theta)


@cache
def _case(family: Family, number: int) -> OmissionCase:
    draw = Draw(random.Random(number))
    if family is not general_case:
        return family(draw, _case(general_case, number))
    rows, widths = _SHAPES[number % len(_SHAPES)]
    while True:
        a, b = (draw.matrix(rows, sum(widths) + 1, 3) for _ in "AB")
        noise = random_noise(draw, len(widths), draw.randint(1, 2))
        theta = Fraction(draw.randint(1, 12), 8)
        try:
            case = OmissionCase(a, b, widths, noise, theta)
        except ZeroDivisionError:
            continue  # The regularity paper takes its regressors to have full rank.
        if det(case.full_b.T @ case.full_b):
            return case


def on_cases(
    statement: str, predicate: Callable[[OmissionCase], Any], family: Family = general_case
) -> Check:
    """Return a check that all the predicate's truths, or arrays of them, hold on each case."""

    def run() -> CheckResult:
        for number in range(_CASES):
            case = _case(family, number)
            answer = predicate(case)
            if not all(map(np.all, answer if isinstance(answer, tuple) else [answer])):
                return CheckResult(FAILS, f"False on case {number}, with m(k) = {case.widths}")
        return CheckResult(HOLDS, f"Held on {_CASES} instances")

    return Check(statement, "exact instances", run)


def _run(seed: int) -> Matrix:
    """Return the regressors (22), x̄_0 … x̄_(n−1), of a run of (1) from the common start."""
    draw = Draw(random.Random(seed))
    state = START
    predictable = []
    for _ in range(ROWS):
        predictable.append(SYSTEM @ state)
        state = predictable[-1] + LOADING @ [draw.choice([1, -1]) for _ in SYSTEM]
    return np.array(predictable)


def example_noise() -> Noise:
    return Noise(SYSTEM, LOADING @ LOADING.T, LOADING @ LOADING.T)


@cache
def example(*, same: bool = False) -> OmissionCase:
    """Return the two runs or, if `same`, the first twice. Σ_ξ is the regularity paper's own."""
    a, b = _run(0), _run(0 if same else 1)
    products = a.T @ a
    change = b.T @ b - products
    sizes = np.outer(products.diagonal(), products.diagonal())
    is_near = bool((change**2 <= NEAR**2 * sizes).all())
    require_assumption(is_near, "the samples are quasi-repeated (53)")
    columns = [1, 0, 1]  # Equation 1 has x₂; equation 2 has x₁, and x₂ is in question.
    return OmissionCase(a[:, columns], b[:, columns], (1, 1), example_noise(), THETA, printed=True)


def on_example(statement: str, work: Callable[[OmissionCase], tuple[bool, str]]) -> Check:
    """Return a check that fails only if the claim does both on the two runs and when B is A."""

    def both() -> tuple[bool, str]:
        holds, detail = work(example())
        return holds or work(example(same=True))[0], f"On the two runs, {detail}"

    return computation(statement, both)
