"""What the pictures of change share."""

from typing import TYPE_CHECKING

from exactid.change.record import Record
from exactid.display.figures import label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TICKS = 7
_LONGEST_LABEL = 19
"""A date and a time, to the second."""


def label_rows(axes: "Axes", record: Record) -> None:
    """Mark an axis of fitted rows with the file's own labels."""
    ticks = sorted({1 + (record.rows - 1) * k // (_TICKS - 1) for k in range(_TICKS)})
    points = [record.point(number) for number in ticks]
    axes.set_xticks(
        ticks, [label(point.label[:_LONGEST_LABEL]) or str(point.row) for point in points]
    )
    axes.set_xlim(0, record.rows + 1)
    axes.set_xlabel(label(" ".join(record.label_names)) or "row")
