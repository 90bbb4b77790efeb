"""The eigenvalues and definiteness of a symmetric rational matrix."""

from exactid.arithmetic import rank
from exactid.arithmetic.intervals import Interval, from_ball
from exactid.arithmetic.ladder import EXACT
from exactid.arithmetic.matrices import Array, packed


def eigenvalues(symmetric: Array) -> tuple[Interval, ...]:
    """An enclosure of each, as often as it is repeated, largest first."""
    with EXACT.in_force():
        roots = packed(symmetric).charpoly().numer().complex_roots()
        found = [from_ball(root.real) for root, count in roots for _ in range(count)]
    return tuple(sorted(found, key=lambda value: value.midpoint, reverse=True))


def definiteness(symmetric: Array) -> str:
    """ "positive definite", "negative semidefinite" and so on; "indefinite"; or "zero"."""
    positive, negative, zero = rank.inertia(symmetric)
    if bool(positive) == bool(negative):
        return "indefinite" if positive else "zero"
    return f"{'positive' if positive else 'negative'} {'semi' * bool(zero)}definite"
