"""From a source and a description to the rows and columns that a model is fitted on."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from exactid.data.account import Account
from exactid.data.order import Need
from exactid.data.stream import Stream
from exactid.data.table import Table
from exactid.model.coding import UnknownLevel
from exactid.model.description import Specification
from exactid.model.design import DesignMatrix, Source, head
from exactid.model.elementary import bits_for
from exactid.model.terms import CONSTANT, readings


class PreparedModel(NamedTuple):
    """A model, the account of its rows, and its design matrix.

    The design has each of the model's terms, and the constant whether or not that is used.
    """

    model: Specification
    account: Account
    design: DesignMatrix


def prepare_model(
    source: Source,
    describe: Callable[[Table], Specification],
    need: Need,
    missing: str | None,
    digits: int | None = None,
    groups: tuple[str, ...] = (),
    *,
    twice: bool = False,
) -> PreparedModel:
    """Find a model's columns, check the source's rows, and set up the design matrix.

    A category gets a dummy for each level that it has in the rows fitted.

    Rounded variables keep at least so many `digits`. `groups` are further columns of categories.
    If the rows will be read `twice`, those of a pipe are kept.
    """

    def prepare(levels_from: Table) -> PreparedModel:
        model = replace(describe(levels_from), bits=bits_for(digits))
        account = model.account(source, need, clusters=groups)
        clusters = tuple(map(account.table.resolve, groups))
        terms = tuple(dict.fromkeys([*model.terms, CONSTANT]))
        design = DesignMatrix(account, terms, missing, bits=model.bits, groups=clusters)
        return PreparedModel(model, account, design)

    if isinstance(source, Stream) and twice and source.is_spent_by_reading:
        source = source.read_whole()
    if isinstance(source, Stream) and not source.whole and _needs_all_rows(source.head, describe):
        source = source.read_whole()
    found = prepare(head(source))
    design = found.design
    lags = {reading.lag for reading in readings(design.terms) if reading.as_category}
    if not lags or not (design.reach or missing == "drop"):
        return found
    table = found.account.table
    ((rows, _),) = design.stretches(len(table))
    used = np.unique([np.asarray(rows.positions) - lag for lag in lags])
    return prepare(table.part(used)) if 0 < len(used) < len(table) else found


def _needs_all_rows(start: Table, describe: Callable[[Table], Specification]) -> bool:
    """Decide whether a long file has a category, whose levels its first rows may not all show."""
    try:
        return any(reading.as_category for reading in readings(describe(start).terms))
    except UnknownLevel:
        return True
