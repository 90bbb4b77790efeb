"""Lines in which each value follows its name, as a serial plotter takes them: `u:0.5,y:1.3`."""

import re
from collections import Counter

from exactid.data.formats.lines import LINE_END, Line

_PAIR = re.compile(r"([^\W\d][^:=,;\t|]{0,40}?) *[:=] *([^\s:=,;|]+)[\s,;|]*")
_SAMPLE = 2**12
"""So many characters show whether a file is of this kind."""


def keyed_names(text: str) -> tuple[str, ...]:
    """The names that most lines give their values; none if the file is not of this kind."""
    counts = Counter(_pairs(line)[0] for line in LINE_END.split(text[:_SAMPLE]) if line.strip())
    return next((names for names, count in counts.items() if 2 * count > counts.total()), ())


def keyed_lines(text: str, names: tuple[str, ...]) -> list[Line]:
    """The values of each line that has just these names. Any other line is one cell."""
    lines = []
    for number, line in enumerate(map(str.strip, LINE_END.split(text)), 1):
        found, values = _pairs(line)
        lines.append(Line(number, values if found == names else [line] if line else []))
    return lines


def _pairs(line: str) -> tuple[tuple[str, ...], list[str]]:
    pairs = [] if _PAIR.sub("", line).strip() else _PAIR.findall(line)
    return tuple(name for name, _ in pairs), [value for _, value in pairs]
