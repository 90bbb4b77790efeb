"""The axis of labelled rows that the pictures of change share."""

from typing import TYPE_CHECKING

from exactid.change.record import LabelledRecord, row_name
from exactid.display.figures import label, name_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TICKS = 7


def label_rows(axes: "Axes", record: LabelledRecord) -> None:
    """Mark an axis of fitted rows with the file's own labels."""
    name_rows(axes, range(1, record.rows + 1), lambda n: row_name(record.point(n)), _TICKS)
    axes.set_xlim(0, record.rows + 1)
    axes.set_xlabel(label(" ".join(record.label_names)) or "row")
