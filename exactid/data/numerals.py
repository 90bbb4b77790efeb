"""Reading many typed decimals at once, exactly, with NumPy.

Eight digits are read as one 64-bit word. The words of a cell are taken from where its digits would
stand if the column were aligned on the decimal point, so no number is ever multiplied up.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from exactid.arithmetic.columns import Column
from exactid.arithmetic.rationals import MAX_EXPONENT

Places = NDArray[np.intp]

_MOST_WORDS = 16
_MARGIN = 8 * _MOST_WORDS + 16
_ZEROS = np.uint64(0x3030303030303030)
_HIGH_BITS = np.uint64(0x8080808080808080)
_FIRST_BYTES = np.array([2 ** (8 * count) - 1 for count in range(9)], dtype=np.uint64)


class Numerals:
    """Text in which cells are read by their places. `mark` is the decimal mark, if one is known."""

    def __init__(self, text: bytes, mark: str | None) -> None:
        self.bytes = np.frombuffer(b"".join([bytes(_MARGIN), text, bytes(_MARGIN)]), np.uint8)
        self._words = np.ndarray((len(self.bytes) - 7,), "<u8", self.bytes, strides=(1,))
        self.text = self.bytes[_MARGIN:]
        self._marks = np.flatnonzero(self.text == ord(mark)) if mark else np.empty(0, np.intp)
        self._letters = self._marks[:0]
        if b"e" in text or b"E" in text:
            self._letters = np.flatnonzero(self.text | 32 == ord("e"))

    def landmarks(self, starts: Places, ends: Places) -> tuple[Places, Places]:
        """Return where each cell's decimal mark and exponent are, or would be. Cells are sorted."""
        letters = _places_within(self._letters, starts, ends)
        return _places_within(self._marks, starts, letters), letters

    def column(self, starts: Places, marks: Places, letters: Places, ends: Places) -> Column | None:
        """Return the cells' values, if all are like -12.5e3 and span few enough decimal places."""
        first = self.text[starts]
        negative = first == ord("-")
        starts = starts + (negative | (first == ord("+")))
        after = np.minimum(marks + 1, letters)
        whole, decimals = marks - starts, letters - after
        powers = self._exponents(letters, ends)
        if powers is None or not len(starts) or whole.min() < 0 or (whole + decimals).min() < 1:
            return None
        least = int((powers - decimals).min())
        units = powers - least  # The digit before the mark is this many places from the right.
        count = -(-int((units + whole).max()) // 8)
        if count > _MOST_WORDS:
            return None
        lowest_unit, highest_unit = int(units.min()), int(units.max())
        words = []
        for right in range(0, 8 * count, 8):
            word = np.zeros(len(starts), np.uint64)
            offset = units - (right + 8)
            if lowest_unit < right + 8:
                word |= self._digits(marks + offset, starts, marks)
            if highest_unit > right:
                word |= self._digits(after + offset, after, letters)
            if (value := _value(word)) is None:
                return None
            words.append(value)
        words += [np.zeros(len(starts), np.int64)] * (count % 2)
        groups = np.array(words[::2]) + np.array(words[1::2]) * 10**8
        groups *= 1 - 2 * negative
        if len(groups) == 2 and np.abs(groups[1]).max() < 900:
            groups = groups[:1] + groups[1:] * 10**16
        return Column(groups[0] if len(groups) == 1 else groups, Fraction(10) ** least)

    def _digits(self, places: Places, starts: Places, ends: Places) -> NDArray[np.uint64]:
        """Return the eight bytes from each place, less "0", with zero for those out of range."""
        inside = _FIRST_BYTES.take(ends - places, mode="clip")
        inside &= ~_FIRST_BYTES.take(starts - places, mode="clip")
        result: NDArray[np.uint64] = (self._words[places + _MARGIN] ^ _ZEROS) & inside
        return result

    def _exponents(self, letters: Places, ends: Places) -> NDArray[np.int64] | None:
        powers = np.zeros(len(ends), np.int64)
        if len(cells := np.flatnonzero(letters < ends)):
            starts, ends = letters[cells] + 1, ends[cells]
            negative = self.text[starts] == ord("-")
            starts += negative | (self.text[starts] == ord("+"))
            sizes = _value(self._digits(ends - 8, starts, ends))
            fit_a_word = ((starts < ends) & (ends - starts <= 8)).all()
            if sizes is None or not fit_a_word or sizes.max() > MAX_EXPONENT:
                return None
            powers[cells] = np.where(negative, -sizes, sizes)
        return powers


def _places_within(found: Places, starts: Places, ends: Places) -> Places:
    """Return, for each range, one of the places `found` that is in it, or else its end."""
    if len(found) == len(starts) and ((starts <= found) & (found < ends)).all():
        return found
    cells = np.searchsorted(starts, found, side="right") - 1
    inside = (cells >= 0) & (found < ends[cells])
    result = ends.copy()
    result[cells[inside]] = found[inside]
    return result


def _value(digits: NDArray[np.uint64]) -> NDArray[np.int64] | None:
    """Return each word's eight digits as a number; None if any byte is above nine."""
    if np.bitwise_or.reduce((digits + np.uint64(0x7676767676767676)) | digits) & _HIGH_BITS:
        return None
    pairs = (digits * np.uint64(10 * 2**8 + 1) >> np.uint64(8)) & np.uint64(0x00FF00FF00FF00FF)
    fours = (pairs * np.uint64(100 * 2**16 + 1) >> np.uint64(16)) & np.uint64(0x0000FFFF0000FFFF)
    return (fours * np.uint64(10_000 * 2**32 + 1) >> np.uint64(32)).view(np.int64)


def plain_column(cells: Sequence[str], mark: str | None = ".") -> Column | None:
    """Return the column, without a `Fraction` for each cell, if all are plain decimals."""
    numerals = Numerals(("\n".join(cells) + "\n").encode(errors="replace"), mark)
    ends = np.flatnonzero(numerals.text == ord("\n"))
    if len(ends) != len(cells):
        return None
    starts = np.concatenate([[0], ends[:-1] + 1])
    return numerals.column(starts, *numerals.landmarks(starts, ends), ends)
