"""Granger's test: whether the past of some variables helps to predict others."""

from collections.abc import Sequence

from exactid.arguments import argument
from exactid.display.blocks import listed
from exactid.errors import InputError, excerpt
from exactid.estimation.dynamics.autoregression import lag_of, states_of, terms_of
from exactid.estimation.inference.fitted_model import FittedModel
from exactid.estimation.inference.wald import HypothesisTest, wald_test, zero_hypothesis
from exactid.model.roles import Names, name_list
from exactid.model.terms import Term, columns_read, readings


def _find_variables(names: Names, known: Sequence[tuple[str, Term]], what: str) -> list[Term]:
    """Find the variables that have these names, ignoring case and spaces."""
    found: list[Term] = []
    for name in name_list(names):
        alike = [(label, term) for label, term in known if _fold_name(label) == _fold_name(name)]
        terms = {term for label, term in alike if label == name} or {term for _, term in alike}
        if len(terms) != 1:
            choices = listed(list(dict.fromkeys(label for label, _ in known)))
            raise InputError(f"{excerpt(name)} is not one of the fit's {what}: {choices}")
        found += terms
    return list(dict.fromkeys(found))


def _fold_name(name: str) -> str:
    return "".join(name.casefold().replace("np.", "").split())


def granger_test(fitted: FittedModel, causing: Names, caused: Names | None) -> HypothesisTest:
    regression = fitted.regression
    terms, states = terms_of(regression), states_of(regression)
    responses = [*zip(regression.equations, states, strict=True), *((s.name, s) for s in states)]
    past = [terms[j] for j in regression.system.columns if terms[j].reach]
    columns = [*columns_read(past), *columns_read(past, as_category=True)]
    others = [*map(Term.of, columns), *(term.lagged(-term.lag) for term in past if term.lag)]
    variables = [*responses, *((term.name, term) for term in others)]
    causes = _find_variables(causing, variables, "variables")
    read = {cause.name for cause in causes if cause not in states}
    possible = [s for s in states if s not in causes and read.isdisjoint(_columns(s))]
    effects = possible if caused is None else _find_variables(caused, responses, "responses")
    if not causes or not effects or not set(effects) <= set(possible):
        raise InputError("Granger's test needs some variables as causes, and others as effects")
    return _test(fitted, causes, effects)


def every_granger_test(fitted: FittedModel) -> list[HypothesisTest]:
    """Test each state as a cause of each other that it enters, and of all of those together."""
    states = list(dict.fromkeys(states_of(fitted.regression)))
    tests = []
    for cause in states:
        effects = [s for s in states if s != cause and _places(fitted, [cause], [s])]
        tests += [_test(fitted, [cause], [effect]) for effect in effects]
        if len(effects) > 1:
            tests.append(_test(fitted, [cause], effects))
    if not tests:
        raise InputError("Granger's test needs a lag of one state in the equation of another")
    return tests


def _test(fitted: FittedModel, causes: Sequence[Term], effects: Sequence[Term]) -> HypothesisTest:
    cause, effect = (listed([term.name for term in side]) for side in (causes, effects))
    if not (places := _places(fitted, causes, effects)):
        raise InputError(
            f"no lag of {cause} explains {effect} in this fit, so nothing can be tested"
        )
    text = f"{cause} {'do' if len(causes) > 1 else 'does'} not Granger-cause {effect}"
    size = len(fitted.regression.system.columns)
    return wald_test(fitted, zero_hypothesis(places, size, text), "F", whole_system=True)


def _places(fitted: FittedModel, causes: Sequence[Term], effects: Sequence[Term]) -> list[int]:
    """Return the places in θ of the terms that bring the causes' past into these equations."""
    system, terms = fitted.regression.system, terms_of(fitted.regression)
    states = states_of(fitted.regression)
    return [
        place
        for place, (i, j) in enumerate(zip(system.owners, system.columns, strict=True))
        if states[i] in effects and _is_past(terms[j], causes, states)
    ]


def _is_past(term: Term, causes: Sequence[Term], states: Sequence[Term]) -> bool:
    """Decide whether a term is made of the past of a cause, and refuse one that leaves doubt."""
    if any(lag_of(term, cause) for cause in causes):
        return True
    doubt = None
    for cause in causes:
        now = readings([cause])
        latest = {name: min(r.lag for r in now if r.column == name) for name in _columns(cause)}
        read = {reading for reading in readings([term]) if reading.column in latest}
        past = {reading for reading in read if reading.lag > latest[reading.column]}
        if not past or read == now or {reading.column for reading in past} != set(latest):
            continue
        if cause in states and any(lag_of(term, state) for state in states):
            continue  # A state's lags belong to it, though it shares a column with the cause.
        if past != read:
            doubt = f"reads both the present and the past of {cause.name}. Lag it"
        elif _contains(term, cause):
            return True
        else:
            names = listed(list(latest))
            doubt = f"reads the past of {names}, but not through {cause.name}. Test {names} instead"
    if doubt:
        raise InputError(
            f"Granger's test is ambiguous: {excerpt(term.name)} {doubt}, or name the coefficients "
            f"that should be zero in {argument('test', ...)}"
        )
    return False


def _columns(term: Term) -> list[str]:
    return sorted({reading.column for reading in readings([term])})


def _contains(term: Term, variable: Term) -> bool:
    """Decide whether the variable, at any lag, is a part of the term."""
    if len(variable.factors) > 1:
        return False
    (part,) = variable.factors
    return variable == Term.of(part.column) or any(
        (
            (factor.column, factor.derived) == (part.column, part.derived)
            and factor.differences >= part.differences
            and factor.power % part.power == 0
        )
        or any(_contains(inner, variable) for inner in getattr(factor.derived, "operands", ()))
        for factor in term.factors
    )
