"""Tables of measurements, read with every digit kept."""

from exactid.data.reader import read_table
from exactid.data.table import Table

__all__ = ["Table", "read_table"]
