"""The warning that a model is poor, and what to try next, in sentences. None is a claim.

A sentence may end in a command, on a line of its own.
"""

from exactid.arguments import argument, other_call
from exactid.arithmetic.decimals import exact_text
from exactid.bounds.core.problem import Problem
from exactid.bounds.diagnosis.lacking_terms import LackingTerms
from exactid.bounds.diagnosis.spikes import likely_correlation
from exactid.bounds.report.fields import BoundsFields
from exactid.display.blocks import listed

# Beside `identify`, which has at most two poles, longer lags are advised only up to so many.
_FEW_LAGS = 6


def poor_model_warnings(result: BoundsFields) -> list[str]:
    """Return the warning that the model is poor, if it seems to lack terms."""
    if (lacking := result._check.lacking) is None:
        return []
    model = result._problem.model
    if lacking.lags is None:
        more, what = "a constant", "one"
    elif lacking.delayed is None:
        more = f"all lags up to {lacking.lags}"
        what = "a dead time or some dynamics, or the readings may be noisier than assumed"
    else:
        more = f"{model.series[lacking.delayed].name} at lags {lacking.lags - 2} to {lacking.lags}"
        what = "a dead time or a nonlinear term"
    if model.correlation is not None:
        what += ". That can make the bound on the correlation false"
    warning = (
        f"The model is poor: least squares misses by {lacking.share:.0%} less with {more}, so it "
        f"may lack {what}."
    )
    if result.coefficients:
        warning += " What holds for the models of this form may be false of the real system."
    return [warning]


def poor_model_advice(result: BoundsFields) -> list[str]:
    """Return what to try in place of a poor model."""
    problem, lacking = result._problem, result._check.lacking
    if lacking is None:
        return []
    if lacking.lags is None:
        return [f"To add a constant, {_cure(problem, lacking)}."]
    advice = _identify_advice(result)
    if not advice:
        return [f"To add those lags, {_cure(problem, lacking)}."]
    are_few = lacking.lags <= _FEW_LAGS or lacking.delayed is not None
    if are_few or problem.model.correlation is not None:
        advice.append(f"Or, to add those lags, {_cure(problem, lacking)}.")
    return advice


def _cure(problem: Problem, lacking: LackingTerms) -> str:
    if problem.computed or problem.model.products:  # No argument but a formula can state these.
        return "extend the formula"
    if lacking.lags is None:
        return f"try {argument('intercept', True)}"
    if lacking.delayed is not None:
        return f"try them in {argument('input_lags')}"
    return f"try {argument('lags', lacking.lags)}"


def _identify_advice(result: BoundsFields) -> list[str]:
    """Return the advice to use `identify`, if it suits the record.

    It needs one state, inputs that move, plain columns, and one unbroken run with no wrong rows.
    """
    problem = result._problem
    model, times = problem.model, problem.times
    inputs = [c for c in model.inputs if problem.values[c].min() < problem.values[c].max()]
    is_plain = not (problem.computed or model.products or model.forcings)
    is_whole = len(times) + model.lags[-1] == problem.values.shape[1] and not model.missing
    is_clean = not (model.outliers or result.suspect_rows)
    if not (len(model.states) == 1 and inputs and is_plain and is_whole and is_clean):
        return []
    output, *names = (model.series[c].name for c in (*model.states, *inputs))
    keywords: dict[str, object] = {"input": names[0]}
    if len(names) > 1:  # Further inputs need stated dead times, which their first lags suggest.
        firsts = [min(lag for series, lag in model.terms if series == c) for c in inputs[1:]]
        steps = {name: max(lag - 1, 0) for name, lag in zip(names[1:], firsts, strict=True)}
        keywords = {"input": names, "dead_time": steps}
    call = other_call("identify", output=output, **keywords)
    return [
        f"Unless the input reacts to {output}, bound the gain and the dead time of the models that "
        f"simulate the record with\n{call}"
    ]


def further_advice(result: BoundsFields) -> list[str]:
    """Return what to try if spikes set the disturbance, no model fits, or a gain has no bound.

    A refutation that a few rows explain needs no advice.
    """
    if advice := _spike_advice(result):
        return advice
    model, lacking = result._problem.model, result._check.lacking
    rms = argument("disturbance_rms", "1.05x")
    if result.least_disturbance and not result.suspect_rows:
        return [
            f"If you know no bound, {argument('disturbance', '1.2x')} takes 1.2 times the least; "
            f"for noise with no peak, there is {rms}."
        ]
    if not result._has_unbounded_gain or result.method == "theorem":
        return []
    advice = [] if lacking else _identify_advice(result)
    if model.correlation is not None:
        return advice
    stated = [argument("disturbance_rms" if model.rms else "disturbance")]
    stated += [argument("outliers")] if model.outliers else []
    options = [] if model.rms else [f"{rms}, which the data can test"]
    terms = lacking.terms if lacking else len(model.terms)
    if correlation := likely_correlation(terms, len(model.fitted)):
        options.append(
            f"{argument('correlation', exact_text(correlation))}, which often decides more, but "
            "assumes that the disturbance has little to do with the terms. No record can test "
            "that, and feedback voids it: do not use it if an input reacts to a state"
        )
    if options:
        verb = "also try" if lacking or advice else "try"
        advice.append(
            f"To bound the gain, {verb} in place of {listed(stated)}: {'; or '.join(options)}."
        )
    return advice


def _spike_advice(result: BoundsFields) -> list[str]:
    """Return advice if a few rows seem to set the peak disturbance, stated or least."""
    problem = result._problem
    model = problem.model
    peaks = problem.stated_disturbances
    if result.least_disturbance:
        peaks = [result.least_disturbance.upper] * len(peaks)
    if (
        model.outliers
        or result.suspect_rows
        or not any(peaks)
        or not (found := result._check.spikes)
    ):
        return []
    if all(peak < 2 * enough for peak, enough in zip(peaks, found.disturbances, strict=True)):
        return []
    levels = {
        model.series[state].name: exact_text(value)
        for state, value in zip(model.states, found.disturbances, strict=True)
    }
    level = levels if len(levels) > 1 else next(iter(levels.values()))
    rows = listed(list(map(result._rows.name, found.rows)))
    named, them = ("row", "it is") if len(found.rows) == 1 else ("rows", "they are")
    return [
        f"A trimmed least-squares fit misses {named} {rows} by far more than the rest. If {them} "
        "wrong, a large disturbance is no cure, and can bias the bounds: try "
        f"{argument('outliers', len(found.rows))} with {argument('disturbance', level)}."
    ]
