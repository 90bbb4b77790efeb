"""Python's format specifications, such as ".3f", for rationals rounded in a stated direction."""

import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from exactid.arithmetic.decimals import (
    Direction,
    exact_text,
    magnitude,
    round_to_digits,
    round_to_place,
)
from exactid.arithmetic.rationals import MAX_DIGITS
from exactid.errors import InputError, excerpt

_SPECIFICATION = re.compile(
    r"(?:(?P<fill>.)?(?P<align>[<>^]))?(?P<sign>[-+ ]?)(?P<width>[1-9]\d{0,3})?(?P<grouping>[,_]?)"
    r"(?:\.(?P<precision>\d{1,4}))?(?P<style>[eEfFgG%]?)",
    re.ASCII | re.DOTALL,
)
_USUAL_PRECISION = 6
_LEAST_PLAIN_POWER = -4
"""Below this power of ten, Python's "g" writes an exponent."""


@dataclass(frozen=True)
class Format:
    """A parsed specification. `layout` is its fill, alignment and width."""

    layout: str
    sign: str
    grouping: str
    precision: int
    style: str

    @classmethod
    def parse(cls, specification: str) -> "Format":
        match = _SPECIFICATION.fullmatch(specification)
        if match is None or int(match["precision"] or 0) > MAX_DIGITS:
            raise InputError(
                f"an interval has no format {excerpt(specification)}; use one such as '.3f', "
                "'>12.2e', '.4g' or '.1%'"
            )
        part = match.groupdict("")
        return cls(
            layout=part["fill"] + (part["align"] or ">") + part["width"],
            sign=part["sign"],
            grouping=part["grouping"],
            precision=int(part["precision"] or _USUAL_PRECISION),
            style=part["style"] or "g",
        )

    def number(self, value: Fraction, direction: Direction = "nearest") -> str:
        """Write `value` as a float of unlimited precision would show, without the layout.

        >>> Format.parse(".2e").number(Fraction(2, 3), "down")
        '6.66e-01'
        """
        match self.style.lower():
            case "f":
                text = self._fixed(value, self.precision, direction)
            case "%":
                text = self._fixed(100 * value, self.precision, direction) + "%"
            case "e":
                text = self._scientific(round_to_digits(value, self.precision + 1, direction))
            case _:
                text = self._general(round_to_digits(value, max(self.precision, 1), direction))
        return text.upper() if self.style.isupper() else text

    def _fixed(self, value: Fraction, places: int | None, direction: Direction = "nearest") -> str:
        """Write the value to so many decimal places or, with None, to as many as it has."""
        exact = value if places is None else round_to_place(value, -places, direction)
        precision = "" if places is None else f".{places}"
        grouping = "," if self.grouping else ""
        text = format(Decimal(exact_text(exact)), f"{self.sign}{grouping}{precision}f")
        return text.replace(",", self.grouping)

    def _scientific(self, rounded: Fraction, *, padded: bool = True) -> str:
        power = magnitude(rounded) if rounded else 0
        mantissa = self._fixed(rounded / Fraction(10) ** power, self.precision if padded else None)
        return f"{mantissa}e{power:+03d}"

    def _general(self, rounded: Fraction) -> str:
        if not rounded or _LEAST_PLAIN_POWER <= magnitude(rounded) < max(self.precision, 1):
            return self._fixed(rounded, None)
        return self._scientific(rounded, padded=False)
