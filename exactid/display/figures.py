"""Making and saving figures. Matplotlib is imported only here, and only when asked for."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from exactid.display.text import printable
from exactid.errors import InputError, missing_extra
from exactid.files import FilePath, write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")
_GRID_INCHES = 9
_TITLE_INCHES = 0.5
_MOST_IN_TWO_COLUMNS = 8
_LONGEST_TICK = 19
"""A date and a time, to the second."""
_TICK_CHARACTERS = 9
"""So many characters of tick labels, with the space between them, fit in an inch."""


def label(text: str) -> str:
    """Escape a user's text for a figure, where dollar signs would otherwise start a formula."""
    return printable(text).replace("$", r"\$")


def panels(figure: "Figure", count: int, columns: int, height: float) -> list["Axes"]:
    """Add `count` axes in a grid, each row of which is `height` inches high."""
    columns = min(count, columns)
    rows = -(-count // columns)
    figure.set_size_inches(_GRID_INCHES, rows * height + _TITLE_INCHES)
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def small_panels(figure: "Figure", count: int, height: float) -> list["Axes"]:
    """Add a panel for each of several numbers: in two columns or, if there are many, in three."""
    return panels(figure, count, 2 if count <= _MOST_IN_TWO_COLUMNS else 3, height)


def omission_note(shown: int, count: int) -> str:
    """Return the end of a title, if the figure leaves some panels out."""
    return f" (the first {shown} of {count})" if shown < count else ""


def name_rows(axes: "Axes", rows: range, name: Callable[[int], str], most: int) -> None:
    """Mark evenly spread rows with their names: `most`, or as many as fit side by side."""

    def text(row: int) -> str:
        return label(name(row)[:_LONGEST_TICK]).replace(" ", "\n", 1)

    def spread(count: int) -> list[int]:
        return sorted({rows[(len(rows) - 1) * k // (count - 1)] for k in range(count)})

    longest = max(len(line) for row in spread(most) for line in text(row).split("\n"))
    place = axes.get_subplotspec()
    inches = _GRID_INCHES / (place.get_geometry()[1] if place else 1)
    ticks = spread(min(max(int(inches * _TICK_CHARACTERS / (longest + 2)), 2), most))
    axes.set_xticks(ticks, list(map(text, ticks)))


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise missing_extra("Plotting", "Matplotlib", "plot") from None


def image_format(path: FilePath) -> str:
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in FORMATS:
        raise InputError(f"cannot plot to {path}: the name must end in .png, .svg or .pdf")
    return suffix


def plot(draw: Callable[["Figure"], None], path: FilePath | None) -> "Figure":
    """Return a figure that `draw` has filled, saved to `path` if one is given."""
    require_matplotlib()
    kind = None if path is None else image_format(path)
    from exactid.display.notebook_figure import NotebookFigure

    figure = NotebookFigure(figsize=(8, 4.5), dpi=110, layout="constrained")
    draw(figure)
    if path is not None:
        image = io.BytesIO()
        figure.savefig(image, format=kind)
        write_atomically(path, image.getvalue())
    return figure
