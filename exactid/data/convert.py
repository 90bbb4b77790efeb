"""A table from whatever a function is passed as data."""

import os
from typing import Any

from exactid.data.formats.frames import columns_of
from exactid.data.interpretation import typed_table
from exactid.data.options import Options
from exactid.data.reader import read_table
from exactid.data.stream import Stream
from exactid.data.table import Table
from exactid.errors import InputError

_SOURCE = "the data"


def as_table(data: Any, *, decimal: bool = False, source: str = _SOURCE) -> Table:
    """Return `data` as a table. Unnamed columns are x1, x2, …; a frame's index labels its rows."""
    if isinstance(data, Table):
        return data
    if isinstance(data, str | os.PathLike):
        return read_table(data)
    if isinstance(data, Stream):
        raise InputError("only fit and var take a stream; use read_table")
    return typed_table(columns_of(data, decimal=decimal), source, Options())
