"""From what a user states to a `Problem`, with each statement checked."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exactid import checker
from exactid.arguments import argument
from exactid.arithmetic.columns import Column
from exactid.arithmetic.decimals import rounded_text
from exactid.arithmetic.rationals import to_fraction
from exactid.bounds.core.clock import Clock
from exactid.bounds.core.problem import Problem
from exactid.bounds.plan import computed_columns
from exactid.bounds.plan.assumptions import Assumptions
from exactid.bounds.plan.combinations import matching_coefficients
from exactid.bounds.plan.deferred_columns import deferred_multiples
from exactid.bounds.plan.error_bounds import (
    data_sheets,
    error_columns,
    errors_by_record,
    join_runs,
    read_disturbances,
    read_level,
    require_bounds_with_readings,
)
from exactid.bounds.plan.form import ModelForm, model_form
from exactid.bounds.plan.missing import drop_missing, fill_missing
from exactid.checker import Equation, Key, Model, Series
from exactid.data.convert import as_table
from exactid.data.order import Need
from exactid.data.table import Table
from exactid.display.blocks import counted, listed
from exactid.errors import InputError, LimitError, excerpt
from exactid.model import description
from exactid.model.records import require_one_step
from exactid.model.roles import name_list, resolve_among
from exactid.model.terms import CONSTANT, Term


class Posed(NamedTuple):
    """A problem, its runs in the order of time, the notes on what was read, and its step."""

    problem: Problem
    runs: list[Table]
    notes: tuple[str, ...]
    clock: Clock


def as_runs(data: Any, decimal: bool) -> list[Table]:
    """Return one table, or one for each of a list of paths, tables, frames, dicts or matrices."""

    def is_run(item: Any) -> bool:
        whole = isinstance(item, Table | Mapping) or hasattr(item, "__fspath__")
        return whole or len(getattr(item, "shape", ())) == 2 or _is_path(item)

    several = isinstance(data, list | tuple) and len(data) > 0 and all(map(is_run, data))
    return [as_table(item, decimal=decimal) for item in (data if several else [data])]


def _is_path(item: Any) -> bool:
    if not isinstance(item, str):
        return False
    try:
        to_fraction(item)
    except InputError:
        return True
    return False


def pose(
    runs: Sequence[Table],
    stated: Assumptions,
    without_lags: Need = "none",
    second: Sequence[Table] = (),
) -> Posed:
    """Return the problem of these runs and assumptions, with the runs of any `second` record."""
    split, runs = len(runs), [*runs, *second]
    stated = stated.as_read()
    first, forcing = runs[0], stated.forcing
    given = forcing.values() if isinstance(forcing, Mapping) else forcing
    forcings = list(map(first.resolve, name_list(given)))
    sources = list(map(first.resolve, error_columns(stated.error)))
    specification = description.specify(
        first,
        stated.model,
        stated.states,
        stated.inputs,
        stated.input_lags,
        bool(stated.intercept),
        reserved=[*forcings, *sources],
    )
    specification = replace(specification, bounds_rounding=True)
    form = model_form(specification)
    need: Need = "steps or gaps" if stated.missing == "drop" else "steps"
    accounts = [
        specification.account(run, without_lags, [*forcings, *sources], need) for run in runs
    ]
    runs = [account.table for account in accounts]
    notes = (*(note for run in accounts for note in run.notes()), *require_one_step(accounts))
    if stated.missing == "drop":
        variables = form.variables(forcings)
        for run in runs:
            require_bounds_with_readings(run, stated.error, variables)
        read = [*variables, *map(Term.of, sources)]
        whole = _problem([fill_missing(run, read) for run in runs], split, stated, form, forcings)
        problem = drop_missing(whole, accounts, variables)
        if lost := len(whole.model.fitted) - len(problem.model.fitted):
            notes += (
                f"The equations at {counted(lost, 'row')} of {len(whole.model.fitted):,} were left "
                "out: they read a missing value or reach across a gap in time.",
            )
    else:
        problem = _problem(runs, split, stated, form, forcings)
    errors = {series.name: series.error for series in problem.model.series}
    notes += tuple(computed_columns.derivation_notes(form.derived, errors))
    return Posed(problem, runs, (*notes, *_shared_forcing_notes(problem)), Clock.of(accounts))


def _shared_forcing_notes(problem: Problem) -> list[str]:
    pairs = zip(problem.model.equations, problem.forcing_errors, strict=True)
    inexact = [each.forcing for each, error in pairs if error and each.forcing is not None]
    return [
        f"The error in {problem.model.series[g].name} counts toward each equation's disturbance "
        "apart. Outer bounds and refutations hold for one error, but a witness may need several."
        for g in sorted(set(inexact))
        if inexact.count(g) > 1
    ]


def _problem(
    runs: Sequence[Table], split: int, stated: Assumptions, form: ModelForm, forcings: list[str]
) -> Problem:
    """Build the problem. The runs from `split` on are a second record, with separate bounds."""
    first, states, inputs = runs[0], form.states, form.inputs
    names = [*states, *inputs, *dict.fromkeys(forcings)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{excerpt(twice[0])} can be only one of a state, an input and a forcing")
    forced = _forcing_by_state(first, states, stated.forcing, forcings)
    fitted = _fitted_rows(runs, form)

    records = [record for record in (runs[:split], runs[split:]) if record]
    errors, shares = errors_by_record(records, stated.error, stated.error_factor, form, forcings)
    disturbances = read_disturbances(
        first, stated.disturbance, states, forced, argument("disturbance")
    )

    variables = form.variables(forcings)
    columns = [[computed_columns.values_of(term, run) for run in runs] for term in variables]
    joined = [parts[0] if len(parts) == 1 else join_runs(parts) for parts in columns]
    multiples = deferred_multiples if stated.energy_argument else _multiples
    series = [
        Series(name, *multiples(column), Fraction(0) if name in forcings else errors[name])
        for name, column in zip(names, joined, strict=True)
    ]
    rows = sum(map(len, runs))
    terms, products = _place_terms(form, names)
    series += [Series("const", Fraction(1), [1] * rows, Fraction(0))] * (len(products) + 1)
    equations = [
        Equation(i, names.index(g), eta + errors[g]) if g else Equation(i, None, eta)
        for i, (g, eta) in enumerate(zip(map(forced.get, states), disturbances, strict=True))
    ]
    priors: dict[Key, tuple[Fraction | None, Fraction | None]] = {}
    model = Model(series, equations, terms, fitted, priors)
    by_row = {c: shares[name] for c, name in enumerate(names) if name in shares}
    model = checker.compute_products(replace(model, shares=by_row, products=products))
    if len(set(map(model.term_name, range(len(terms))))) < len(terms):
        raise InputError("two terms of the model have the same name; rename a column")
    priors.update(_priors(model, stated, form.absent))
    model = _add_energy_bound(replace(model, outliers=stated.outliers), first, stated)

    values = [np.concatenate([part.floats() for part in parts]) for parts in columns]
    for place in products:
        joined.append(Column.of(model.series[place].multiples).scaled(model.series[place].unit))
        values.append(joined[-1].floats())
    forcing_errors = tuple(errors[forced[s]] if s in forced else Fraction(0) for s in states)
    floats = np.array([*values, np.ones(rows)])
    packed = [*joined, Column.ones(rows)]
    are_computed = frozenset(c for c, name in enumerate(names) if name in form.derived)
    sheets = data_sheets(first, stated.error, [*states, *inputs])
    factor = stated.error_factor
    sheets = {c: (factor * p, factor * q) for c, (p, q) in sheets.items() if c not in are_computed}
    tied = _tied_series(variables, names, len(states)) if are_computed else {}
    return Problem(model, floats, forcing_errors, form.absent, packed, sheets, are_computed, tied)


def _place_terms(form: ModelForm, names: list[str]) -> tuple[list[Key], dict[int, list[Key]]]:
    """Return each term as its series and lag, and likewise the factors of each product.

    The products and then the constant are the series that follow those with the `names`.
    """
    places = {term: c for c, term in enumerate([*form.products, CONSTANT], len(names))}
    terms = [
        (places[term], 0) if term in places else (names.index(term.factors[0].column), term.lag)
        for term in form.terms
    ]
    products: dict[int, list[Key]] = {places[term]: [] for term in form.products}
    for term in form.products:
        for factor in term.factors:
            products[places[term]] += [(names.index(factor.column), factor.lag)] * factor.power
    return terms, products


def _fitted_rows(runs: Sequence[Table], form: ModelForm) -> Sequence[int]:
    start = max(term.reach for term in form.terms)
    for run in runs:
        if len(run) <= start:
            rows = counted(len(run), "row")
            raise InputError(f"{run.source} has {rows}; a lag of {start} needs more")
    return checker.fitted_rows(map(len, runs), start)


def _tied_series(variables: Sequence[Term], names: list[str], states: int) -> dict[int, int]:
    """Return the series that share a column with another, of which none may be a state."""
    tied = computed_columns.tied_variables(dict(enumerate(variables)))
    for state in range(states):
        if state in tied:  # The other is a forcing, since such an input was refused already.
            raise InputError(
                f"the forcing {excerpt(names[tied[state]])} moves with the state "
                f"{excerpt(names[state])}, since both read one column. A forcing must be free of "
                "the states: if this one is, write the state's values in a new column"
            )
    return tied


def _add_energy_bound(model: Model, table: Table, stated: Assumptions) -> Model:
    if stated.energy_argument is None:
        return model
    what = argument(stated.energy_argument)
    states = [model.series[state].name for state in model.states]
    peaks = stated.disturbance
    others = {
        "disturbance": any(
            read_level(peak, argument("disturbance"))
            for peak in (peaks.values() if isinstance(peaks, Mapping) else [peaks])
        ),
        "outliers": stated.outliers,
        "disturbance_rms": stated.correlation is not None and stated.disturbance_rms is not None,
    }
    for name in filter(others.get, others):
        raise InputError(f"{what} cannot be combined with {argument(name)}")
    if len(model.terms) > checker.MAX_ENERGY_TERMS:
        raise LimitError(
            f"{len(model.terms)} terms are past the limit of {checker.MAX_ENERGY_TERMS} for {what}"
        )
    if stated.correlation is not None:
        if (correlation := read_level(stated.correlation, what)) >= 1:
            raise InputError(f"{what} must be below 1; got {rounded_text(correlation)}")
        return replace(model, correlation=correlation)
    assert stated.disturbance_rms is not None
    return replace(model, rms=read_disturbances(table, stated.disturbance_rms, states, {}, what))


def _forcing_by_state(
    table: Table, states: list[str], given: Any, forcings: list[str]
) -> dict[str, str]:
    if isinstance(given, Mapping):
        owners = [resolve_among(table, state, states, argument("forcing")) for state in given]
    elif forcings and len(forcings) != len(states):
        raise InputError(
            f"{argument('forcing')} names {counted(len(forcings), 'column')} for the states "
            f"{listed(states)}; give one for each, or pairs such as {states[0]}={forcings[0]}"
        )
    else:
        owners = states
    return dict(zip(owners, forcings, strict=False))


def _multiples(column: Column) -> tuple[Fraction, Sequence[int]]:
    whole = join_runs([column])
    return whole.scale, whole.values.tolist()


def _priors(
    model: Model, stated: Assumptions, absent: frozenset[Key]
) -> dict[Key, tuple[Fraction | None, Fraction | None]]:
    statements = [(argument("prior"), *item) for item in (stated.prior or {}).items()]
    statements += [(argument("zero"), name, (0, 0)) for name in name_list(stated.zero)]
    priors: dict[Key, tuple[Fraction | None, Fraction | None]] = {}
    priors |= dict.fromkeys(sorted(absent), (Fraction(0), Fraction(0)))
    for what, name, ends in statements:
        if not isinstance(ends, tuple | list) or len(ends) != 2:
            raise InputError(f"{what} for {excerpt(str(name))} must be a lower and an upper end")
        new = [
            None if end is None or end == sign * math.inf else to_fraction(end, what)
            for end, sign in zip(ends, (-1, 1), strict=True)
        ]
        keys = matching_coefficients(model, str(name), what)
        # A name for several coefficients means those that the equations have.
        for key in [key for key in keys if key not in absent] or keys:
            old = priors.get(key, (None, None))
            lower = max((end for end in (old[0], new[0]) if end is not None), default=None)
            upper = min((end for end in (old[1], new[1]) if end is not None), default=None)
            if lower is not None and upper is not None and lower > upper:
                raise InputError(f"{what} leaves no value for {model.key_name(key)}")
            priors[key] = lower, upper
    return priors
