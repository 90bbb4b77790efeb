"""How finely a column was typed."""

from collections import Counter
from fractions import Fraction

from exactid.data import spelling
from exactid.data.fields import Field, Place
from exactid.errors import InputError


def resolution(field: Field, place: Place) -> Fraction:
    """A unit of the column's last typed digit.

    Fixed decimals lose their trailing zeros when saved, so the finest place counts. Where the
    cells keep a fixed number of significant digits instead, the coarsest does.
    """
    field.column(place)  # Names any cell that is no number, or is past a limit.
    cells = field.typed(place)
    places = [spelling.last_place(cell) for cell in cells]
    if None in places:
        row = places.index(None)
        raise InputError(f"{place(row)}: a ratio has no last digit; state the error bound")
    known = [power for power in places if power is not None]
    digits = [len(cell.lower().partition("e")[0].replace(".", "").lstrip("+-0")) for cell in cells]
    most = max(digits)
    if Counter(digits)[most] > Counter(known)[min(known)]:
        pairs = zip(known, digits, strict=True)
        return Fraction(10) ** max((p + n - most for p, n in pairs if n), default=min(known))
    return Fraction(10) ** min(known)
