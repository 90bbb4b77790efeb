"""Reading a table from a file, as people save them."""

import os
from collections.abc import Sequence
from typing import Any, Literal

from exactid.data.formats.frames import columns_of
from exactid.data.interpretation import typed_table
from exactid.data.options import Lines, Markers, Options, Where
from exactid.data.stream import Stream
from exactid.data.table import Table
from exactid.switches import checks_switches


@checks_switches
def read_table(
    path: Any,
    *,
    delimiter: str | None = None,
    decimal_mark: Literal["point", "comma", ".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    header_line: int | None = None,
    lines: Lines | None = None,
    names: str | Sequence[str] | None = None,
    na: Markers | None = None,
    where: Where | None = None,
    time: str | Sequence[str] | None = None,
    consecutive: bool = False,
    decimal: bool = False,
) -> Table:
    """Read a table with every digit kept, and settle by hand what is in doubt.

    Every function that takes data reads a path by itself. This one is for the options. What cannot
    be read beyond doubt raises `InputError`, which names the place and the option that cures it.

    Parameters
    ----------
    path
        A file of any kind in docs/formats/files.md, or "-" for standard input. Or a frame, a dict
        of columns or an array, to which the options from `lines` on apply.
    delimiter
        One character, or "comma", "semicolon", "tab", "space", "any" or "none".
    decimal_mark
        "point" or "comma".
    encoding
        Of a text file, such as "cp1251".
    sheet
        The sheet of a workbook, the file in a zip archive, or arrays in .npz or .mat: "u,y".
    header_line
        The line that names the columns, counted from 1; 0 if there is none.
    lines
        The first and last line to read, as ``(5, 40)`` or ``"5:40"``; either may be left out. For
        data that have no lines, rows.
    names
        A name for each column, in place of the header's.
    na
        Values or words that mean "missing", beside the usual ones.
    where
        Keep only the rows in which a column has a value: ``"site=north"``, a list of such, all of
        which must hold, or ``{"site": "north"}``. Numbers match by value, so that 1 is 1.0. The
        time is judged on the rows that are kept, and the column is a label.
    time
        The column that tells the time, or the columns that do so together.
    consecutive
        Take the rows as neighbours in time, whatever their labels or empty lines suggest.
    decimal
        Read Python's floats as their shortest decimals, not their binary values.

    Returns
    -------
    Table
        To be passed as data.

    Examples
    --------
    >>> table = read_table({"s": [2, 1, 0], "y": [2, -999, 8]}, time="s", na=-999)
    >>> table.names, len(table)
    (('s', 'y'), 3)
    """
    options = Options(
        delimiter=delimiter,
        decimal_mark=decimal_mark,
        encoding=encoding,
        sheet=sheet,
        header_line=header_line,
        lines=lines,
        names=names,
        na=na,
        where=where,
        time=time,
        consecutive=consecutive,
    )
    if isinstance(path, str | os.PathLike):
        return Stream(path, options, unpack=False).read_whole()
    return typed_table(columns_of(path, decimal=decimal), "the data", options)
