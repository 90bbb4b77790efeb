"""How coarsely a column may have been rounded, judged from its cells.

A format keeps so many decimal places, or so many significant digits, and may drop trailing zeros.
If the longest cell has n significant digits, the coarsest such format that could have written the
column keeps n, and it is coarsest at the largest cell: the unit is that cell's n-th digit. For
fixed decimals that is the last place typed. docs/maths/guarantees.md states the rule for users.
The rarer cases are these.

- Where large cells switch to an exponent they are judged apart: "98765432101 1.22279E+11" gets a
  bound of 500,000.
- ".0" is no digit, unless the column has one decimal throughout and some cell shows a tenth.
- A float, or a spreadsheet's number, has no more digits than its type keeps: 15 for a double.
- If more different values stop short than chance explains, they alone count: a few cells of six
  decimals among many of two get 0.005.
- If every cell but the zeros is text with the same number of significant digits, among eight or
  more different values whose last places differ, each cell gets half of its own last place:
  "1.234e+04" gets 5, and "5.678e-02" gets 0.000005.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactid.data.fields import Field, Place
from exactid.data.spelling import Stored
from exactid.errors import InputError

# Every decimal of 15 digits survives as a double, whose shortest decimal may run to 17.
_DOUBLE_KEEPS = 15
_DOUBLE_SHOWS = 17
# Arithmetic on doubles spoils the last few digits, so noise is looked for past the twelfth. Four
# zeros or nines before that come by chance in one cell of 10,000, which then merely looks short.
_BEFORE_NOISE = Context(prec=12)
_MOST_DIGITS_UNDER_NOISE = 8
# From 10^11, a spreadsheet's General format writes an exponent and keeps only six digits.
_GENERAL_SWITCHES_AT = 11
# A reading ends k places early one time in 10^k, but one time in 2^k if its sensor steps in halves
# or quarters. Half as often again as that is no longer put down to chance, given enough values:
# more than a record's few round set points, or else most of them, lacking many digits in all.
_BEYOND_CHANCE = Fraction(3, 2)
_ENOUGH_SHORT_VALUES = 8
_ENOUGH_MISSING_DIGITS = 12
# Fewer different values may have the same number of digits by chance.
_ENOUGH_ALIKE = 8


class _TypedDigits(NamedTuple):
    """A number other than zero, with the powers of ten of some of its digits.

    `last` is the last digit that counts as typed. `last_needed` is the last but for zeros that may
    only fill the number out, as those of 1200 and 12.0 may.
    """

    value: Decimal
    last: int
    last_needed: int
    has_exponent: bool

    @property
    def first(self) -> int:
        return self.value.adjusted()

    def without_filling(self) -> "_TypedDigits":
        return self._replace(last=self.last_needed)


def resolution(field: Field, place: Place) -> Fraction:
    """Return the coarsest unit to which a cell of the column may have been rounded."""
    field.column(place)  # Names any cell that is no number, or is past a limit.
    texts = field.typed(place)
    for row, text in enumerate(texts):
        if "/" in text:
            raise InputError(f"{place(row)}: a ratio has no last digit; state the error bound")
    kinds = list(map(type, field.cells))
    distinct = set(zip(texts, kinds, strict=True))
    cells = [_cell(text, kind) for text, kind in distinct if Decimal(text)]
    if not cells:
        return Fraction(10) ** max(map(_place_of_zero, set(texts)))
    if not _has_one_decimal(cells):
        cells = [cell.without_filling() if _ends_in_point_zero(cell) else cell for cell in cells]
    precisions = [np.finfo(kind).precision for kind in set(kinds) if issubclass(kind, np.floating)]
    most_digits = min(precisions, default=None)
    places = [_coarsest_place(group, most_digits) for group in _group_by_notation(cells)]
    return Fraction(10) ** max(places)


def resolutions(field: Field, place: Place) -> list[Fraction] | None:
    """Return a unit for each cell, if the column is plainly written to so many significant digits.

    Every cell but zeros must be text with just that many, and their last places must differ, which
    no fixed number of decimals explains. Zeros get the coarsest unit.
    """
    coarsest = resolution(field, place)
    if not all(isinstance(cell, str) for cell in field.cells):
        return None
    texts = field.typed(place)
    cells = {text: _cell(text, str) for text in set(texts) if Decimal(text)}
    counts = {cell.first - cell.last + 1 for cell in cells.values()}
    units = {text: Fraction(10) ** cell.last for text, cell in cells.items()}
    are_enough = len(cells) >= _ENOUGH_ALIKE and len(set(units.values())) > 1
    if len(counts) != 1 or not are_enough or max(units.values()) != coarsest:
        return None
    return [units.get(text, coarsest) for text in texts]


def _cell(text: str, kind: type) -> _TypedDigits:
    """Find a cell's digits. A float has no typed zeros or notation: 12340.0 may be 1.234e+04."""
    value = Decimal(text)
    is_float = issubclass(kind, float | np.floating | Stored)
    has_exponent = "e" in text.lower() and not is_float
    if (meant := _short_decimal(value)) is not None:
        return _TypedDigits(meant, _last_nonzero(meant), _last_nonzero(meant), has_exponent)
    last = _last_nonzero(value) if is_float else _last_typed(value)
    may_be_filled = last in (0, -1) and not has_exponent
    return _TypedDigits(value, last, _last_nonzero(value) if may_be_filled else last, has_exponent)


def _last_typed(value: Decimal) -> int:
    return int(value.as_tuple().exponent)


def _last_nonzero(value: Decimal) -> int:
    digits = bytes(value.as_tuple().digits)
    return _last_typed(value) + len(digits) - len(digits.rstrip(b"\0"))


def _short_decimal(value: Decimal) -> Decimal | None:
    """Return the short decimal that a long one stands for, as 0.30000000000000004 does for 0.3."""
    if len(value.as_tuple().digits) < _DOUBLE_KEEPS:
        return None
    short = _BEFORE_NOISE.normalize(value)
    return short if len(short.as_tuple().digits) <= _MOST_DIGITS_UNDER_NOISE else None


def _place_of_zero(text: str) -> int:
    """Return a zero's last place. Python writes 0.0 for a number rounded to a whole one."""
    last = _last_typed(Decimal(text))
    return 0 if last == -1 else last


def _ends_in_point_zero(cell: _TypedDigits) -> bool:
    return cell.last == -1 and cell.last_needed >= 0


def _has_one_decimal(cells: Collection[_TypedDigits]) -> bool:
    """Decide whether ".0" is a typed tenth here, and not just how Python ends a whole float."""
    return all(cell.last == -1 for cell in cells) and not all(map(_ends_in_point_zero, cells))


def _group_by_notation(cells: Sequence[_TypedDigits]) -> list[Sequence[_TypedDigits]]:
    """Set the large cells apart, where a switch to an exponent may have cost digits."""
    is_mixed = len({cell.has_exponent for cell in cells}) > 1
    parts: dict[bool, list[_TypedDigits]] = {}
    for cell in cells:
        switched = is_mixed and cell.has_exponent and cell.first >= 0
        parts.setdefault(switched or cell.first >= _GENERAL_SWITCHES_AT, []).append(cell)
    return list(parts.values())


def _coarsest_place(cells: Sequence[_TypedDigits], most_digits: int | None) -> int:
    """Return the largest cell's n-th place; or, if many cells stop well short of that, theirs."""
    while True:
        digits = max(cell.first - cell.last + 1 for cell in cells)
        if digits <= _DOUBLE_SHOWS or all(map(_spells_a_double, cells)):
            digits = min(digits, _DOUBLE_KEEPS)
        digits = min(digits, most_digits or digits)
        place = max(cell.first for cell in cells) - digits + 1
        coarser = _place_of_short_cells(cells, place)
        if coarser is None:
            return place
        cells = [cell.without_filling() for cell in cells if cell.last_needed >= coarser]


def _spells_a_double(cell: _TypedDigits) -> bool:
    """Decide whether the cell may be a double, written to more digits than a double keeps."""
    digits = cell.first - cell.last + 1
    return Decimal(f"{float(cell.value):.{digits - 1}e}") == cell.value


def _place_of_short_cells(cells: Sequence[_TypedDigits], place: int) -> int | None:
    """Return the finest place before `place` by which too many values have ended for chance."""
    ends = Counter({cell.value: cell.last_needed for cell in cells}.values())
    for end in sorted(end for end in ends if end > place):
        missing = end - place
        count = sum(values for other, values in ends.items() if other >= end)
        share = Fraction(count, ends.total())
        are_most = share > Fraction(1, 2) and count * missing >= _ENOUGH_MISSING_DIGITS
        if (count >= _ENOUGH_SHORT_VALUES or are_most) and share * 2**missing > _BEYOND_CHANCE:
            return end
    return None
