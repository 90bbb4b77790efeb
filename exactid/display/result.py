"""What every result can do."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from exactid.display import export, figures, markup
from exactid.display.blocks import Block, Grid
from exactid.display.text import WIDTH, to_text
from exactid.files import FilePath, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(ABC):
    """A result that prints, shows in Jupyter and exports its main table.

    Subclasses are dataclasses with `frozen=True, repr=False`: a generated `repr` would fail on a
    fraction of over 4,300 digits.
    """

    @abstractmethod
    def _blocks(self) -> Sequence[Block]:
        """The report that a person reads."""

    @abstractmethod
    def _record(self) -> Mapping[str, Any]:
        """The JSON object, with numbers as `export.jsonable` takes them."""

    def _table(self) -> Grid:
        """The table to export."""
        return Grid(["result"], [[to_text([block], 10**6)] for block in self._blocks()])

    def summary(self, width: int = WIDTH) -> str:
        """The report as text, at most `width` characters wide where its numbers allow."""
        return to_text(self._blocks(), width)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: each computed number is a string that `Fraction` parses."""
        record: dict[str, Any] = export.jsonable(self._record())
        return record

    def to_pandas(self, *, exact: bool = False) -> Any:
        """The main table as a DataFrame: of floats, bounds rounded outward, or `exact` values."""
        return export.to_pandas(self._table(), exact=exact)

    def to_csv(self, path: FilePath | None = None) -> str:
        """The main table as CSV, also written to `path` if one is given."""
        return written(export.to_csv(self._table()), path)

    def to_latex(self, path: FilePath | None = None) -> str:
        """The main table as a LaTeX `tabular`, also written to `path` if one is given."""
        return written(markup.to_latex(self._table()), path)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return markup.to_html(self._blocks())


class Plottable(Result):
    """A result that also has a picture."""

    @abstractmethod
    def _draw(self, figure: "Figure") -> None:
        """Fill an empty figure."""

    def plot(self, path: FilePath | None = None) -> "Figure":
        """A Matplotlib figure, also saved to `path` (.png, .svg or .pdf) if one is given."""
        return figures.plot(self._draw, path)


def written(text: str, path: FilePath | None) -> str:
    if path is not None:
        write_atomically(path, text)
    return text
