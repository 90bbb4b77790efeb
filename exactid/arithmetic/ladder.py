"""The arithmetics that a formula can run in, and the climb from cheap ones to rationals.

A formula is written once, on arrays, and is passed an `Arithmetic`. In balls it encloses its exact
value, or raises `ZeroDivisionError`, which proves nothing. In rationals that error means singular.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from flint import arb, arb_mat, fmpq_mat

from exactid.arithmetic import doubles
from exactid.arithmetic.intervals import PRECISION
from exactid.arithmetic.matrices import (
    Array,
    FlintMatrix,
    Scalar,
    from_flint_matrix,
    identity,
    map_entries,
    to_flint_matrix,
)
from exactid.arithmetic.precision import working_precision

T = TypeVar("T")

_WORD_BITS = 64
_GUARD_BITS = 80
"""What an easy problem's conditioning and length may take from the working precision."""
_BITS_GROWTH = 4
"""Each rung has this many times the bits of the last, so that the failed ones cost little."""


@dataclass(frozen=True)
class Arithmetic:
    """Rationals (no `bits`) or balls. With `in_doubles`, NumPy does the cubic work."""

    bits: int = 0
    in_doubles: bool = False

    @property
    def name(self) -> str:
        if self.in_doubles:
            return "doubles"
        return f"{self.bits}-bit balls" if self.bits else "exact"

    @property
    def kind(self) -> type[FlintMatrix]:
        kind: type[FlintMatrix] = arb_mat if self.bits else fmpq_mat
        return kind

    def in_force(self) -> AbstractContextManager[None]:
        return working_precision(self.bits or PRECISION)

    def lift(self, array: Array) -> Array:
        return map_entries(arb, array) if self.bits else array

    def product(self, left: Array, right: Array) -> Array:
        return from_flint_matrix(
            to_flint_matrix(left, self.kind) * to_flint_matrix(right, self.kind)
        )

    def solve(self, matrix: Array, right: Array) -> Array:
        if not right.size:
            return right
        if self.in_doubles:
            return doubles.Inverse(self.lift(matrix)).solve(self.lift(right))
        if not self.bits:
            return from_flint_matrix(to_flint_matrix(matrix).solve(to_flint_matrix(right)))
        scales, matrix = doubles.balance_matrix(self.lift(matrix))
        right = to_flint_matrix(right * scales[:, None], arb_mat)
        solution: Array = (
            from_flint_matrix(to_flint_matrix(matrix, arb_mat).solve(right)) * scales[:, None]
        )
        return solution

    def inverse(self, matrix: Array) -> Array:
        return Arithmetic(self.bits).solve(matrix, identity(len(matrix)))

    def inverse_diagonal(self, matrix: Array) -> Array:
        if self.in_doubles and matrix.size:
            return doubles.Inverse(self.lift(matrix)).diagonal()
        return self.inverse(matrix).diagonal()

    def determinant(self, matrix: Array) -> Scalar:
        return to_flint_matrix(matrix, self.kind).det()


EXACT = Arithmetic()


def balls(digits: int, *, from_doubles: bool = False, rungs: int = 3) -> list[Arithmetic]:
    """Return ever finer balls, of which the first should give these digits on an easy problem."""
    bits = _WORD_BITS * math.ceil((digits * math.log2(10) + _GUARD_BITS) / _WORD_BITS)
    ladder = [Arithmetic(bits * _BITS_GROWTH**rung) for rung in range(rungs)]
    return [Arithmetic(bits, in_doubles=True), *ladder] if from_doubles else ladder


def has_digits(values: Iterable[Scalar], digits: int) -> bool:
    """Return whether each value is a rational, or a ball within 10^−digits of its size."""
    bits = math.ceil(digits * math.log2(10)) + 2
    return all(
        value.is_finite() and (value.is_exact() or value.rel_accuracy_bits() >= bits)
        for value in values
        if isinstance(value, arb)
    )


def climb(
    ladder: Sequence[Arithmetic], formula: Callable[[Arithmetic], T], enough: Callable[[T], bool]
) -> T:
    """Return the first value that is `enough`, or else whatever the last arithmetic gives."""
    for arithmetic in ladder[:-1]:
        with arithmetic.in_force():
            try:
                if enough(value := formula(arithmetic)):
                    return value
            except ZeroDivisionError:
                continue
    with ladder[-1].in_force():
        return formula(ladder[-1])


def centres(array: Array) -> Array:
    """Return the balls' midpoints, as balls of radius zero."""
    return map_entries(arb.mid, np.asarray(array))
