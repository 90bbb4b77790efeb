"""From what a user states to a `Problem`, with each statement checked."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from exactid import checker
from exactid.arithmetic.columns import Column
from exactid.arithmetic.decimals import rounded_text
from exactid.arithmetic.rationals import Number, to_fraction, whole_number
from exactid.bounds.problem import Problem
from exactid.checker import Equation, Key, Model, Series
from exactid.data.account import Account
from exactid.data.convert import as_table
from exactid.data.order import Need
from exactid.data.table import Table
from exactid.display.blocks import counted, listed
from exactid.errors import InputError, LimitError, excerpt
from exactid.model.roles import (
    InputLags,
    Names,
    among,
    lagged_inputs,
    name_list,
    resolved,
    state_names,
)

Levels = Number | Mapping[str, Number]
Priors = Mapping[str, tuple[Number | None, Number | None]]


@dataclass(frozen=True)
class Assumptions:
    """The arguments of `certify` that describe the model."""

    lags: int
    error: Levels
    disturbance: Levels
    states: Names | None
    inputs: Names
    input_lags: InputLags | None
    forcing: Names | Mapping[str, str]
    intercept: bool
    zero: Names
    prior: Priors | None


def as_runs(data: Any, decimal: bool) -> list[Table]:
    """One table, or one for each item of a list of paths, tables, frames, dicts or 2-D arrays."""

    def is_run(item: Any) -> bool:
        whole = isinstance(item, Table | Mapping) or hasattr(item, "__fspath__")
        return whole or getattr(item, "ndim", 0) == 2 or _is_path(item)

    several = isinstance(data, list | tuple) and len(data) > 0 and all(map(is_run, data))
    return [as_table(item, decimal=decimal) for item in (data if several else [data])]


def as_typed(value: Any) -> Any:
    """Bounds with each finite float replaced by its shortest decimal."""
    if isinstance(value, Mapping):
        return {name: as_typed(item) for name, item in value.items()}
    if isinstance(value, tuple | list):
        return tuple(map(as_typed, value))
    return str(value) if isinstance(value, float | np.floating) and np.isfinite(value) else value


def _is_path(item: Any) -> bool:
    if not isinstance(item, str):
        return False
    try:
        to_fraction(item)
    except InputError:
        return True
    return False


def build_problem(
    runs: Sequence[Table], stated: Assumptions, without_lags: Need = "none"
) -> tuple[Problem, list[Account]]:
    """The problem, and each run as it was read for it."""
    first = runs[0]
    inputs = resolved(first, stated.inputs, "--inputs")
    forcing = stated.forcing
    forcings = [
        first.resolve(g)
        for g in name_list(forcing.values() if isinstance(forcing, Mapping) else forcing)
    ]
    states = state_names(first, stated.states, [*inputs, *forcings])
    if len(states) > checker.MAX_EQUATIONS:
        raise LimitError(f"{len(states)} states are past the limit of {checker.MAX_EQUATIONS}")
    names = [*states, *inputs, *dict.fromkeys(forcings)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{excerpt(twice[0])} can be only one of a state, an input and a forcing")
    forced = _forced(first, states, forcing, forcings)
    terms = _terms(first, stated, states, inputs, constant=len(names))
    start = max(lag for _, lag in terms)
    for run in runs:
        if len(run) <= start:
            raise InputError(
                f"{run.source} has {counted(len(run), 'row')}; a lag of {start} needs more"
            )
    need: Need = "steps" if start else without_lags
    accounts = [Account(run, names, need, named=stated.states is not None) for run in runs]
    runs = [account.table for account in accounts]
    errors = _errors(runs, stated.error, [*states, *inputs], forcings)
    disturbances = _disturbances(first, stated.disturbance, states, forced)
    columns = [[run.column(run.resolve(name)) for run in runs] for name in names]
    series = [
        Series(name, *_joined(parts), Fraction(0) if name in forcings else errors[name])
        for name, parts in zip(names, columns, strict=True)
    ]
    rows = sum(map(len, runs))
    series.append(Series("const", Fraction(1), [1] * rows, Fraction(0)))
    equations = [
        Equation(i, names.index(g), eta + errors[g]) if g else Equation(i, None, eta)
        for i, (g, eta) in enumerate(zip(map(forced.get, states), disturbances, strict=True))
    ]
    priors: dict[Key, tuple[Fraction | None, Fraction | None]] = {}
    model = Model(series, equations, terms, checker.fitted_rows(map(len, runs), start), priors)
    if len(set(map(model.term_name, range(len(terms))))) < len(terms):
        raise InputError("two terms of the model have the same name; rename a column")
    priors.update(_priors(model, stated))
    values = [np.concatenate([part.floats() for part in parts]) for parts in columns]
    forcing_errors = tuple(errors[forced[s]] if s in forced else Fraction(0) for s in states)
    return Problem(model, np.array([*values, np.ones(rows)]), forcing_errors), accounts


def _forced(table: Table, states: list[str], given: Any, forcings: list[str]) -> dict[str, str]:
    if isinstance(given, Mapping):
        owners = [among(table, state, states, "--forcing") for state in given]
    elif forcings and len(forcings) != len(states):
        raise InputError(
            f"--forcing names {counted(len(forcings), 'column')} for the states {listed(states)}; "
            f"give one for each, or pairs such as {states[0]}={forcings[0]}"
        )
    else:
        owners = states
    return dict(zip(owners, forcings, strict=False))


def _terms(
    table: Table, stated: Assumptions, states: list[str], inputs: list[str], constant: int
) -> list[tuple[int, int]]:
    lags = whole_number(stated.lags, "--lags", most=checker.MAX_TERMS)
    driven = lagged_inputs(table, inputs, stated.input_lags, lags)
    terms = [(i, lag) for lag in range(1, lags + 1) for i in range(len(states))]
    terms += [(len(states) + inputs.index(name), lag) for name, lag in driven]
    terms += [(constant, 0)] * stated.intercept
    if not terms:
        raise InputError("the model has no terms: give --lags 1 or more, --inputs or --intercept")
    if len(terms) > checker.MAX_TERMS:
        raise LimitError(
            f"{len(terms)} terms an equation are past the limit of {checker.MAX_TERMS}"
        )
    return terms


def _level(value: Number, what: str) -> Fraction:
    level = to_fraction(value, what)
    if level < 0:
        raise InputError(f"{what} must not be negative; got {rounded_text(level)}")
    return level


def _by_column(
    table: Table, levels: Mapping[str, Number], allowed: Sequence[str], flag: str
) -> dict[str, Number]:
    named = {among(table, name, allowed, flag): value for name, value in levels.items()}
    if len(named) < len(levels):
        raise InputError(f"{flag} names a column twice")
    return named


def _errors(
    runs: Sequence[Table], error: Levels, measured: list[str], forcings: list[str]
) -> dict[str, Fraction]:
    """A bound for each column. One number leaves out forcing, whose bound is the disturbance."""

    def is_digits(value: Levels) -> bool:
        return isinstance(value, str) and value.strip().lower() == "digits"

    if isinstance(error, Mapping):
        given = _by_column(runs[0], error, measured + forcings, "--error")
        if missing := [name for name in measured if name not in given]:
            raise InputError(
                f"--error gives no bound for {listed(missing)}; write {missing[0]}=0 if it is exact"
            )
    else:
        given = dict.fromkeys(measured + forcings if is_digits(error) else measured, error)
    return dict.fromkeys(forcings, Fraction(0)) | {
        name: max(run.resolution(run.resolve(name)) for run in runs) / 2
        if is_digits(value)
        else _level(value, "--error")
        for name, value in given.items()
    }


def _disturbances(
    table: Table, disturbance: Levels, states: list[str], forced: Mapping[str, str]
) -> list[Fraction]:
    if not isinstance(disturbance, Mapping):
        return [_level(disturbance, "--disturbance")] * len(states)
    given = _by_column(table, disturbance, [*states, *forced.values()], "--disturbance")
    levels = {name: _level(value, "--disturbance") for name, value in given.items()}
    none = Fraction(0)
    return [levels.get(state, none) + levels.get(forced.get(state, ""), none) for state in states]


def _joined(parts: Sequence[Column]) -> tuple[Fraction, list[int]]:
    """The runs of one column, end to end, as multiples of one unit."""
    scaled = [part.integers() for part in parts]
    common = math.lcm(*(scale.denominator for _, scale in scaled))
    multiples: list[int] = []
    for values, scale in scaled:
        factor = int(scale * common)
        multiples += values.tolist() if factor == 1 else [v * factor for v in values.tolist()]
    return Fraction(1, common), multiples


def _priors(
    model: Model, stated: Assumptions
) -> dict[Key, tuple[Fraction | None, Fraction | None]]:
    statements = [("--prior", *item) for item in (stated.prior or {}).items()]
    statements += [("--zero", name, (0, 0)) for name in name_list(stated.zero)]
    priors: dict[Key, tuple[Fraction | None, Fraction | None]] = {}
    for flag, name, ends in statements:
        if not isinstance(ends, tuple | list) or len(ends) != 2:
            raise InputError(f"{flag} for {excerpt(str(name))} must be a lower and an upper end")
        new = [
            None if end is None or end == sign * math.inf else to_fraction(end, flag)
            for end, sign in zip(ends, (-1, 1), strict=True)
        ]
        for key in matching_coefficients(model, str(name), flag):
            old = priors.get(key, (None, None))
            lower = max((end for end in (old[0], new[0]) if end is not None), default=None)
            upper = min((end for end in (old[1], new[1]) if end is not None), default=None)
            if lower is not None and upper is not None and lower > upper:
                raise InputError(f"{flag} leaves no value for {coefficient_name(model, key)}")
            priors[key] = lower, upper
    return priors


def coefficient_name(model: Model, key: Key) -> str:
    return f"{model.series[model.equations[key[0]].state].name}: {model.term_name(key[1])}"


def matching_coefficients(model: Model, name: str, flag: str) -> list[Key]:
    """What "y: x[t-1]", "x[t-1]" (in every equation) or "*" (all) stands for."""
    for fold in (str, str.casefold):
        wanted = fold("".join(name.replace("−", "-").split()))
        keys = [
            key
            for key in model.keys
            for spelling in ("*", coefficient_name(model, key), model.term_name(key[1]))
            if fold("".join(spelling.split())) == wanted
        ]
        if keys:
            return keys
    terms = listed([model.term_name(j) for j in range(len(model.terms))])
    raise InputError(
        f"{flag}: there is no coefficient {excerpt(name)}. The terms are {terms}; "
        f'for one equation, write "{coefficient_name(model, (0, 0))}"'
    )
