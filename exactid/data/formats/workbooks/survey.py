"""What a sheet's cells show before it is loaded: how far it reaches, and its formulas."""

import itertools
from collections.abc import Iterable, Sequence
from datetime import time, timedelta
from typing import Any

from exactid.data.formats import limits
from exactid.data.formats.workbooks.cells import Cell, Origin
from exactid.data.table import MAX_COLUMNS
from exactid.display.blocks import listed
from exactid.errors import LimitError

_SMALL_AREA = 10**6
"""A rectangle of so many cells loads in about a second, however empty it is."""
_MOST_AREA_PER_CELL = 20
"""A larger rectangle that is emptier than this is no table."""
_ZEROS = (0, "0", time(0), timedelta(0))
"""A stored 0, in cells of each format."""
_RECALCULATE = "Open the workbook in a spreadsheet program, recalculate it and save it"


def cell_name(row: int, column: int) -> str:
    """Return the name that a spreadsheet gives a cell.

    >>> cell_name(0, 0), cell_name(9, 26)
    ('A1', 'AA10')
    """
    letters = ""
    while column >= 0:
        column, letter = divmod(column, 26)
        letters = chr(ord("A") + letter) + letters
        column -= 1
    return f"{letters}{row + 1}"


def is_sparse(area: int, count: int) -> bool:
    return area > max(_SMALL_AREA, _MOST_AREA_PER_CELL * count)


def survey(cells: Iterable[Cell], where: str) -> list[Cell]:
    """Return the formula cells, and refuse a sheet that is too large or too empty to load."""
    by_row: dict[int, Cell] = {}
    by_column: dict[int, Cell] = {}
    formulas = []
    count = 0
    for cell in cells:
        count += 1
        by_row.setdefault(cell.row, cell)
        by_column.setdefault(cell.column, cell)
        if cell.origin is not Origin.TYPED:
            formulas.append(cell)
    if min(by_row) < 0:
        raise ValueError("a cell lies above the first row")
    height, width = max(by_row) + 1, max(by_column) + 1
    if is_sparse(height * width, count) or len(by_column) <= MAX_COLUMNS < width:
        _, stray = max(_past_widest_gap(by_row), _past_widest_gap(by_column), key=lambda x: x[0])
        raise LimitError(
            f"{where}: the cell {cell_name(stray.row, stray.column)} lies far from the rest, and "
            f"stretches the sheet to {height:,} rows by {width:,} columns. Delete it and anything "
            "beyond it, or copy the table to the corner of a new sheet"
        )
    limits.check_cells(height * width, where)
    return formulas


def _past_widest_gap(first_cells: dict[int, Cell]) -> tuple[float, Cell]:
    """Return how many times the widest gap stretches the rows or columns, and the cell past it."""
    used = [-1, *sorted(first_cells)]
    before, after = max(itertools.pairwise(used), key=lambda pair: pair[1] - pair[0])
    extent = used[-1] + 1
    return extent / (extent - (after - before - 1)), first_cells[after]


def review_formulas(
    formulas: Sequence[Cell], rows: Sequence[Sequence[Any]], calculated: bool, where: str
) -> tuple[list[Cell], list[str]]:
    """Return the formula cells that have no result, and notes on all whose results are in doubt.

    A program that writes formulas and cannot calculate them stores nothing, or else 0. An =NA()
    with a value shows that the workbook is of that kind, even if it does not say so.
    """

    def stored(cell: Cell) -> Any:
        inside = cell.row < len(rows) and cell.column < len(rows[cell.row])
        return rows[cell.row][cell.column] if inside else ""

    def is_false_na(cell: Cell) -> bool:
        return cell.origin is Origin.NOT_AVAILABLE and stored(cell) not in ("", "#N/A")

    calculated = calculated and not any(map(is_false_na, formulas))
    missing, valued = [], []
    for cell in formulas:
        placeholder = not calculated and stored(cell) in _ZEROS
        if cell.origin is Origin.UNCALCULATED or placeholder or is_false_na(cell):
            missing.append(cell)
        elif stored(cell) != "":
            valued.append(cell)
    notes = []
    if missing:
        notes.append(
            f"{where}: formulas that were never calculated are taken as missing "
            f"({_names(missing)}). {_RECALCULATE}."
        )
    if valued and (not calculated or all(stored(cell) == 0 for cell in valued)):
        notes.append(
            f"{where}: the stored results of formulas were read, but may never have been "
            f"calculated ({_names(valued)}). {_RECALCULATE}."
        )
    return missing, notes


def _names(cells: Sequence[Cell]) -> str:
    return listed([cell_name(cell.row, cell.column) for cell in cells], 6)
