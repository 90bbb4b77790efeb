"""The cells of a spreadsheet, as text. A number is the shortest decimal of its double."""

import io
import math
import zipfile
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

from exactid.data.formats.layout import Line
from exactid.data.formats.limits import ChoiceError
from exactid.data.spelling import Stored
from exactid.display.blocks import listed
from exactid.errors import InputError, LimitError, excerpt

MAX_UNPACKED = 2**30


class Sheet(NamedTuple):
    lines: list[Line]
    notes: Sequence[str] = ()


def is_spreadsheet(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheet(content: bytes, source: str, sheet: str | None) -> Sheet:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(b"PK"):
            members = zipfile.ZipFile(io.BytesIO(content)).infolist()
            if sum(member.file_size for member in members) > MAX_UNPACKED:
                raise LimitError(f"{source} unpacks to more than the limit of 1 GiB")
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        if sheet is None:
            chosen = [name for name in names if book.get_sheet_by_name(name).height]
        else:
            chosen = [name for name in names if name.casefold() == sheet.casefold()]
        if len(chosen) != 1:
            known = listed([excerpt(name) for name in names])
            raise ChoiceError(f"{source} has the sheets {known}; name one with data by --sheet")
        page = book.get_sheet_by_name(chosen[0])
        rows = page.to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(f"{source} cannot be read as a spreadsheet: {error}") from None
    return Sheet([Line(number, list(map(_text, row))) for number, row in enumerate(rows, 1)])


def _text(value: object) -> str:
    """Dates and times are in ISO form, and a duration is hours:minutes:seconds."""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int | float) and math.isfinite(value):
        return Stored(repr(value).removesuffix(".0"))
    if isinstance(value, timedelta):
        return _duration(value)
    return str(value).strip()


def _duration(span: timedelta) -> str:
    sign = "-" if span < timedelta(0) else ""
    hours, rest = divmod(abs(span), timedelta(hours=1))
    return f"{sign}{hours}:{str(rest).removeprefix('0:')}"
