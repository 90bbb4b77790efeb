"""What a packed or binary file may grow to, and the errors that all such formats share."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from exactid.arguments import reading_argument
from exactid.display.blocks import listed
from exactid.errors import ExactidError, InputError, LimitError, excerpt

MAX_UNPACKED = 2**30
MAX_CELLS = 2**25
"""About as many cells as the largest text file that is read whole."""
_MOST_GROWTH = 200
"""Tables of measurements pack to between a half and a thirtieth of their size."""
HARMLESS_BYTES = 2**26
"""So much unpacks in a fraction of a second, however well it was packed."""


class ChoiceError(InputError):
    """The file holds several tables, and `sheet` names none of them."""


def check_growth(packed: int, unpacked: int, source: str) -> None:
    if unpacked > max(HARMLESS_BYTES, _MOST_GROWTH * packed):
        raise LimitError(
            f"{source} unpacks to more than the limit of {_MOST_GROWTH} times its size. "
            "If it is a real table, save it as plain CSV"
        )


def check_unpacked(packed: int, unpacked: int, source: str) -> None:
    """Refuse a file that is unpacked whole if it grows past the limits."""
    if unpacked > MAX_UNPACKED:
        raise LimitError(
            f"{source} unpacks to more than the limit of {MAX_UNPACKED >> 30} GiB. "
            "Save it as plain CSV, which fit and var read at any length"
        )
    check_growth(packed, unpacked, source)


def check_cells(count: int, source: str) -> None:
    if count > MAX_CELLS:
        raise LimitError(
            f"{source} has more cells than the limit of {MAX_CELLS:,}. "
            "Save it as plain CSV, which fit and var read at any length"
        )


def choose(names: Sequence[str], wanted: str | None, source: str, what: str) -> str:
    """Return the name that `sheet` means, forgiving case."""
    found = [name for name in names if name == wanted]
    if not found and wanted is not None:
        found = [name for name in names if name.casefold() == wanted.casefold()]
    if len(found) != 1:
        known = listed([excerpt(name, 200) for name in names], 30)
        raise ChoiceError(
            f"{source} has the {what} {known}; name one with data by {reading_argument('sheet')}"
        )
    return found[0]


@contextmanager
def report_damage(source: str, kind: str) -> Iterator[None]:
    """Report a parser's failure as bad input. On damaged bytes, parsers raise errors of any class.

    A panic in a Rust library is not even an `Exception`.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except BaseException as error:
        panic = type(error).__name__ == "PanicException"
        if isinstance(error, ExactidError) or not (panic or isinstance(error, Exception)):
            raise
        cause = excerpt(" ".join(str(error).split()) or type(error).__name__, 120)
        raise InputError(
            f"{source} cannot be read as {kind} ({cause}). It may be damaged or cut short: "
            "copy it again, or save the table as CSV"
        ) from None
