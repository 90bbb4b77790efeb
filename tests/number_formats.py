"""The ways in which programs write a double as text."""

from hypothesis import strategies as st


def without_trailing_zeros(text):
    digits, letter, power = text.partition("e")
    return (digits.rstrip("0").rstrip(".") if "." in digits else digits) + letter + power


def general(value):
    """A spreadsheet's General format: eleven characters, or six digits and an exponent."""
    if value and not 1e-4 <= abs(value) < 99_999_999_999.5:
        return without_trailing_zeros(f"{value:.5e}").upper()
    whole_digits = len(str(int(abs(value))))
    return without_trailing_zeros(f"{value:.{max(10 - whole_digits, 0)}f}")


WRITERS = {
    "f": lambda value, n: f"{value:.{n}f}",
    "e": lambda value, n: f"{value:.{n}e}",
    "g": lambda value, n: f"{value:.{n}g}",
    "#G": lambda value, n: f"{value:#.{n}G}",
    "short f": lambda value, n: without_trailing_zeros(f"{value:.{n}f}"),
    "short e": lambda value, n: without_trailing_zeros(f"{value:.{n}e}"),
    "round": lambda value, n: repr(round(value, n - 2)),
    "repr": lambda value, n: repr(value),
    "general": lambda value, n: general(value),
}


@st.composite
def number_formats(draw, least=0):
    kind, n = draw(st.sampled_from(list(WRITERS))), draw(st.integers(least, 17))
    return lambda value: WRITERS[kind](value, n)
