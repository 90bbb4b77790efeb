"""The one description of a model: an order, a list of lags, a structure, or formulas."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from exactid.arguments import argument
from exactid.data.account import Account
from exactid.data.order import Need
from exactid.data.stream import Stream
from exactid.data.table import Table
from exactid.errors import InputError, excerpt
from exactid.model import roles
from exactid.model.formula import has_dot, parse_equations
from exactid.model.structure import Structure, equations_of
from exactid.model.terms import CONSTANT, Equation, Term, distinct_terms, used_columns


@runtime_checkable
class Chosen(Protocol):
    """A result that has chosen a structure, as `select` does."""

    @property
    def structure(self) -> Structure: ...


Model = int | Sequence[int] | str | Sequence[str] | Structure | Mapping[str, Any] | Chosen
"""The order or the lags of an autoregression; formulas; or a structure."""


@dataclass(frozen=True)
class Specification:
    """A model's equations, with their columns found in a table.

    Unless the columns were `named`, they are all those that are no labels. `inputs` are those that
    were given as such, in the order given.
    """

    equations: tuple[Equation, ...]
    named: bool = True
    inputs: tuple[str, ...] = ()

    def account(
        self, source: Table | Stream, without_lags: Need, also: Sequence[str] = ()
    ) -> Account:
        """The source's rows: one step apart or, if the model has no lags, as that needs them.

        The columns `also` are read beside the model's own.
        """
        has_lags = any(term.reach for term in distinct_terms(self.equations))
        used = [*used_columns(self.equations), *also]
        return Account(source, used, "steps" if has_lags else without_lags, named=self.named)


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
    """A model's equations.

    Lags have a constant `usually`, or if told. The `reserved` columns are no states by default.
    """
    if isinstance(model, Chosen):
        model = model.structure
    formulas = _formulas(model)
    if not formulas and not isinstance(model, Structure | Mapping):
        driving = roles.resolved(table, inputs, argument("inputs"))
        names = roles.state_names(table, states, [*driving, *reserved])
        constant = usually if intercept is None else intercept
        equations = _autoregression(table, model, names, driving, input_lags, constant)
        return Specification(equations, named=states is not None, inputs=tuple(driving))
    if states is not None or inputs or input_lags is not None or intercept:
        raise InputError("formulas and structures name their own states, inputs and constants")
    if isinstance(model, Structure | Mapping):
        return Specification(equations_of(model, table))
    return Specification(parse_equations(formulas, table), named=not has_dot(formulas))


def _formulas(model: Model) -> list[str]:
    items = model if isinstance(model, list | tuple) else [model]
    return list(map(str, items)) if any(isinstance(item, str) for item in items) else []


def _autoregression(
    table: Table,
    lags: object,
    states: Sequence[str],
    inputs: Sequence[str],
    input_lags: roles.InputLags | None,
    intercept: bool,
) -> tuple[Equation, ...]:
    """Every state on the constant, then each lag of each state, then the inputs."""
    if both := [name for name in states if name in inputs]:
        raise InputError(f"{excerpt(both[0])} can be only one of a state and an input")
    if isinstance(lags, Iterable):
        own = roles.lag_list(lags, argument("lags"), least=1)
    else:
        (order,) = roles.lag_list(lags, argument("lags"))
        own = list(range(1, order + 1))
    pairs = [(name, lag) for lag in own for name in states]
    pairs += roles.lagged_inputs(table, inputs, input_lags, max(own, default=0))
    terms = tuple(Term.of(*pair) for pair in pairs)
    if intercept:
        terms = (CONSTANT, *terms)
    if not terms:
        raise InputError(
            f"the model has no terms: give {argument('lags', 1)} or more, "
            f"{argument('inputs', ...)} or {argument('intercept', True)}"
        )
    return tuple(Equation(name, Term.of(name), terms) for name in states)
