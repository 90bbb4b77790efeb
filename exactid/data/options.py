"""What a user can say of how a table is to be read."""

from collections.abc import Sequence
from dataclasses import dataclass

from exactid.arithmetic.rationals import whole_number
from exactid.errors import InputError

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "none": ""}
DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}


@dataclass(frozen=True)
class Options:
    delimiter: str | None
    mark: str | None
    encoding: str | None
    sheet: str | None
    header_line: int | None
    consecutive: bool
    time: tuple[str, ...]

    @classmethod
    def checked(
        cls,
        delimiter: str | None = None,
        decimal_mark: str | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
        header_line: int | None = None,
        consecutive: bool = False,
        time: str | Sequence[str] = (),
    ) -> "Options":
        delimiter = None if delimiter is None else DELIMITERS.get(delimiter, delimiter)
        if delimiter is not None and (len(delimiter) > 1 or delimiter in ('"', "\n", "\r")):
            raise InputError(
                f"--delimiter must be one character or one of: {', '.join(DELIMITERS)}"
            )
        if decimal_mark is not None and decimal_mark not in DECIMAL_MARKS:
            raise InputError("--decimal must be point or comma")
        if header_line is not None:
            whole_number(header_line, "--header-line")
        mark = DECIMAL_MARKS.get(decimal_mark or "")
        times = (time,) if isinstance(time, str) else tuple(time or ())
        return cls(delimiter, mark, encoding, sheet, header_line, consecutive, times)
