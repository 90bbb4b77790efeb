"""Tables of measurements, read with every digit kept.

The rules for labels, time and missing values are in docs/guides/data.md. Those by which a table is
found in a file are in docs/formats/files.md.
"""

import importlib
from typing import TYPE_CHECKING, Any

from exactid.data.reader import read_table
from exactid.data.stream import Stream, stream_table
from exactid.data.table import Table

if TYPE_CHECKING:
    from exactid.model.structure import Structure

__all__ = ["Stream", "Structure", "Table", "read_table", "stream_table"]


def __getattr__(name: str) -> Any:
    """Return `Structure`, which is public here too, though it belongs to the layer above."""
    if name != "Structure":
        raise AttributeError(f"module 'exactid.data' has no attribute {name!r}")
    return importlib.import_module("exactid.model.structure").Structure
