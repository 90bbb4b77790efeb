"""What every result can do."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from exactid.display import export, figures, markup
from exactid.display.blocks import Block, Grid
from exactid.display.text import WIDTH, to_text
from exactid.files import FilePath, write_atomically
from exactid.switches import checks_switches

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

_UNFOLDED = 10**6
"""A width that no line reaches."""


class Result(ABC):
    """A result that prints, shows in Jupyter and exports its main table.

    Subclasses are dataclasses with `frozen=True, repr=False`: a generated `repr` would fail on a
    fraction of over 4,300 digits.
    """

    @abstractmethod
    def _blocks(self) -> Sequence[Block]:
        """Return the report that a person reads."""

    @abstractmethod
    def _record(self) -> Mapping[str, object]:
        """Return the JSON object, with numbers as `export.jsonable` takes them."""

    def _table(self) -> Grid:
        """Return the table to export."""
        return Grid(["result"], [[to_text([block], _UNFOLDED)] for block in self._blocks()])

    def summary(self, width: int = WIDTH) -> str:
        """Return the report that a person reads.

        Parameters
        ----------
        width : int
            The most characters in a line. A number is never cut to fit.

        Returns
        -------
        str
            The text, which is also the result's `repr`.
        """
        return to_text(self._blocks(), width)

    def to_dict(self) -> dict[str, Any]:
        """Return the result as the command line's JSON gives it.

        Returns
        -------
        dict
            JSON values, in which each computed number is a string that `Fraction` parses.
        """
        record: dict[str, Any] = export.jsonable(self._record())
        return record

    @checks_switches
    def to_pandas(self, *, exact: bool = False) -> "pandas.DataFrame":
        """Return the main table as a DataFrame. It needs the `pandas` extra.

        Parameters
        ----------
        exact : bool
            Keep `Fraction`s and `Interval`s, in place of floats with bounds rounded outward.

        Returns
        -------
        DataFrame
            The table.
        """
        return export.to_pandas(self._table(), exact=exact)

    def to_csv(self, path: FilePath | None = None) -> str:
        """Return the main table as CSV, to 20 digits, with bounds rounded outward.

        Parameters
        ----------
        path : path, optional
            A file to write it to.

        Returns
        -------
        str
            The text, whether or not it was written.
        """
        return save_text(export.to_csv(self._table()), path)

    def to_latex(self, path: FilePath | None = None) -> str:
        """Return the main table as a LaTeX `tabular` that needs no package.

        Parameters
        ----------
        path : path, optional
            A file to write it to.

        Returns
        -------
        str
            The text, whether or not it was written.
        """
        return save_text(markup.to_latex(self._table()), path)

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
        """Draw the result. It needs the `plot` extra.

        Parameters
        ----------
        path : path, optional
            A file to save it in, whose name ends in .png, .svg or .pdf.

        Returns
        -------
        Figure
            A Matplotlib figure, which shows in Jupyter.
        """
        return figures.plot(self._draw, path)


def save_text(text: str, path: FilePath | None) -> str:
    if path is not None:
        write_atomically(path, text)
    return text
