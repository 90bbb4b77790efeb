"""Rank and definiteness, decided exactly, and linear dependences in words."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise

from flint import arb, nmod_mat

from exactid.arithmetic import doubles
from exactid.arithmetic.decimals import exact_text, rounded_text
from exactid.arithmetic.matrices import Array, map_entries, to_flint_matrix
from exactid.arithmetic.precision import working_precision
from exactid.arithmetic.rationals import from_fmpq

_PRIME = 2**61 - 1
_SMALL = 12
"""Up to this size, the characteristic polynomial is as quick as a proof in doubles."""
_BITS_FOR_DOUBLES = 64
_LONGEST_FACTOR = 16
"""The most characters of a factor that is written exactly."""

Dependences = dict[int, dict[int, Fraction]]
"""For each column that earlier ones determine: their factors."""


def dependences(matrix: Array) -> Dependences:
    """Return the relations among a matrix's columns. A Gram matrix has those of its data."""
    integers, _ = to_flint_matrix(matrix).numer_denom()
    width = matrix.shape[1]
    if nmod_mat(integers, _PRIME).rank() == width:  # Full rank modulo a prime is full rank.
        return {}
    echelon, denominator, rank = integers.rref()
    pivots = [next(k for k in range(width) if echelon[r, k]) for r in range(rank)]
    return {
        k: {
            pivot: Fraction(int(echelon[r, k]), int(denominator))
            for r, pivot in enumerate(pivots)
            if echelon[r, k]
        }
        for k in sorted(set(range(width)) - set(pivots))
    }


def relation(column: int, factors: Mapping[int, Fraction], names: Sequence[str]) -> str:
    """Return a dependence in words; ≈ marks factors that are too long to write out.

    >>> relation(2, {0: Fraction(2), 1: Fraction(-1)}, ["x1", "x2", "x3"])
    'x3 = 2·x1 − x2'
    """
    parts = []
    sign = "="
    for j, factor in factors.items():
        size = exact_text(abs(factor))
        if len(size) > _LONGEST_FACTOR:
            size = rounded_text(abs(factor))
            sign = "≈"
        parts.append(f"{'−' if factor < 0 else '+'} {'' if size == '1' else size + '·'}{names[j]}")
    text = " ".join(parts).removeprefix("+ ") or "0"
    return f"{names[column]} {sign} {'−' + text[2:] if text.startswith('− ') else text}"


def relations(matrix: Array, names: Sequence[str]) -> list[str]:
    return [relation(k, factors, names) for k, factors in dependences(matrix).items()]


def inertia(symmetric: Array) -> tuple[int, int, int]:
    """Return the counts of positive, negative and zero eigenvalues.

    They are all real, so Descartes' rule of signs counts them exactly.
    """
    size = len(symmetric)
    if size > _SMALL:
        with working_precision(_BITS_FOR_DOUBLES):
            if doubles.proves_positive_definite(map_entries(arb, symmetric)):
                return size, 0, 0
    coefficients = list(map(from_fmpq, to_flint_matrix(symmetric).charpoly().coeffs()))
    zero = next(power for power, value in enumerate(coefficients) if value)
    positive = sum((a > 0) != (b > 0) for a, b in pairwise(filter(None, coefficients)))
    return positive, size - positive - zero, zero
