"""Blocks as HTML and LaTeX, with all text escaped."""

from collections.abc import Sequence
from html import escape

from exactid.display.blocks import Block, Grid, Verbatim
from exactid.display.text import printable, printable_lines

_LATEX = str.maketrans(
    {
        **{letter: "\\" + letter for letter in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
    }
)


def to_html(blocks: Sequence[Block]) -> str:
    # The classes keep MathJax from reading a pair of dollar signs in a name as a formula.
    body = "\n".join(map(_html_block, blocks))
    return f'<div class="tex2jax_ignore mathjax_ignore">\n{body}\n</div>'


def _html_block(block: Block) -> str:
    if isinstance(block, str):
        return f"<p>{escape(printable_lines(block))}</p>"
    if isinstance(block, Verbatim):
        return f"<pre>{escape(printable_lines(block.text))}</pre>"
    sides = ["right" if numeric else "left" for numeric in block.numeric()]

    def row(tag: str, cells: Sequence[str]) -> str:
        inner = "".join(
            f'<{tag} style="text-align:{side}">{escape(printable(cell))}</{tag}>'
            for cell, side in zip(cells, sides, strict=True)
        )
        return f"<tr>{inner}</tr>"

    title = escape(printable_lines(block.title))
    caption = f"<caption>{title}</caption>" if title else ""
    body = "\n".join(row("td", cells) for cells in block.texts())
    head = row("th", block.header)
    return f"<table>{caption}<thead>{head}</thead><tbody>\n{body}\n</tbody></table>"


def escape_latex(text: str) -> str:
    return printable(text).translate(_LATEX)


def to_latex(grid: Grid) -> str:
    """Return a `tabular` that needs no package."""

    def row(cells: Sequence[str]) -> str:
        return " & ".join(map(escape_latex, cells)) + r" \\"

    sides = "".join("r" if numeric else "l" for numeric in grid.numeric())
    lines = [rf"\begin{{tabular}}{{{sides}}}", r"\hline", row(grid.header), r"\hline"]
    if grid.warning:
        across = rf"\multicolumn{{{len(sides)}}}{{p{{0.9\linewidth}}}}"
        lines.insert(1, rf"{across}{{{escape_latex(grid.warning)}}} \\")
    return "\n".join([*lines, *map(row, grid.texts()), r"\hline", r"\end{tabular}", ""])
