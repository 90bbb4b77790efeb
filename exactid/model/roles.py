"""Which columns are states and inputs, and at which lags they enter a model."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.rationals import whole_number
from exactid.data.table import Table
from exactid.display.blocks import listed
from exactid.errors import InputError, excerpt
from exactid.model.formula import parse_variable, quoted
from exactid.model.levels import is_categorical
from exactid.model.terms import MAX_LAG, Term, columns_read, counts_rows

Names = str | Sequence[str]
InputLags = int | Sequence[int] | Mapping[str, int | Sequence[int]]


def name_list(names: Any) -> list[str]:
    return [names] if isinstance(names, str) else [str(name) for name in names]


def _require_distinct(terms: Sequence[Term], what: str) -> None:
    if twice := [term for term, count in Counter(terms).items() if count > 1]:
        raise InputError(f"{what} names {excerpt(twice[0].name)} twice")


def variables(table: Table, names: Names, what: str) -> list[Term]:
    """Parse the names of columns, or of terms such as diff(log(x))."""
    found = [parse_variable(name, table) for name in name_list(names)]
    _require_distinct(found, what)
    return found


def resolve_among(table: Table, name: str, allowed: Sequence[str], what: str) -> str:
    variable = parse_variable(str(name), table)
    found = variable.name if variable.name in allowed else variable.renamed(quoted).name
    if found not in allowed:
        choices = listed(allowed)
        raise InputError(f"{what} names {excerpt(variable.name)}, which is not one of: {choices}")
    return found


def state_names(table: Table, states: Names | None, others: Iterable[str]) -> list[str]:
    """Return the states named or, if none are, every measured column but the `others`."""
    if states is None:
        found = list(map(table.resolve, table.measured_names(excluding=others)))
    else:
        found = list(map(table.resolve, name_list(states)))
        _require_distinct(list(map(Term.of, found)), argument("states"))
    require_states(table, found)
    return found


def require_states(table: Table, states: Sequence[object]) -> None:
    if not states:
        raise InputError(
            f"{table.source} has no column to take as a state; name one with "
            f"{argument('states', ...)}"
        )


def lag_list(lags: object, what: str, least: int = 0) -> list[int]:
    """Return one lag or several, checked and in order."""
    chosen = np.atleast_1d(np.array(list(lags) if isinstance(lags, set) else lags, dtype=object))
    return sorted({whole_number(lag, what, least, MAX_LAG) for lag in chosen.tolist()})


def lagged_inputs(
    table: Table, inputs: Sequence[Term], given: InputLags | None, lags: int
) -> list[Term]:
    """Return each input at each of its lags, by default 1 to `lags`, in the order of the lags."""
    if given is not None and not inputs:
        raise InputError(f"{argument('input_lags')} needs {argument('inputs', ...)}")
    names = [term.name for term in inputs]
    what = argument("input_lags")
    stated = {}
    if isinstance(given, Mapping):
        stated = {resolve_among(table, name, names, what): value for name, value in given.items()}
    elif given is not None:
        stated = {term.name: given for term in inputs if not _is_unlagged(term, table)}
    pairs = []
    for term in inputs:
        usual = 0 if _is_unlagged(term, table) else range(min(lags, 1), lags + 1)
        if not (chosen := lag_list(stated.get(term.name, usual), "an input lag")):
            raise InputError(f"{what} gives {excerpt(term.name)} no lag")
        pairs += [(term, lag) for lag in chosen]
    return [term.lagged(lag) for term, lag in sorted(pairs, key=lambda pair: pair[1])]


def _is_unlagged(term: Term, table: Table) -> bool:
    """Decide whether an input is a trend, a season or a category, whose lags tell little."""
    if term == Term.of(term.name):
        return is_categorical(table, term.name)
    return counts_rows([term]) or bool(columns_read([term], as_category=True))
