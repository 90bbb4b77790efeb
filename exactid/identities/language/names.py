"""Names in the text of a claim. One that could be taken for syntax goes in backticks."""

import re

RESERVED = frozenset({"I", "zeros", "inv", "det", "tr", "trace", "transpose"})
SHAPE_WORDS = frozenset({"scalar", "symmetric"})
"""A matrix may be named by these words of a declaration, but a size then needs backticks."""

PLAIN = r"[^\W\d]\w*"
QUOTED = r"`(?:[^`]|``)*`"


def quote(name: str) -> str:
    """Return the name as a claim spells it.

    >>> quote("A"), quote("I"), quote("x^2")
    ('A', '`I`', '`x^2`')
    """
    if re.fullmatch(PLAIN, name) and name not in RESERVED | SHAPE_WORDS:
        return name
    return "`" + name.replace("`", "``") + "`"


def unquote(spelling: str) -> str:
    return spelling[1:-1].replace("``", "`") if spelling.startswith("`") else spelling
