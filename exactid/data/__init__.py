"""Tables of measurements, read with every digit kept."""

from exactid.data.reader import read_table
from exactid.data.stream import Stream, stream_table
from exactid.data.structure import Structure
from exactid.data.table import Table

__all__ = ["Stream", "Structure", "Table", "read_table", "stream_table"]
