"""A model's equations in the form that bounds need: one list of lagged columns for them all."""

from typing import NamedTuple

from exactid import checker
from exactid.checker import Key
from exactid.errors import InputError, LimitError, excerpt
from exactid.model.description import Specification
from exactid.model.terms import CONSTANT, Term


class LinearForm(NamedTuple):
    """The `terms` are the states' lags, then the inputs', then the constant.

    The `absent` coefficients are of terms that only other equations have. They are zero.
    """

    states: list[str]
    inputs: list[str]
    terms: list[Term]
    absent: frozenset[Key]


def linear_form(specification: Specification) -> LinearForm:
    equations = specification.equations
    if len(equations) > checker.MAX_EQUATIONS:
        raise LimitError(f"{len(equations)} states are past the limit of {checker.MAX_EQUATIONS}")
    responses = [equation.response for equation in equations]
    for place, response in enumerate(responses):
        if not _is_lagged_column(response) or response.lag:
            raise InputError(
                f"bounded errors need a plain column to explain: {excerpt(response.name)}"
            )
        if response in responses[:place]:
            raise InputError(f"{excerpt(response.name)} has two equations; a state has one")
    states = [response.factors[0].column for response in responses]
    used = dict.fromkeys(term for equation in equations for term in equation.regressors)
    if not used:
        raise InputError("the model has no terms")
    if len(used) > checker.MAX_TERMS:
        raise LimitError(f"{len(used)} terms an equation are past the limit of {checker.MAX_TERMS}")
    lagged = [term for term in used if term != CONSTANT]
    for term in lagged:
        if not _is_lagged_column(term) or term in responses:
            raise InputError(
                "bounded errors allow only columns and their lags, and no response at lag 0: not "
                f"{excerpt(term.name)}"
            )
    columns = [*states, *specification.inputs, *(term.factors[0].column for term in lagged)]
    columns = list(dict.fromkeys(columns))

    def position(term: Term) -> tuple[bool, int, int]:
        place = columns.index(term.factors[0].column)
        return place >= len(states), term.lag, place

    terms = sorted(lagged, key=position)
    if CONSTANT in used:
        terms.append(CONSTANT)
    own = [set(equation.regressors) for equation in equations]
    absent = {(i, j) for i in range(len(own)) for j, term in enumerate(terms) if term not in own[i]}
    return LinearForm(states, columns[len(states) :], terms, frozenset(absent))


def _is_lagged_column(term: Term) -> bool:
    """False of a derived variable, such as log(x), whose factor has only its name for a column."""
    return bool(term.factors) and term == Term.of(term.factors[0].column, term.lag)
