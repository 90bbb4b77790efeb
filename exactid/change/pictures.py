"""What the pictures of change share."""

from typing import Any

from exactid.change.record import Record
from exactid.display.figures import label


def label_rows(axes: Any, record: Record) -> None:
    """Mark an axis of fitted rows with the file's own labels."""
    ticks = sorted({1 + (record.rows - 1) * k // 6 for k in range(7)})
    points = [record.point(number) for number in ticks]
    axes.set_xticks(ticks, [label(point.label[:19]) or str(point.row) for point in points])
    axes.set_xlim(0, record.rows + 1)
    axes.set_xlabel(label(" ".join(record.table.label_names)) or "row")
