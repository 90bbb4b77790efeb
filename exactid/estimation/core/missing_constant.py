"""Whether a model seems to lack a constant. Least squares judges that, and it is no claim."""

import math
from collections.abc import Sequence

from flint import arb

from exactid.arguments import argument
from exactid.arithmetic.ladder import Arithmetic
from exactid.arithmetic.matrices import Array, block
from exactid.display.blocks import listed
from exactid.estimation.core.system import System
from exactid.model.evidence import NOTABLE_SHARE, ROUNDING_SHARE, STRONG_EVIDENCE
from exactid.model.terms import CONSTANT, Equation, Term

_BALLS = Arithmetic(384)


def constant_notes(
    equations: Sequence[Equation], terms: Sequence[Term], gram: Array, rows: int
) -> list[str]:
    """Return a note if a constant would explain much of what some equation leaves."""
    system, ones = System.of(equations, terms, rows), terms.index(CONSTANT)
    lacking = []
    for columns, members in system.groups():
        if ones not in columns:
            responses = [system.responses[i] for i in members]
            lacks = _find_lacking(gram, columns, [*responses, ones], rows)
            lacking += [equations[i].name for i, does in zip(members, lacks, strict=True) if does]
    if not lacking:
        return []
    cure = f"Pass {argument('intercept', True)}"
    if equations[0].roles is None:
        cure = 'Add the term 1 in a structure, or take the "0 +" or "- 1" out of a formula'
    return [
        f"The model seems to lack a constant for {listed(lacking)}. The other terms then stand in "
        f"for it, and their estimates mislead. {cure}."
    ]


def _find_lacking(gram: Array, columns: Sequence[int], others: list[int], rows: int) -> list[bool]:
    """Judge each response among the `others`, of which the last is the constant."""
    *responses, ones = others
    spare = rows - len(columns) - 1
    with _BALLS.in_force():
        left = _BALLS.lift(block(gram, others))
        try:
            if columns:
                cross = block(gram, columns, others)
                left = left - _BALLS.product(cross.T, _BALLS.solve(block(gram, columns), cross))
        except ZeroDivisionError:
            return [False] * len(responses)
        found = []
        for k, j in enumerate(responses):
            squares = left[k, k] + arb(gram[j, j]) * ROUNDING_SHARE**2
            # Balls give nan, which passes no test, if the terms span the constant.
            ratio = float(squares / (squares - left[k, -1] ** 2 / left[-1, -1]))
            is_evident = ratio > 1 and spare * math.log(ratio) > STRONG_EVIDENCE + math.log(rows)
            # Well off zero, a root near 1 stands in for the constant and leaves the residuals
            # almost as they should be, so no notable share is asked for there.
            is_off_zero = 2 * gram[j, ones] ** 2 > rows * gram[j, j]  # The mean exceeds the spread.
            found.append(is_evident and (is_off_zero or ratio * (1 - NOTABLE_SHARE) ** 2 > 1))
    return found
