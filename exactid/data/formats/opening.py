"""What a file holds. Its format is told by its bytes, never by its name."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from exactid.data.fields import Columns
from exactid.data.formats import archives, arrays, datasets, limits, spreadsheet
from exactid.data.formats.archives import Archive
from exactid.data.formats.foreign import refuse_foreign
from exactid.data.formats.spreadsheet import Sheet
from exactid.errors import InputError, LimitError, excerpt

_MOST_LAYERS = 3
"""As in a workbook, in a zip archive, compressed. An archive can be made to hold itself."""
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00")
_MAT = re.compile(rb"MATLAB 5\.0 MAT-file|.{124}(\x00\x01IM|\x01\x00MI)", re.DOTALL)


class Text(NamedTuple):
    """The bytes of a text table, not yet decoded."""

    content: bytes
    notes: Sequence[str] = ()


def open_content(
    content: bytes, source: str, sheet: str | None, layer: int = 1
) -> Text | Sheet | Columns:
    """Return what a file holds. `sheet` chooses among its sheets, its files or its arrays."""
    if layer > _MOST_LAYERS:
        raise LimitError(f"{source} is packed many times over; unpack it first")
    if compression := archives.compression_of(content):
        content = archives.decompress(content, compression, source)
        return open_content(content, source, sheet, layer + 1)
    if content.startswith(_ZIP):
        return _open_zip(content, source, sheet, layer)
    if content.startswith(spreadsheet.XLS_START):
        return spreadsheet.read_sheet(content, source, sheet)
    if content.startswith(b"\x93NUMPY"):
        return arrays.read_npy(content, source)
    if _MAT.match(content):
        return arrays.read_mat(content, source, sheet)
    if _STATA.match(content):
        return datasets.read_stata(content, source)
    if content.startswith(b"PAR1") and b"\0" in content:
        return datasets.read_parquet(content, source)
    refuse_foreign(content, source)
    return Text(content)


def _open_zip(content: bytes, source: str, sheet: str | None, layer: int) -> Text | Sheet | Columns:
    archive = Archive(content, source)
    if spreadsheet.is_workbook(archive):
        return spreadsheet.read_sheet(content, source, sheet)
    if not archive.names:
        raise InputError(f"{source} is an empty zip archive")
    if all(name.endswith(".npy") for name in archive.names):
        return arrays.read_npz(archive, source, sheet)
    tables = archive.tables()
    if len(tables) == 1 and sheet not in archive.names:
        name = tables[0]
        held = open_content(archive.read(name), source, sheet, layer + 1)
    else:
        name = archive.choose(sheet)
        try:
            held = open_content(archive.read(name), source, None, layer + 1)
        except limits.ChoiceError:
            raise InputError(
                f"{excerpt(name)} in {source} holds several tables itself; unpack it first"
            ) from None
    if len(archive.names) == 1:
        return held
    return held._replace(notes=[f"Read {excerpt(name)} of the files in {source}.", *held.notes])
