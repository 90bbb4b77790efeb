"""Which columns are states and inputs, and at which lags they enter a model."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.rationals import whole_number
from exactid.data.table import Table
from exactid.display.blocks import listed
from exactid.errors import InputError, excerpt
from exactid.model.terms import MAX_LAG

Names = str | Sequence[str]
InputLags = int | Sequence[int] | Mapping[str, int | Sequence[int]]


def name_list(names: Any) -> list[str]:
    return [names] if isinstance(names, str) else [str(name) for name in names]


def resolved(table: Table, names: Names, what: str) -> list[str]:
    found = [table.resolve(name) for name in name_list(names)]
    if twice := [name for name in found if found.count(name) > 1]:
        raise InputError(f"{what} names {excerpt(twice[0])} twice")
    return found


def among(table: Table, name: str, allowed: Sequence[str], what: str) -> str:
    found = table.resolve(str(name))
    if found not in allowed:
        raise InputError(f"{what} names {excerpt(found)}, which is not one of: {listed(allowed)}")
    return found


def state_names(table: Table, states: Names | None, others: Iterable[str]) -> list[str]:
    """The states named or, if none are, every measured column but the `others`."""
    if states is None:
        found = list(map(table.resolve, table.measured_names(excluding=others)))
    else:
        found = resolved(table, states, argument("states"))
    if not found:
        raise InputError(
            f"{table.source} has no column to take as a state; name one with "
            f"{argument('states', ...)}"
        )
    return found


def lag_list(lags: object, what: str, least: int = 0) -> list[int]:
    """One lag or several, checked and in order."""
    chosen = np.atleast_1d(np.array(list(lags) if isinstance(lags, set) else lags, dtype=object))
    return sorted({whole_number(lag, what, least, MAX_LAG) for lag in chosen.tolist()})


def lagged_inputs(
    table: Table, inputs: Sequence[str], given: InputLags | None, lags: int
) -> list[tuple[str, int]]:
    """Each input at each of its lags, which are 1 to `lags` unless given; by lag, then input."""
    if given is not None and not inputs:
        raise InputError(f"{argument('input_lags')} needs {argument('inputs', ...)}")
    if isinstance(given, Mapping):
        own = {
            among(table, name, inputs, argument("input_lags")): value
            for name, value in given.items()
        }
    else:
        own = {} if given is None else dict.fromkeys(inputs, given)
    pairs = []
    for name in inputs:
        if not (chosen := lag_list(own.get(name, range(min(lags, 1), lags + 1)), "an input lag")):
            raise InputError(f"{argument('input_lags')} gives {excerpt(name)} no lag")
        pairs += [(name, lag) for lag in chosen]
    return sorted(pairs, key=lambda pair: pair[1])
