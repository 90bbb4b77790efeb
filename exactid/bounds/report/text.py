"""A result of `certify` in words."""

from fractions import Fraction

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.decimals import exact_text, rounded_text
from exactid.bounds.consequences.combinations import LinearBound
from exactid.bounds.consequences.gains import Gain
from exactid.bounds.consequences.wording import attained_text, pole_lines, round_to_width
from exactid.bounds.core.problem import floats
from exactid.bounds.diagnosis.lacking_terms import LackingTerms, lacking_terms
from exactid.bounds.diagnosis.spikes import likely_correlation, spikes
from exactid.bounds.report.coverage import coverage_sentences
from exactid.bounds.report.fields import BoundsFields
from exactid.bounds.report.rows import MOST_NAMED_ROWS
from exactid.checker import Model
from exactid.display.blocks import Block, Cell, Grid, counted, listed

# The theorem's bound is a closed form, whose digits a reader may compare with a paper's; the other
# methods' bounds depend on their search.
_THEOREM_DIGITS = 14
_SEARCH_DIGITS = 6
_CORRELATION_DIGITS = 3
_MOST_CONFLICT_ROWS = 20
# The nominal model is printed so finely that rounding a coefficient moves no row by more than this
# share of its tolerance.
_NOMINAL_GRAIN = 1e-3
_METHODS = {
    "theorem": "the accuracy theorem",
    "hull": "the hull",
    "joint": "the joint method",
    "best": "the best of theorem, hull and joint",
}


def blocks(result: BoundsFields) -> list[Block]:
    """Return the paragraphs and tables of a result's report."""
    if result.status == "inconsistent":
        body = _refutation_blocks(result)
    elif result.status == "undecided":
        body = [f"Undecided. {result.reason}"]
    else:
        body = _bounds_blocks(result)
    responses = result.step_response, result.frequency_response
    for part in filter(None, (result.closed_loop, *responses, result.sweep, result.validation)):
        body += part._blocks()
    body += _spike_warning(result) or _advice(result)
    return [*body, result._assumptions, *coverage_sentences(result), *result.notes]


def _advice(result: BoundsFields) -> list[Block]:
    """Return what to try after a refutation, or if a gain has no bound.

    A refutation that a few rows explain needs no advice. Under a bound on the correlation, there is
    a warning if the model seems to lack terms, since the bound may then be false.
    """
    problem = result._problem
    model = problem.model
    is_refuted = result.status == "inconsistent" and not result.suspect_rows
    is_unbounded = _has_unbounded_gain(result) and result.method != "theorem"
    if not (is_refuted or is_unbounded or model.correlation is not None):
        return []
    lacking = lacking_terms(problem)
    blocks: list[Block] = [_lacking_terms_warning(lacking, model)] if lacking else []
    rms = argument("disturbance_rms", "1.05x")
    if is_refuted and result.least_disturbance:
        blocks.append(
            f"If you know no bound, {argument('disturbance', '1.2x')} takes 1.2 times the least; "
            f"for noise with no peak, there is {rms}."
        )
    if not is_unbounded or model.correlation is not None:
        return blocks
    stated = [argument("disturbance_rms" if model.rms else "disturbance")]
    stated += [argument("outliers")] if model.outliers else []
    options = [] if model.rms else [f"{rms}, which the data can test"]
    terms = lacking.terms if lacking else len(model.terms)
    if correlation := likely_correlation(terms, len(model.fitted)):
        options.append(
            f"{argument('correlation', exact_text(correlation))}, which often decides more, but "
            "assumes that the disturbance has little to do with the terms, and no record can test "
            "that"
        )
    if options:
        verb = "also try" if lacking else "try"
        blocks.append(
            f"To bound the gain, {verb} in place of {listed(stated)}: {'; or '.join(options)}."
        )
    return blocks


def _has_unbounded_gain(result: BoundsFields) -> bool:
    """Return whether a gain was sought and got no bound. None is sought for a tied input."""
    problem = result._problem
    free = {problem.model.series[source].name for source in problem.free_inputs}
    return any(gain.lower is None and gain.input in free for gain in result.gains)


def _lacking_terms_warning(lacking: LackingTerms, model: Model) -> str:
    more, what, flag = "a constant", "one", argument("intercept", True)
    if lacking.lags is not None:
        more, what = f"all lags up to {lacking.lags}", "a dead time or some dynamics"
        flag = argument("lags", lacking.lags)
    danger = ""
    if model.correlation is not None:
        danger = ", which can make the bound on the correlation false"
    return (
        f"Least squares misses by {lacking.share:.0%} less with {more}, so the model may lack "
        f"{what}{danger}: try {flag}."
    )


def _spike_warning(result: BoundsFields) -> list[Block]:
    """Return a warning if a few rows seem to set the peak disturbance, stated or least."""
    problem = result._problem
    model = problem.model
    peaks = problem.stated_disturbances
    if result.least_disturbance:
        peaks = [result.least_disturbance.upper] * len(peaks)
    if model.outliers or result.suspect_rows or not any(peaks) or not (found := spikes(problem)):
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


def _bounds_blocks(result: BoundsFields) -> list[Block]:
    certified = result.status == "certified"
    model = result._problem.model
    method = "an ellipsoid about least squares" if model.bounds_energy else _METHODS[result.method]
    how = f"{method}, in {result.arithmetic} arithmetic"
    head = f"Certified by {how}." if certified else f"Uncertified: {how}. Nothing here is proved."
    if certified and not result.consistent and result.method != "theorem":
        head = f"Certified only if some model fits, and none was found. The bounds are by {how}."
    header = ["equation", "term", "nominal" if result.nominal else "estimate", "lower", "upper"]
    if certified:
        header.append("sign")
    if any(c.attained for c in result.coefficients):
        header.append("attained")
    rows = [row[: len(header)] for row in _coefficient_rows(result)]
    if model.correlation is not None:
        header.append("sign holds to r")
        for row, c in zip(rows, result.coefficients, strict=True):
            r = c.largest_correlation
            row.append(None if r is None else rounded_text(r, _CORRELATION_DIGITS, "down"))
    digits = _THEOREM_DIGITS if result.window else _SEARCH_DIGITS
    bound = rounded_text(result.error_bound or Fraction(0), digits, "up")
    whose = "the error of the coefficients' estimates" if result.nominal else "the estimate's error"
    lines = [f"Error bound: {bound} (the largest row sum of {whose})."]
    if result.window:
        ends = dict.fromkeys(result._problem.window_rows(result.window))
        rows_used = " to ".join(map(result._rows.name, ends))
        lines.append(f"Window: {result.window} (the equations at rows {rows_used}).")
    if result.stability:
        lines.append(result.stability._sentence)
    if result.pole_radius and result._problem.state_lags:
        lines += pole_lines(result.pole_radius, result._clock, "Pole radius")
    if certified:
        lines.append(_witness_sentence(result))
    if result.suspect_rows:
        lines.append(_suspects_sentence(result))
    return [head, Grid(header, rows, digits=1), *_range_tables(result), "\n".join(lines)]


def _coefficient_rows(result: BoundsFields) -> list[list[Cell]]:
    """Return a row of the table for each coefficient.

    Numbers are rounded to the place that shows the interval's width to three digits, and the
    nominal model to a place at which it still fits.
    """
    problem = result._problem
    rows: list[list[Cell]] = []
    with np.errstate(all="ignore"):
        peaks = np.abs(problem.regressors).max(axis=0)
        sizes = [np.abs(floats(row)) for row in result.nominal or ()]
        grains = [_NOMINAL_GRAIN * problem.tolerance(i, a) / peaks for i, a in enumerate(sizes)]
    for (i, j), c in result._all_coefficients.items():
        if (i, j) in problem.absent:
            continue
        width = c.upper - c.lower
        value = round_to_width(c.estimate, width)
        if c.nominal is not None:
            fine = 100 * Fraction(grains[i][j]) if 0 < grains[i][j] < np.inf else width
            value = round_to_width(c.nominal, min(width, fine))
        ends = round_to_width(c.lower, width, "down"), round_to_width(c.upper, width, "up")
        sign = "?" if c.sign == "uncertain" else c.sign
        rows.append([c.equation, c.term, value, *ends, sign, attained_text(c.attained, width)])
    return rows


def _range_tables(result: BoundsFields) -> list[Block]:
    """Return the tables of the gains and of the combinations."""
    columns = ["nominal", "lower", "upper", "attained"]
    blocks: list[Block] = []
    if result.gains:
        rows = [[gain.state, gain.input, *_range_cells(gain)] for gain in result.gains]
        blocks.append(Grid(["state", "input", *columns], rows, "Steady-state gains", digits=1))
        if _has_unbounded_gain(result):
            blocks.append(
                "A gain has no bound where a model with a pole at 1 could not be ruled out."
            )
    elif result.pole_radius and len(result._problem.states) > 1:
        blocks.append(
            f"There is no gain, since the model has no input; {argument('inputs', ...)} names one."
        )
    if result.combinations:
        rows = [[bound.expression, *_range_cells(bound)] for bound in result.combinations]
        blocks.append(Grid(["combination", *columns], rows, digits=1))
    return blocks


def _range_cells(bound: Gain | LinearBound) -> list[Cell]:
    nominal, lower, upper, attained = bound.nominal, bound.lower, bound.upper, bound.attained
    ends: list[Cell] = ["none", "none"]
    width = abs(nominal or Fraction(1))
    if lower is not None and upper is not None:
        width = upper - lower
        ends = [round_to_width(lower, width, "down"), round_to_width(upper, width, "up")]
    value = None if nominal is None else round_to_width(nominal, width)
    return [value, *ends, attained_text(attained, width)]


def _witness_sentence(result: BoundsFields) -> str:
    if result.consistent:
        return "The nominal model is a witness: checked exactly, it meets the assumptions."
    if result.method == "theorem":
        return (
            "The theorem does not test whether any model meets the assumptions; "
            f"{argument('method', 'best')} does."
        )
    if result._problem.model.products:
        return (
            "No witness was found: one must take each factor of a product as it was read, which "
            f"needs room in the {argument('disturbance')}. If no model fits, these "
            "bounds mean nothing."
        )
    if result._problem.model.bounds_energy:
        return (
            "No witness was found: least squares, moved within any priors, does not meet the bound "
            "with the readings as they are. If no model does, these bounds mean nothing."
        )
    return (
        "No witness was found, so it is not known that any model meets the assumptions. "
        f"If none does, these bounds mean nothing: try a larger {argument('error')} or "
        f"{argument('disturbance')}."
    )


def _refutation_blocks(result: BoundsFields) -> list[Block]:
    head = "Inconsistent: no model of this form fits the data within these bounds."
    if result._problem.model.bounds_energy:
        return [head]
    rows = listed(list(map(result._rows.name, result.conflict_rows)), _MOST_CONFLICT_ROWS)
    body: list[Block] = [f"{head} The equations at rows {rows} conflict."]
    if result.suspect_rows:
        body.append(_suspects_sentence(result))
    if result.least_disturbance:
        body += result.least_disturbance._blocks()
    return body


def _suspects_sentence(result: BoundsFields) -> str:
    count = len(result.suspect_rows)
    names = listed(list(map(result._rows.name, result.suspect_rows)), MOST_NAMED_ROWS)
    rows = f"{'row' if count == 1 else 'rows'} {names}"
    text = f"Suspect: the nominal model does without {rows}."
    if result.status == "inconsistent":
        text = f"With {argument('outliers', count)} a model fits: it does without {rows}."
    if result.least_outliers == count:
        text += " No model fits with fewer outliers."
    elif result.least_outliers:
        text += f" Every model needs at least {counted(result.least_outliers, 'outlier')}."
    return f"{text} Other rows may do as well."
