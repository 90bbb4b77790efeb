"""A line of a text file, or a row of a sheet, as cells."""

import re
from typing import NamedTuple


class Line(NamedTuple):
    number: int
    cells: list[str]


def is_comment(text: str) -> bool:
    return text.startswith(("#", "//", "%")) and not re.match(r"#[A-Z/0]+[!?]|#N/A|#[,;\t]", text)
