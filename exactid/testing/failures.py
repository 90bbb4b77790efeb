"""The text of a failure: the exact values, the digits lost, and the case or a test of it."""

import keyword
import sys
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from exactid.arithmetic.decimals import rounded_text
from exactid.display.blocks import Cell, Grid, cell_text
from exactid.display.text import to_text
from exactid.testing import accuracy
from exactid.testing.accuracy import DOUBLE_DIGITS
from exactid.testing.cases import Case, to_source

NOT_FINITE = "the result has a value that is not a finite real number"
_MOST_ROWS = 12
_LONGEST_CASE = 2000
"""Each line of a case is cut to this many characters."""
SHOWN_DIGITS = 20
"""This is more digits than a double has, so that every digit that differs is seen."""
_WIDTH = 200
"""At this width a failure's table is never folded."""


def _to_lists(value: Any) -> Any:
    """Convert arrays to lists, which print every digit."""
    if isinstance(value, list | tuple):
        return list(map(_to_lists, value))
    return value.tolist() if hasattr(value, "tolist") else value


def case_text(case: Any) -> str:
    if case is None:
        return ""
    if isinstance(case, dict):
        lines = [f"{key} = {_to_lists(value)}" for key, value in case.items()]
    else:
        lines = [repr(case)]
    shown = [line if len(line) <= _LONGEST_CASE else f"{line[:_LONGEST_CASE]}…" for line in lines]
    return "\n  ".join(["\ncase:", *shown])


def failure_text(heading: str, result: Any, exact: Any, case: Any) -> str:
    """Return the heading, the values with the fewest correct digits, and the case."""
    ours, truths, gaps = accuracy.compare(result, exact)
    digits = [min(value, DOUBLE_DIGITS) for value in accuracy.digits_of_each(truths, gaps)]
    worst = sorted(sorted(range(len(digits)), key=digits.__getitem__)[:_MOST_ROWS])
    rows: list[list[Cell]] = []
    for k in worst:
        value = cell_text(ours[k], SHOWN_DIGITS) if isinstance(ours[k], Fraction) else str(ours[k])
        truth = rounded_text(truths[k].midpoint, SHOWN_DIGITS)
        rows.append([k, value, truth, f"{digits[k]:.1f}", f"{DOUBLE_DIGITS - digits[k]:.1f}"])
    return table_text(
        heading, ["index", "result", "exact", "digits right", "digits lost"], rows, case
    )


def table_text(heading: str, header: list[str], rows: list[list[Cell]], case: Any) -> str:
    return f"{heading}\n{to_text([Grid(header, rows[:_MOST_ROWS])], _WIDTH)}{case_text(case)}"


def pytest_source(
    function: Callable[..., Any], kind: str | None, case: Case, options: Mapping[str, object]
) -> str:
    """Return a test of this one case. A `kind` of None stands for a user's own."""
    name, module = getattr(function, "__name__", ""), getattr(function, "__module__", "")
    name = name if name.isidentifier() and not keyword.iskeyword(name) else "solver"
    if module != "__main__" and getattr(sys.modules.get(module), name, None) is function:
        setup = [f"from {module} import {name}"]
    else:
        setup = [f"# Import or define {name}, the function under test."]
    if kind is None:
        setup.append("# Import or define kind, your CustomKind.")
    keywords = [f"{key}={value!r}" for key, value in options.items()]
    call = ", ".join([name, "kind" if kind is None else repr(kind), "case", *keywords])
    body = [
        "import numpy as np",
        "from exactid import testing",
        *setup,
        "case = {",
        *(f"    {key!r}: {to_source(value)}," for key, value in case.items()),
        "}",
        f"testing.assert_solves({call})",
    ]
    return "\n    ".join([f"def test_{name}():", *body]) + "\n"
