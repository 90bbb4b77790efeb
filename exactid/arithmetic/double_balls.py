"""Arrays of doubles with proved errors: real intervals or complex discs, as centres and radii.

**The enclosure rule.** An entry stands for every exact number within its radius of its centre. The
result of an operation holds the exact result for every choice of such numbers. An entry whose
centre or radius is a NaN or infinite stands for any number at all, and its bounds are infinite.

The derivations assume only IEEE doubles, rounded to nearest, with u = 2⁻⁵³:

- One operation is off by at most u times its result. A product or a quotient that underflows is
  off by at most 2⁻¹⁰⁷⁵ instead.
- So in a sum of n real products, in any order and with or without fused multiply-add, each term
  is rounded at most n times. The sum is off by at most nu/(1 − nu) ≤ n·UNIT of Σ|term|, and by its
  underflows.
- An overflow leaves an infinity or a NaN in every sum and product that it enters. Callers silence
  NumPy's warnings of it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from flint import arb
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from exactid.arithmetic.columns import Floats
from exactid.arithmetic.matrices import Array, map_entries

Doubles = NDArray[Any]
"""An array of real or complex doubles."""

UNIT = 2.0**-52
"""Twice the unit roundoff u."""
UNDERFLOW = 2.0**-960
"""More than 2¹⁰⁰ underflows add up to. It is well above the subnormal doubles, which are slow."""
LIBRARY_ERROR = 1e-12
"""Far more than the relative error of a modulus or an angle from a mathematical library."""


def _round_up(bound: Floats, roundings: int) -> Floats:
    """Return an upper bound on a sum of non-negative terms, each rounded at most so many times.

    With the two roundings made here, a term has shrunk by a factor of at least (1 − u)ᵏ, where
    k = roundings + 2, and 1 + k·UNIT makes up for that. `UNDERFLOW` makes up for every underflow
    that was not multiplied further, in the bound and in the centre that it belongs to.
    """
    return bound * (1 + (roundings + 2) * UNIT) + UNDERFLOW


def _moduli(values: Doubles) -> Floats:
    """Return upper bounds on the moduli. Those of real values are exact."""
    if np.iscomplexobj(values):
        return abs(values) * (1 + LIBRARY_ERROR) + UNDERFLOW
    return abs(values)


def _convolve(kernel: Doubles, signal: Doubles) -> Doubles:
    """Return Σ_(j≤k) kernel[k − j] @ signal[j] for each k, by triangular Toeplitz matrices.

    Their zeros would carry a NaN back to earlier steps, so it is put only in the later ones.
    """
    steps, rows, columns = kernel.shape
    is_finite = abs(signal) < np.inf
    signal = np.where(is_finite, signal, 0)
    padded = np.concatenate([kernel[::-1], np.zeros_like(kernel[1:])])
    matrices = sliding_window_view(padded, steps, axis=0)[::-1]
    sums = np.zeros((steps, rows, *signal.shape[2:]), np.result_type(kernel, signal))
    for row, column in np.ndindex(rows, columns):
        sums[:, row] += np.tensordot(matrices[:, row, column].copy(), signal[:, column], 1)
    return np.where(np.logical_and.accumulate(is_finite.all(axis=1, keepdims=True)), sums, np.nan)


@dataclass(frozen=True, eq=False)
class DoubleBalls:
    """Real or complex `centres`, and real `radii` of the same shape. Operations broadcast."""

    centres: Doubles
    radii: Floats

    __array_ufunc__ = None  # NumPy must refuse to mix these with plain arrays.

    @classmethod
    def exact(cls, values: Doubles | complex) -> Self:
        """Return balls of radius zero."""
        return cls(np.asarray(values), np.zeros(np.shape(values)))

    @classmethod
    def about_zero(cls, radii: Floats) -> Self:
        """Return balls that hold every number of at most these moduli."""
        return cls(np.zeros(radii.shape), radii)

    @classmethod
    def from_rounded(cls, doubles: Doubles, share: float = UNIT) -> Self:
        """Return balls that hold the exact numbers which were rounded to these doubles.

        A double may be off by one underflow, and by `share` of the exact modulus, which is at most
        its own over 1 − share. One rounding to either side is within the default.
        """
        return cls(doubles, _round_up(share / (1 - share) * _moduli(doubles), 3))

    @classmethod
    def from_flint(cls, balls: Array) -> Self:
        """Return balls that hold FLINT's real balls, whose radii are short enough for doubles."""
        centres = balls.astype(np.float64)
        return cls._after_rounding(centres, map_entries(arb.rad, balls).astype(np.float64))

    @classmethod
    def between(cls, lower: Floats, upper: Floats) -> Self:
        """Return balls that hold these intervals, which may be empty."""
        centres = lower / 2 + upper / 2
        return cls(centres, _round_up(np.maximum(upper - centres, centres - lower).clip(0), 1))

    @classmethod
    def _after_rounding(cls, centres: Doubles, radii: Floats) -> Self:
        """Widen the radii by one rounding of the centres, which is u of each real part.

        The radii may have been rounded three times already, and the sum here is a fourth time.
        """
        return cls(centres, _round_up(radii + UNIT * _moduli(centres), 4))

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        """Join the parts along their first axis."""
        centres = np.concatenate([part.centres for part in parts])
        return cls(centres, np.concatenate([part.radii for part in parts]))

    @classmethod
    def stack(cls, parts: Sequence[Self], axis: int = 0) -> Self:
        """Join the parts along a new axis."""
        return cls.concatenate([part[None] for part in parts]).rearrange(np.moveaxis, 0, axis)

    def rearrange(self, move: Callable[..., Doubles], *arguments: Any) -> Self:
        """Apply a function, such as `np.reshape`, that only moves, repeats or zeroes entries."""
        return type(self)(move(self.centres, *arguments), move(self.radii, *arguments))

    def __getitem__(self, key: Any) -> Self:
        return type(self)(self.centres[key], self.radii[key])

    def __len__(self) -> int:
        return len(self.centres)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.centres.shape

    def parts(self) -> Self:
        """Return the real parts and the imaginary parts, along a new first axis."""
        centres = np.array([self.centres.real, self.centres.imag])
        radii = np.where(np.isfinite(self.centres), self.radii, np.inf)
        return type(self)(centres, np.array([radii, radii]))

    def __neg__(self) -> Self:
        return type(self)(-self.centres, self.radii)

    def __add__(self, other: Self) -> Self:
        return self._after_rounding(self.centres + other.centres, self.radii + other.radii)

    def __sub__(self, other: Self) -> Self:
        return self._after_rounding(self.centres - other.centres, self.radii + other.radii)

    def sum_with(self, add_up: Callable[[Doubles], Doubles], terms: int) -> Self:
        """Apply a function that returns sums of at most so many entries, in any order.

        An entry brings its radius, and terms·UNIT of its modulus for the rounding of the sum.
        Working that out takes two roundings, before those of the sum.
        """
        radii = add_up(self.radii + terms * UNIT * _moduli(self.centres))
        return type(self)(add_up(self.centres), _round_up(radii, terms + 2))

    def _product(self, other: Self, multiply: Callable[..., Doubles], terms: int) -> Self:
        """Apply a function that returns sums of at most so many products of two entries.

        With radii r and s about a and b, a product moves by at most |a|·s + r·(|b| + s), and the
        rounding of the sum adds terms·UNIT·|a|·|b|. Each part of a complex sum is a real sum of
        twice as many products, whose moduli add up to at most Σ|a|·|b|; so the error has a modulus
        of about √2·terms·UNIT of that, and twice the terms cover it.

        The factor of |a| is raised first, since a large |a| would magnify its underflow. A term of
        the radius is rounded once before its sum, and once after.
        """
        centres = multiply(self.centres, other.centres)
        if np.iscomplexobj(centres):
            terms *= 2
        moduli = _moduli(other.centres)
        radii = multiply(_moduli(self.centres), _round_up(other.radii + terms * UNIT * moduli, 2))
        if self.radii.any():
            radii = radii + multiply(self.radii, moduli + other.radii)
        return type(self)(centres, _round_up(radii, terms + 2))

    def __mul__(self, other: Self) -> Self:
        return self._product(other, np.multiply, 1)

    def __matmul__(self, other: Self) -> Self:
        return self._product(other, np.matmul, self.shape[-1])

    def convolve(self, signal: Self) -> Self:
        """Return Σ_(j≤k) self[k − j] @ signal[j] for each k.

        The two are equally long. Each matrix here acts on the first axis of signal[j].
        """
        return self._product(signal, _convolve, len(self) * self.shape[-1])

    def reciprocal(self) -> Self:
        """Return 1/x for real balls. Where x may not be positive, the result is any number.

        If x is within r of c, and at least m > 0, then 1/x is within r/(c·m) of 1/c. If r/c
        underflows, then m is above 2⁻⁵³, so that dividing by it keeps that error negligible.
        """
        least = self.lower()
        radii = np.where(least > 0, self.radii / self.centres / least, np.inf)
        return self._after_rounding(1 / self.centres, radii)

    def magnitudes(self) -> Floats:
        """Return upper bounds on the moduli. None of them is a NaN."""
        return np.fmin(_round_up(_moduli(self.centres) + self.radii, 1), np.inf)

    def upper(self) -> Floats:
        """Return the upper ends of real balls. The next double is past a sum's rounding."""
        ends = self.centres + self.radii
        return np.where(np.isfinite(ends), np.nextafter(ends, np.inf), np.inf)

    def lower(self) -> Floats:
        """Return the lower ends of real balls."""
        return -(-self).upper()

    def to_flint(self) -> Array:
        """Return real balls as FLINT's, or raise `ZeroDivisionError` if any is unbounded."""
        if not np.isfinite([self.centres, self.radii]).all():
            raise ZeroDivisionError("the doubles overflowed")
        balls: Array = np.frompyfunc(arb, 2, 1)(self.centres, self.radii)
        return balls
