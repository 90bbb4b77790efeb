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


def label(text: str) -> str:
    """A user's text for a figure, where dollar signs would otherwise start a formula."""
    return printable(text).replace("$", r"\$")


def panels(figure: "Figure", count: int, columns: int, height: float) -> list["Axes"]:
    """So many axes in a grid, each row of which is so many inches high."""
    columns = min(count, columns)
    rows = -(-count // columns)
    figure.set_size_inches(_GRID_INCHES, rows * height + _TITLE_INCHES)
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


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
    """A figure that `draw` has filled, saved to `path` if one is given."""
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
