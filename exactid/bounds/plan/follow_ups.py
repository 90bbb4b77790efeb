"""What forecasts, windows and pictures need of a problem. None of it waits for a solution."""

from fractions import Fraction
from typing import Any, NamedTuple

from exactid.arguments import argument
from exactid.arithmetic.decimals import rounded_text
from exactid.arithmetic.rationals import whole_number
from exactid.bounds.consequences.experiments import (
    MAX_HORIZON,
    future_rows_needed,
    require_last_readings,
)
from exactid.bounds.core.clock import Clock
from exactid.bounds.core.problem import Problem
from exactid.bounds.plan.combinations import matching_coefficients
from exactid.checker import Key
from exactid.data.convert import as_table
from exactid.display.blocks import counted, listed
from exactid.errors import InputError, excerpt
from exactid.model.records import future_account

# A computed column's bound is shown to so many digits.
_DIGITS = 6


class Future(NamedTuple):
    """A forecast's length, the inputs and forcing to come, by series, and how they were read."""

    horizon: int
    values: dict[int, list[Fraction]]
    notes: tuple[str, ...]


def read_future(
    problem: Problem, clock: Clock, horizon: int, future: Any, decimal: bool = False
) -> Future:
    """Return the values that a forecast needs, from rows that must continue the last run."""
    _require_every_row(problem, "a forecast, which needs a bound at every row")
    require_linear(problem, "a forecast")
    horizon = whole_number(horizon, argument("horizon"), 1, MAX_HORIZON)
    model = problem.model
    require_last_readings(model)
    needed = future_rows_needed(model, horizon)
    if not needed:
        return Future(horizon, {}, ())
    names = {series: model.series[series].name for series in needed}
    table = None if future is None else as_table(future, decimal=decimal, source="the future data")
    if table is None or len(table) < max(needed.values()):
        raise InputError(
            f"this forecast needs {counted(max(needed.values()), 'future row')} of "
            f"{listed(list(names.values()))}; give them with {argument('future', ...)}"
        )
    account, doubts = future_account(clock.timeline, table, list(names.values()))
    values = {c: list(account.table.column(name).fractions()) for c, name in names.items()}
    # These bounds were found from the record's own rows, so for the future they are assumptions.
    borrowed = (problem.computed | model.shares.keys()) - problem.sheets.keys()
    notes = [
        f"A future value of {name} is assumed to be within {rounded_text(error, _DIGITS, 'down')} "
        "of the truth, as in the record's worst row. Beyond the record's range, the stated errors "
        "may not ensure that."
        for c, name in names.items()
        if c in borrowed and (error := model.series[c].error)
    ]
    return Future(horizon, values, (*account.notes(), *doubts, *notes))


def require_linear(problem: Problem, job: str) -> None:
    for place in problem.model.products:
        name = excerpt(problem.model.series[place].name)
        raise InputError(f"{job} needs a linear model, and this one has the term {name}")


def require_windows(problem: Problem) -> None:
    _require_every_row(problem, "the theorem's windows")


def require_poles(problem: Problem) -> None:
    require_linear(problem, "a picture of the poles")
    if not problem.state_lags:
        raise InputError("a picture of the poles needs a model with a lag of a state")


def _require_every_row(problem: Problem, job: str) -> None:
    if problem.assumption != "disturbance":
        raise InputError(f"{argument(problem.assumption)} cannot be combined with {job}")


def plane_of(
    problem: Problem, first: str | None, second: str | None, fixed: frozenset[Key] = frozenset()
) -> list[Key]:
    """Return the two coefficients of a plane.

    A name that is left out stands for the first other coefficient, if possible one not `fixed`.
    """
    keys = []
    for name in filter(None, (first, second)):
        found = matching_coefficients(problem.model, name, argument("plane"))
        found = [key for key in found if key not in problem.absent] or found
        if len(found) > 1:
            raise InputError(
                f"several coefficients are called {excerpt(name)}; write "
                f'"{problem.model.key_name(found[0])}"'
            )
        keys += found
    others = sorted(problem.model.keys, key=lambda key: (key in fixed, key))
    spare = [key for key in others if key not in keys and key not in problem.absent]
    keys = [*spare[:1], *keys] if second and not first else [*keys, *spare]
    if len(set(keys[:2])) < 2:
        raise InputError("a plane needs two different coefficients")
    return keys[:2]
