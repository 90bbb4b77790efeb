"""A model's equations in the form that bounds need: one list of lagged columns for them all."""

from collections.abc import Sequence
from typing import NamedTuple

from exactid import checker
from exactid.bounds.plan.computed_columns import can_carry_errors, column_name
from exactid.checker import Key
from exactid.errors import InputError, LimitError, excerpt
from exactid.model.description import Specification
from exactid.model.terms import CONSTANT, Equation, Term, distinct_terms, readings


class ModelForm(NamedTuple):
    """The columns of a model, and the one list of terms that all its equations share.

    The `terms` are the states' lags, then the inputs', the products, and the constant.

    The `absent` coefficients are of terms that only other equations have. They are zero. A computed
    variable, such as log(x), stands in the terms as a column, which `derived` defines.
    """

    states: list[str]
    inputs: list[str]
    terms: list[Term]
    absent: frozenset[Key]
    derived: dict[str, Term]

    @property
    def products(self) -> list[Term]:
        return list(filter(_is_product, self.terms))

    def variables(self, forcings: Sequence[str]) -> list[Term]:
        """Return the variable that each series of the model holds, in the order of the series."""
        names = [*self.states, *self.inputs, *dict.fromkeys(forcings)]
        return [self.derived.get(name, Term.of(name)) for name in names]


def model_form(specification: Specification) -> ModelForm:
    equations, derived = _substitute_derived_columns(specification.equations)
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
    products = [term for term in used if _is_product(term)]
    for term in products:
        if term.degree > checker.MAX_DEGREE:
            raise LimitError(f"{excerpt(term.name)} is past the degree of {checker.MAX_DEGREE}")
    lagged = [term for term in used if term != CONSTANT and term not in products]
    factors = [Term.of(factor.column, factor.lag) for term in products for factor in term.factors]
    for term in (*lagged, *factors):
        if not _is_lagged_column(term) or term in responses:
            raise InputError(
                "bounded errors allow only columns and their lags, and no response at lag 0: not "
                f"{excerpt(term.name)}. A sum, a log, exp or sqrt, a dummy or a trend may stand "
                "for a column, and plain columns may be multiplied"
            )
    lagged_columns = [term.factors[0].column for term in (*lagged, *factors)]
    inputs = [name for name in specification.inputs if name in lagged_columns]
    columns = list(dict.fromkeys([*states, *inputs, *lagged_columns]))
    _require_no_feedback(states, columns[len(states) :], derived)

    def position(term: Term) -> tuple[bool, int, int]:
        place = columns.index(term.factors[0].column)
        return place >= len(states), term.lag, place

    terms = [*sorted(lagged, key=position), *products]
    if CONSTANT in used:
        terms.append(CONSTANT)
    present = [set(equation.regressors) for equation in equations]
    absent = {(i, j) for i, has in enumerate(present) for j, t in enumerate(terms) if t not in has}
    return ModelForm(states, columns[len(states) :], terms, frozenset(absent), derived)


def _substitute_derived_columns(
    equations: Sequence[Equation],
) -> tuple[Sequence[Equation], dict[str, Term]]:
    """Return the equations with a column for each computed variable, and those variables by name.

    A variable into which no error can be carried is left as it is.
    """
    derived: dict[str, Term] = {}
    columns: dict[Term, Term] = {}
    for term in distinct_terms(equations):
        variable = term.lagged(-term.lag)
        if any(factor.derived for factor in term.factors) and can_carry_errors(variable):
            derived[column_name(variable)] = variable
            columns[term] = Term.of(column_name(variable), term.lag)
    rewritten = []
    for equation in equations:
        response = columns.get(equation.response, equation.response)
        regressors = tuple(columns.get(term, term) for term in equation.regressors)
        rewritten.append(Equation(equation.name, response, regressors))
    return rewritten, derived


def _require_no_feedback(states: list[str], inputs: list[str], derived: dict[str, Term]) -> None:
    """Refuse an input, or another state, that reads a column of a state.

    Poles, gains and forecasts take each input as free of the states, and the states as free of each
    other.
    """
    owners: dict[str, str] = {}
    for name in [*states, *inputs]:
        for reading in sorted(readings([derived.get(name, Term.of(name))])):
            if (state := owners.get(reading.column, name)) != name:
                raise InputError(
                    f"bounded errors need a model that is linear in its states, and "
                    f"{excerpt(name)} moves with the state {excerpt(state)}"
                )
            if name in states:
                owners[reading.column] = name


def _is_product(term: Term) -> bool:
    """Return whether a term is a product or a power of plain columns, at any lags."""
    is_plain = not any(factor.derived or factor.differences for factor in term.factors)
    return term.degree > 1 and is_plain


def _is_lagged_column(term: Term) -> bool:
    """Return whether a term is one plain column at some lag.

    A derived variable such as log(x) is not: its factor has only its name for a column.
    """
    return bool(term.factors) and term == Term.of(term.factors[0].column, term.lag)
