"""The one description of a model: an order, a list of lags, a structure, or formulas."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from exactid.arguments import argument
from exactid.data.account import Account
from exactid.data.order import Need, Order
from exactid.data.stream import Stream
from exactid.data.table import Table
from exactid.data.times.steps import Pace
from exactid.display.blocks import listed
from exactid.errors import InputError, excerpt
from exactid.model import roles
from exactid.model.advice import Roles
from exactid.model.coding import with_dummies
from exactid.model.derived import Category
from exactid.model.elementary import DOUBLE_BITS
from exactid.model.formula import has_dot, is_formula, parse_equations, quoted
from exactid.model.panels import check_panel
from exactid.model.structure import Structure, equations_of
from exactid.model.terms import (
    CONSTANT,
    Equation,
    Term,
    columns_read,
    counts_rows,
    derived_in,
    distinct_terms,
    rounded_names,
)


@runtime_checkable
class HasStructure(Protocol):
    """A result that has chosen a structure, as `select` does."""

    @property
    def structure(self) -> Structure: ...


Model = int | Sequence[int] | str | Sequence[str] | Structure | Mapping[str, Any] | HasStructure
"""The order or the lags of an autoregression; formulas, which a dict may name; or a structure."""


@dataclass(frozen=True)
class Specification:
    """A model's equations, with their columns found in a table.

    Unless the columns were `named`, they are all those that are no labels. `inputs` are those that
    were given as such, in the order given. `instruments` are the exogenous terms, if they were
    stated. Logarithms and the like are rounded to so many `bits`.
    """

    equations: tuple[Equation, ...]
    named: bool = True
    inputs: tuple[str, ...] = ()
    instruments: tuple[Term, ...] = ()
    bits: int = DOUBLE_BITS
    bounds_rounding: bool = False
    """Whether the method allows for that rounding, so that its result needs no caveat."""

    @property
    def terms(self) -> tuple[Term, ...]:
        return tuple(dict.fromkeys([*distinct_terms(self.equations), *self.instruments]))

    def account(
        self,
        source: Table | Stream,
        without_lags: Need,
        also: Sequence[str] = (),
        with_lags: Need = "steps",
        clusters: Sequence[str] = (),
    ) -> Account:
        """Check the source's rows, and return the account of them.

        They must be one step apart or, with no lags or trend, as `without_lags` says.

        The columns `also` are read beside the model's own, and the `clusters` group the rows.
        """
        terms = self.terms
        in_time = any(term.reach for term in terms) or counts_rows(terms)
        used = [*columns_read(terms), *also]
        need = with_lags if in_time else without_lags
        categories = columns_read(terms, as_category=True)
        account = ModelAccount(source, used, need, categories, clusters, named=self.named)
        read = dict.fromkeys(remark for equation in self.equations for remark in equation.remarks)
        account.remarks = [*read, *_remarks(terms)]
        if not self.bounds_rounding:
            account.remarks += _rounding_remarks(terms, self.bits)
        return account


class ModelAccount(Account):
    """An account that also looks out for a panel, and says how derived variables were made."""

    def __init__(
        self,
        source: Table | Stream,
        used: Sequence[str],
        need: Need,
        categories: Sequence[str] = (),
        clusters: Sequence[str] = (),
        *,
        named: bool = True,
    ) -> None:
        head = source.head if isinstance(source, Stream) else source
        self._clusters = list(map(head.resolve, clusters))
        self.categories = [*map(head.resolve, categories), *self._clusters]
        self._panel_notes: dict[str, str] = {}
        self.remarks: list[str] = []
        super().__init__(source, used, need, named=named)

    def _judge(self, table: Table, expected: Pace | None = None) -> Order:
        if not self.needs_steps or table.consecutive:
            return super()._judge(table, expected)
        try:
            order = super()._judge(table, expected)
        except InputError:  # A panel, if it is one, is the cause to name.
            check_panel(table, self._used, self.categories, self._clusters, is_in_order=False)
            raise
        notes = check_panel(table, self._used, self.categories, self._clusters, is_in_order=True)
        self._panel_notes = notes | self._panel_notes
        return order

    def notes(self) -> list[str]:
        return [*super().notes(), *self._panel_notes.values(), *self.remarks]


def _remarks(terms: Sequence[Term]) -> list[str]:
    remarks = []
    derived = dict.fromkeys(derived_in(terms))
    for variable in derived:
        if isinstance(variable, Category) and variable.levels:
            kind = f"{variable.name} is a category with the levels"
            remarks.append(f"{kind} {listed(list(map(excerpt, variable.levels)))}.")
    if counting := [variable.name for variable in derived if variable.counts_rows]:
        remarks.append(f"The first row of the data has the value 1 of {listed(counting)}.")
    return remarks


def _rounding_remarks(terms: Sequence[Term], bits: int) -> list[str]:
    if not (rounded := rounded_names(terms)):
        return []
    return [
        f"Each value of {listed(rounded)} is rounded to the nearest number of {bits} binary "
        f"digits, about {round(bits * math.log10(2))} decimal ones. What is said to be exact or "
        "proved is so for the rounded values."
    ]


def specify(
    table: Table,
    model: Model,
    states: roles.Names | None = None,
    inputs: roles.Names = (),
    input_lags: roles.InputLags | None = None,
    intercept: bool | None = None,
    *,
    usually: bool = False,
    reserved: Sequence[str] = (),
) -> Specification:
    """Return a model's equations.

    Lags have a constant `usually`, or if told. The `reserved` columns are no states by default.
    """
    if isinstance(model, HasStructure):
        model = model.structure
    formulas = _formulas(model)
    if not formulas and not isinstance(model, Structure | Mapping):
        driving = roles.variables(table, inputs, argument("inputs"))
        if states is None:
            taken = [*columns_read(driving), *columns_read(driving, as_category=True), *reserved]
            explained = list(map(Term.of, roles.state_names(table, None, taken)))
        else:
            explained = roles.variables(table, states, argument("states"))
            roles.require_states(table, explained)
        constant = usually if intercept is None else intercept
        equations = _autoregression(table, model, explained, driving, input_lags, constant)
        names = tuple(term.name for term in driving)
        return Specification(equations, named=states is not None, inputs=names)
    if states is not None or inputs or input_lags is not None or intercept:
        raise InputError("formulas and structures name their own states, inputs and constants")
    if not formulas:
        assert isinstance(model, Structure | Mapping)
        return Specification(equations_of(model, table))
    return Specification(parse_equations(formulas, table), named=not has_dot(formulas))


def with_formulas(model: Model, formulas: Sequence[str]) -> Model:
    """Return the model, which was passed as one argument or as several formulas."""
    if not formulas:
        return model
    if not (first := _formulas(model)):
        raise InputError("only formulas can be followed by more formulas")
    return [*first, *formulas]


def _formulas(model: Model) -> list[str]:
    if isinstance(model, Mapping):
        return _named_formulas(model)
    items = model if isinstance(model, list | tuple) else [model]
    return list(map(str, items)) if any(isinstance(item, str) for item in items) else []


def _named_formulas(model: Mapping[str, Any]) -> list[str]:
    """Return the formulas of a dict, each under its key; none if the dict is a structure."""
    named = [f"{quoted(str(name))}: {text}" for name, text in model.items() if is_formula(text)]
    if named and len(named) < len(model):
        raise InputError('if one value of a dict is a formula with a "~", each must be')
    return named


def _autoregression(
    table: Table,
    lags: object,
    states: Sequence[Term],
    inputs: Sequence[Term],
    input_lags: roles.InputLags | None,
    intercept: bool,
) -> tuple[Equation, ...]:
    """Regress every state on the constant, then each lag of each state, then the inputs.

    A trend, a season or a category among the inputs is not lagged, unless a dict gives its lags.
    """
    if both := [term.name for term in states if term in inputs]:
        raise InputError(f"{excerpt(both[0])} can be only one of a state and an input")
    if isinstance(lags, Iterable):
        state_lags = roles.lag_list(lags, argument("lags"), least=1)
    else:
        (order,) = roles.lag_list(lags, argument("lags"))
        state_lags = list(range(1, order + 1))
    driving = roles.lagged_inputs(table, inputs, input_lags, max(state_lags, default=0))
    fixed = with_dummies([CONSTANT, *driving] if intercept else driving, table)
    lagged = [state.lagged(lag) for lag in state_lags for state in states]
    terms = (CONSTANT, *lagged, *fixed[1:]) if intercept else (*lagged, *fixed)
    if not terms:
        raise InputError(
            f"the model has no terms: give {argument('lags', 1)} or more, "
            f"{argument('inputs', ...)} or {argument('intercept', True)}"
        )
    made = {state.name: tuple(state.lagged(lag).name for lag in state_lags) for state in states}
    made |= {u.name: tuple(term.name for term in fixed if _comes_from(term, u)) for u in inputs}
    chosen = Roles(tuple(s.name for s in states), tuple(u.name for u in inputs), made)
    return tuple(Equation(state.name, state, terms, chosen) for state in states)


def _comes_from(term: Term, variable: Term) -> bool:
    """Decide whether a term is a lag of the variable, or of one of its dummies."""
    name = term.lagged(variable.lag - term.lag).name
    return name == variable.name or name.startswith(f"{variable.name}[")
