"""Blocks as plain text. A number is never cut or wrapped: that would change what it says."""

import textwrap
import unicodedata
from collections.abc import Sequence

from rich.cells import cell_len

from exactid.display.blocks import Block, Grid, Verbatim

WIDTH = 100
_GAP = "  "
_MOST_KEYS = 2
"""The leading columns of text, such as equation and term, that each part of a folded table has."""
_UNPRINTABLE = ("Cc", "Cf", "Cs", "Zl", "Zp")
"""Unicode's controls, format characters, surrogates, and separators of lines and paragraphs."""
_NOT_IN_XML = "\ufffe\uffff"


def to_text(blocks: Sequence[Block], width: int = WIDTH) -> str:
    return "\n\n".join(_block(block, width) for block in blocks)


def printable(text: str) -> str:
    """Spell out the control characters, so that no terminal or browser acts on them."""
    if text.isprintable():
        return text
    return "".join(map(_printable_letter, text))


def _printable_letter(letter: str) -> str:
    if unicodedata.category(letter) in _UNPRINTABLE or letter in _NOT_IN_XML:
        return ascii(letter)[1:-1]
    return letter


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def _block(block: Block, width: int) -> str:
    if isinstance(block, Verbatim):
        return printable_lines(block.text)
    if isinstance(block, Grid):
        title = [_block(block.title, width)] if block.title else []
        return "\n".join([*title, _grid(block, width)])
    wrapper = textwrap.TextWrapper(
        min(width, WIDTH), break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(map(wrapper.fill, printable_lines(block).split("\n")))


def _grid(grid: Grid, width: int) -> str:
    lines = [[printable(cell) for cell in row] for row in [grid.header, *grid.texts()]]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * size for size in widths])
    right = grid.numeric()
    keys = min(right.index(True), _MOST_KEYS) if True in right else 1
    return "\n\n".join(
        "\n".join(
            _GAP.join(_pad(line[j], widths[j], right[j]) for j in fold).rstrip() for line in lines
        )
        for fold in _folds(widths, max(keys, 1), width)
    )


def _folds(widths: Sequence[int], keys: int, width: int) -> list[list[int]]:
    """Return the columns in groups that fit the width, each led by the first `keys` columns."""
    folds = [list(range(keys))]
    for column in range(keys, len(widths)):
        used = sum(widths[j] + len(_GAP) for j in folds[-1])
        if used + widths[column] > width and len(folds[-1]) > keys:
            folds.append(list(range(keys)))
        folds[-1].append(column)
    return folds


def _pad(text: str, width: int, right: bool) -> str:
    space = " " * (width - cell_len(text))
    return space + text if right else text + space
