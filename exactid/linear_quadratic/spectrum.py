"""The eigenvalues and definiteness of a symmetric rational matrix."""

from typing import Literal

from exactid.arithmetic import rank
from exactid.arithmetic.intervals import Interval, from_ball
from exactid.arithmetic.ladder import EXACT
from exactid.arithmetic.matrices import Array, to_flint_matrix

Definiteness = Literal[
    "positive definite",
    "positive semidefinite",
    "negative definite",
    "negative semidefinite",
    "indefinite",
    "zero",
]


def eigenvalues(symmetric: Array) -> tuple[Interval, ...]:
    """Enclose each eigenvalue, as often as it is repeated, largest first."""
    with EXACT.in_force():
        roots = to_flint_matrix(symmetric).charpoly().numer().complex_roots()
        found = [from_ball(root.real) for root, count in roots for _ in range(count)]
    return tuple(sorted(found, key=lambda value: value.midpoint, reverse=True))


def definiteness(symmetric: Array) -> Definiteness:
    """Decide the definiteness exactly, from the signs of the eigenvalues."""
    positive, negative, zero = rank.inertia(symmetric)
    if positive and negative:
        return "indefinite"
    if positive:
        return "positive semidefinite" if zero else "positive definite"
    if negative:
        return "negative semidefinite" if zero else "negative definite"
    return "zero"
