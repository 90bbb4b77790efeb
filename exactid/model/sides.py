"""The values of a comparison's sides: in floats where it reads floats, and otherwise exactly.

The double 5.9 is above 59/10, so only NumPy's arithmetic puts a float column's rows where pandas
puts them. A ratio or a root that is rounded would likewise misplace the rows of a decimal column.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactid.arithmetic.rationals import to_float
from exactid.data.fields import ValueField
from exactid.model.rows import Rows
from exactid.model.terms import Factor, Steps, Term, readings

_OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": lambda base, power: base ** int(power),
}


def widest_floats(terms: tuple[Term, ...], rows: Rows) -> np.dtype[Any] | None:
    """Return the widest type of the binary floats that the terms read; None if they read none."""
    numbers = (reading for reading in readings(terms) if not reading.as_category)
    kinds = [_float_type(rows.earlier(lag), name) for name, lag, _ in numbers]
    floats = [kind for kind in kinds if kind is not None]
    return np.result_type(*floats) if floats else None


def _float_type(rows: Rows, name: str) -> np.dtype[Any] | None:
    field = rows.table.field(name)
    if not isinstance(field, ValueField) or field.decimal:
        return None
    cells = field.cells[rows.picked]
    kinds = set(map(type, cells)) if cells.dtype == object else {cells.dtype.type}
    floats = [kind for kind in kinds if issubclass(kind, float | np.floating)]
    return np.result_type(*floats) if floats else None


@dataclass(frozen=True)
class Sides:
    """Arithmetic on these rows: in floats if any are read, and otherwise in fractions."""

    rows: Rows
    widest: np.dtype[Any] | None

    @property
    def in_floats(self) -> bool:
        return self.widest is not None

    def values(self, steps: Steps) -> list[Any]:
        """Return what the steps leave, in order. Each is an array or one number."""
        stack: list[Any] = []
        for step in steps:
            if isinstance(step, Fraction):
                stack.append(to_float(step) if self.in_floats else step)
            elif isinstance(step, Term):
                stack.append(reduce(operator.mul, map(self._factor, step.factors), 1))
            elif step in _OPERATIONS:
                stack[-2:] = [_OPERATIONS[step](*stack[-2:])]
            else:
                stack.append(getattr(np, step)(stack.pop()))
        return stack

    def _factor(self, factor: Factor) -> Any:
        lags = range(factor.lag + factor.differences, factor.lag - 1, -1)
        values = [Sides(self.rows.earlier(lag), self.widest)._variable(factor) for lag in lags]
        return np.diff(values, factor.differences, axis=0)[0] ** factor.power

    def _variable(self, factor: Factor) -> Any:
        derived, rows = factor.derived, self.rows
        steps = derived.steps if derived else ()
        if steps[-1:] == ("sqrt",) and not self.in_floats:
            squares = np.broadcast_to(self.values(steps[:-1])[0], len(rows))
            return np.array(list(map(_root, squares, self._stored_values(factor))), dtype=object)
        if steps and (self.in_floats or steps[-1] not in ("log", "exp")):
            return self.values(steps)[0]
        return self._stored_values(factor)

    def _stored_values(self, factor: Factor) -> NDArray[Any]:
        rows, derived = self.rows, factor.derived
        if not derived and (kind := _float_type(rows, factor.column)) is not None:
            return np.asarray(rows.table.field(factor.column).cells)[rows.picked].astype(kind)
        exact = Factor(factor.column, derived=derived).values(rows).fractions()
        if not self.in_floats:
            return np.array(exact)
        # A dummy, like NumPy's booleans, widens no float that it is multiplied by.
        is_dummy = derived and not derived.counts_rows
        return np.array(list(map(to_float, exact)), self.widest if is_dummy else np.float64)


def _root(square: Fraction, rounded: Fraction) -> Fraction:
    """Return the square root if it is rational, and otherwise its rounded value."""
    root = Fraction(*(math.isqrt(abs(part)) for part in square.as_integer_ratio()))
    return root if root**2 == square else rounded
