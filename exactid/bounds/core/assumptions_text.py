"""The assumptions of a result of `certify`, in words."""

from fractions import Fraction

from exactid.arithmetic.decimals import exact_text, round_to_digits, rounded_text
from exactid.bounds.core.clock import Clock
from exactid.checker import Model, describe_shares, prior_box
from exactid.display.blocks import counted, listed

_LONGEST_NUMBER = 20
_FIRST_DIGITS = 12


def assumptions(model: Model, clock: Clock | None = None) -> str:
    """Return all that a result rests on, as one sentence.

    Give the `clock` if the result has times in real units.
    """
    names = [series.name for series in model.series]
    states = [names[equation.state] for equation in model.equations]
    forcings = [equation.forcing for equation in model.equations if equation.forcing is not None]
    terms = listed([model.term_name(j) for j in range(len(model.terms))], 8)
    form = f"{listed(states)} {'is' if len(states) == 1 else 'are'} linear in {terms}"
    if forcings:
        form += f", plus the forcing {listed([names[g] for g in forcings])},"
    disturbances = {s: e.disturbance for s, e in zip(states, model.equations, strict=True)}
    slack = "no disturbance"
    if any(disturbances.values()):
        slack = f"a disturbance of at most {_levels(disturbances)}"
    if model.bounds_energy:
        peak = f", beside an error in the forcing of at most {_levels(disturbances)}"
        slack = _energy(model, states) + (peak if any(disturbances.values()) else "")
    parts = [f"{form} with fixed coefficients and {slack}"]
    parts.append(f"no measurement is off by more than {error_limits(model)}")
    if model.outliers:
        parts.append(
            f"up to {counted(model.outliers, 'row')} may be wrong in any way, which voids the "
            "equations that read them"
        )
    known = [f"{model.key_name(key)} {_prior(*ends)}" for key, ends in model.priors.items()]
    if known:
        parts.append(listed(known, 6))
    if clock:
        parts.append(f"the rows are {exact_text(clock.step)} {clock.times} apart")
    return f"Assuming that {'; '.join(parts)}."


def error_limits(model: Model) -> str:
    """Return the bounds on the columns' errors, such as "0.05 in y and 0 in u"."""
    forcings = {equation.forcing for equation in model.equations}
    errors = {s.name: s.error for c, s in enumerate(model.columns) if c not in forcings}
    if not (by_row := sorted(model.shares.keys() - model.products.keys())):
        return _levels(errors)
    texts = {name: _number(level) for name, level in errors.items()}
    texts |= {model.series[c].name: describe_shares(model, c) for c in by_row}
    return listed([f"{text} in {name}" for name, text in texts.items()])


def _energy(model: Model, states: list[str]) -> str:
    if model.correlation is None:
        levels = _levels(dict(zip(states, model.rms, strict=True)))
        return f"a disturbance whose root mean square is at most {levels}"
    return (
        f"a disturbance whose uncentred correlation with every combination of {_free_terms(model)} "
        f"is at most {_number(model.correlation)}"
    )


def _free_terms(model: Model) -> str:
    """Return the terms that a bound on the correlation is about: those that no prior fixes."""
    fixed = {key for key, (lower, upper) in prior_box(model).items() if lower == upper}
    if not fixed:
        return "its equation's measured terms"
    texts = []
    for i, state in enumerate(model.states):
        names = [model.term_name(j) for j in range(len(model.terms)) if (i, j) not in fixed]
        text = listed(names, 8) or "none"
        texts.append(f"{text} for {model.series[state].name}" if len(model.states) > 1 else text)
    return f"the measured terms that are not fixed ({'; '.join(texts)})"


def _levels(levels: dict[str, Fraction]) -> str:
    if len(set(levels.values())) == 1:
        return _number(next(iter(levels.values())))
    return listed([f"{_number(level)} in {name}" for name, level in levels.items()])


def _prior(lower: Fraction | None, upper: Fraction | None) -> str:
    if lower is not None and lower == upper:
        return f"is {_number(lower)}"
    ends = [
        f"{sign} {_number(end)}" for sign, end in (("≥", lower), ("≤", upper)) if end is not None
    ]
    return f"is {' and '.join(ends) or 'free'}"


def _number(value: Fraction) -> str:
    """Return the number exactly or, if that is long, its first digits and an ellipsis.

    Rounding would make a sentence false: the bounds may fail for a looser assumption, and a witness
    for a tighter one.
    """
    if len(text := exact_text(value)) <= _LONGEST_NUMBER:
        return text
    first = rounded_text(value, _FIRST_DIGITS, "down" if value > 0 else "up")
    digits, e, exponent = first.partition("e")
    return first if round_to_digits(value, _FIRST_DIGITS) == value else f"{digits}…{e}{exponent}"
