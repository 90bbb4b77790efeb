"""The one description of a model: an order, a list of lags, a structure, or formulas."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from exactid.data.account import Account
from exactid.data.order import Need
from exactid.data.stream import Stream
from exactid.data.table import Table
from exactid.errors import InputError, excerpt
from exactid.model import roles
from exactid.model.formula import has_dot, parse_equations
from exactid.model.structure import Structure, equations_of
from exactid.model.terms import CONSTANT, Equation, Term, distinct_terms, used_columns


def autoregression(
    table: Table,
    lags: int | Sequence[int],
    states: roles.Names | None,
    inputs: roles.Names,
    input_lags: roles.InputLags | None,
    intercept: bool,
) -> tuple[Equation, ...]:
    """Every state on the constant, then each lag of each state, then the inputs."""
    driving = roles.resolved(table, inputs, "--inputs")
    names = roles.state_names(table, states, driving)
    if both := [name for name in names if name in driving]:
        raise InputError(f"{excerpt(both[0])} can be only one of a state and an input")
    several = isinstance(lags, Iterable) and not isinstance(lags, str)
    own = roles.lag_list(lags, "--lags", least=int(several))
    own = own if several else list(range(1, own[0] + 1))
    pairs = [(name, lag) for lag in own for name in names]
    pairs += roles.lagged_inputs(table, driving, input_lags, max(own, default=0))
    terms = (*[CONSTANT] * bool(intercept), *(Term.of(*pair) for pair in pairs))
    if not terms:
        raise InputError("the model has no terms: give --lags 1 or more, --inputs or --intercept")
    return tuple(Equation(name, Term.of(name), terms) for name in names)


Model = int | Sequence[int] | str | Sequence[str] | Structure | Mapping[str, Any]
"""The lags of an autoregression, formulas, or a structure."""


class Specification(NamedTuple):
    """A model's equations. Unless their columns were `named`, they are all that are no labels."""

    equations: tuple[Equation, ...]
    named: bool = True

    def account(self, source: Table | Stream, without_lags: Need) -> Account:
        """The source's rows: one step apart or, if the model has no lags, as that needs them."""
        has_lags = any(term.reach for term in distinct_terms(self.equations))
        need = "steps" if has_lags else without_lags
        return Account(source, used_columns(self.equations), need, named=self.named)


def specify(
    table: Table,
    model: Any,
    states: roles.Names | None = None,
    inputs: roles.Names = (),
    input_lags: roles.InputLags | None = None,
    intercept: bool | None = None,
    *,
    usually: bool = False,
) -> Specification:
    """A `Model`'s equations. Lags have a constant `usually`, or if told."""
    texts = [model] if isinstance(model, str) else model
    is_formula = isinstance(texts, list | tuple) and any(isinstance(text, str) for text in texts)
    if not is_formula and not isinstance(model, Structure | Mapping):
        constant = usually if intercept is None else intercept
        equations = autoregression(table, model, states, inputs, input_lags, constant)
        return Specification(equations, named=states is not None)
    if states is not None or inputs or input_lags is not None or intercept:
        raise InputError("formulas and structures name their own states, inputs and constants")
    if is_formula:
        return Specification(parse_equations(texts, table), named=not has_dot(texts))
    return Specification(equations_of(model, table))
