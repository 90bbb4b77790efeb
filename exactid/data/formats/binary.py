"""What a float in a binary file means: the shortest decimal that its own type rounds to it.

So 6.13 is 613/100, whether it was saved as a single or as a double, just as in the CSV file that
the same program would write.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np

from exactid.arguments import argument
from exactid.data.fields import Columns, Field, Place, Rows, ValueField
from exactid.data.formats.frames import columns_of
from exactid.errors import InputError


@dataclass(frozen=True, eq=False)
class BinaryField(ValueField):
    """Values from a binary file. They have typed digits only if their type can keep so many."""

    def part(self, rows: Rows) -> "BinaryField":
        return replace(self, cells=self.cells[rows])

    def typed(self, place: Place) -> Sequence[str]:
        texts = super().typed(place)
        for row, (value, text) in enumerate(zip(self.cells, texts, strict=True)):
            if isinstance(value, float | np.floating):
                kept = np.finfo(type(value)).precision
                if len(Decimal(text).normalize().as_tuple().digits) > kept:
                    raise InputError(
                        f"{place(row)}: {text} has more than the {kept} digits that its binary "
                        "type keeps, so its last digit was not typed. State the error bound as a "
                        f"number, as in {argument('error', '0.01')}"
                    )
        return texts


def binary_columns(data: Any, notes: Sequence[str] = ()) -> Columns:
    """The columns of an array, a dictionary or a frame that was loaded from a file."""
    columns = columns_of(data, decimal=True)
    named = [(name, _binary(field)) for name, field in columns.named]
    return columns._replace(named=named, notes=[*notes, *columns.notes])


def _binary(field: Field) -> Field:
    return BinaryField(**vars(field)) if type(field) is ValueField else field
