"""Granger's test: whether the past of some variables helps to predict others."""

from collections.abc import Sequence

from exactid.display.blocks import listed
from exactid.errors import InputError, excerpt
from exactid.estimation.dynamics.autoregression import Autoregression, lag_of, terms_of
from exactid.estimation.solved import Solved
from exactid.estimation.wald import HypothesisTest, all_zero, wald_test
from exactid.model.roles import Names, name_list
from exactid.model.terms import Term


def _found(names: Names, known: Sequence[tuple[str, Term]], what: str) -> list[Term]:
    """The variables of these names, forgiving case and spaces."""
    found: list[Term] = []
    for name in name_list(names):
        alike = [(own, term) for own, term in known if _folded(own) == _folded(name)]
        terms = {term for own, term in alike if own == name} or {term for _, term in alike}
        if len(terms) != 1:
            choices = listed(list(dict.fromkeys(own for own, _ in known)))
            raise InputError(f"{excerpt(name)} is not one of the fit's {what}: {choices}")
        found += terms
    return list(dict.fromkeys(found))


def _folded(name: str) -> str:
    return "".join(name.casefold().replace("np.", "").split())


def granger_test(solved: Solved, causing: Names, caused: Names | None) -> HypothesisTest:
    regression = solved.regression
    system, terms = regression.system, terms_of(regression)
    states = [terms[j] for j in system.responses]
    responses = [*zip(regression.equations, states, strict=True), *((s.name, s) for s in states)]
    lagged = [terms[j].lagged(-terms[j].lag) for j in system.columns if terms[j].lag]
    causes = _found(causing, [*responses, *((term.name, term) for term in lagged)], "variables")
    effects = [state for state in states if state not in causes]
    if caused is not None:
        effects = _found(caused, responses, "responses")
    if not causes or not effects or set(causes) & set(effects):
        raise InputError("Granger's test needs some variables as causes, and others as effects")
    places = [
        place
        for place, (i, j) in enumerate(zip(system.owners, system.columns, strict=True))
        if states[i] in effects and any(lag_of(terms[j], cause) for cause in causes)
    ]
    cause, effect = (listed([term.name for term in own]) for own in (causes, effects))
    if not places:
        raise InputError(
            f"no lag of {cause} explains {effect} in this fit, so nothing can be tested"
        )
    text = f"{cause} {'do' if len(causes) > 1 else 'does'} not Granger-cause {effect}"
    return wald_test(solved, all_zero(places, len(system.columns), text), "F", whole_system=True)


def every_granger_test(solved: Solved) -> list[HypothesisTest]:
    """Each state as a cause of each other that it enters, and of all of those together."""
    names = solved.regression.equations
    entries = Autoregression.of(solved.regression).entries
    tests = []
    for j, cause in enumerate(names):
        effects = [names[i] for i in sorted({e.equation for e in entries if e.state == j} - {j})]
        tests += [granger_test(solved, cause, effect) for effect in effects]
        if len(effects) > 1:
            tests.append(granger_test(solved, cause, effects))
    if not tests:
        raise InputError("Granger's test needs a lag of one state in the equation of another")
    return tests
