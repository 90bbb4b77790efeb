"""Random exact values, from which a generator builds the instances that `falsify` tries."""

import random
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeVar

import numpy as np

from exactid.arithmetic.matrices import Array
from exactid.errors import InputError

T = TypeVar("T")

_LARGEST_MULTIPLIER = 2
_LARGEST_PIVOT = 4
"""These limits on the LDLᵀ of a positive definite matrix keep its entries short enough to read."""


class Draw:
    """A source of random exact values, whose choices can be replayed and made simpler.

    `falsify` passes one to the generator. It shrinks a failing instance by replaying the generator
    with choices nearer to zero, so the generator must take all its chance from the `Draw`.

    Parameters
    ----------
    rng : random.Random or None
        The source of chance; None to replay.
    replay : sequence of int, optional
        The choices to make when `rng` is None. Those past its end are the simplest.

    Attributes
    ----------
    choices : list of int
        The choices so far, each as its distance from the simplest value that it could have had.

    Examples
    --------
    >>> draw = Draw(None, replay=[3, -1])
    >>> draw.randint(1, 6), draw.fraction(), draw.choice("abc")
    (4, Fraction(-1, 10), 'a')
    """

    def __init__(self, rng: random.Random | None, replay: Sequence[int] = ()) -> None:
        self._rng = rng
        self._replay = replay
        self.choices: list[int] = []

    def randint(self, low: int, high: int) -> int:
        """Draw a whole number. The simplest is the nearest to zero.

        Parameters
        ----------
        low, high : int
            The least and the greatest that it may be.

        Returns
        -------
        int
            Any of them, with equal chance.
        """
        if low > high:
            raise InputError(f"randint needs low ≤ high; got {low} and {high}")
        simplest = min(max(low, 0), high)
        if self._rng:
            value = self._rng.randint(low, high)
        else:
            place = len(self.choices)
            distance = self._replay[place] if place < len(self._replay) else 0
            value = min(max(simplest + distance, low), high)
        self.choices.append(value - simplest)
        return value

    def choice(self, options: Sequence[T]) -> T:
        """Draw one of the options. The simplest is the first.

        Parameters
        ----------
        options : sequence
            At least one value.

        Returns
        -------
        object
            Any of them, with equal chance.
        """
        return options[self.randint(0, len(options) - 1)]

    def fraction(self, most: int = 5, denominator: int = 10) -> Fraction:
        """Draw a rational number. The simplest is zero.

        Parameters
        ----------
        most : int, default 5
            The greatest absolute value.
        denominator : int, default 10
            The number is a multiple of 1/`denominator`.

        Returns
        -------
        Fraction
            Any such multiple, with equal chance.
        """
        return Fraction(self.randint(-most * denominator, most * denominator), denominator)

    def matrix(self, rows: int, columns: int, most: int = 5, denominator: int = 1) -> Array:
        """Draw a matrix of rational numbers. The simplest is zero.

        Parameters
        ----------
        rows, columns : int
            Its shape.
        most : int, default 5
            The greatest absolute value of an entry.
        denominator : int, default 1
            Each entry is a multiple of 1/`denominator`.

        Returns
        -------
        numpy.ndarray
            An array of `Fraction`s, on which `@` is exact. It may be singular.
        """
        cells = [self.fraction(most, denominator) for _ in range(rows * columns)]
        return np.array(cells, dtype=object).reshape(rows, columns)

    def positive_definite(self, size: int) -> Array:
        """Draw a symmetric positive definite matrix, as LDLᵀ. The simplest is the identity.

        Parameters
        ----------
        size : int
            Its number of rows.

        Returns
        -------
        numpy.ndarray
            An array of `Fraction`s, all of them whole.
        """
        multipliers = np.tril(self.matrix(size, size, _LARGEST_MULTIPLIER), -1)
        lower = multipliers + np.eye(size, dtype=int) * Fraction(1)
        pivots = [Fraction(self.randint(1, _LARGEST_PIVOT)) for _ in range(size)]
        matrix: Array = (lower * pivots) @ lower.T
        return matrix
