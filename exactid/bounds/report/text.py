"""A result of `certify` in words."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.decimals import exact_text, rounded_text
from exactid.bounds.consequences.combinations import LinearBound
from exactid.bounds.consequences.gains import Gain
from exactid.bounds.consequences.wording import attained_text, pole_lines, round_to_width
from exactid.bounds.core.problem import Problem, floats
from exactid.bounds.report.coverage import coverage_sentences
from exactid.bounds.report.fields import BoundsFields, Coefficient
from exactid.bounds.report.rows import MOST_NAMED_ROWS
from exactid.display.blocks import Block, Cell, Grid, Verbatim, counted, listed

# The theorem's bound is a closed form, whose digits a reader may compare with a paper's; the other
# methods' bounds depend on their search.
_THEOREM_DIGITS = 14
_SEARCH_DIGITS = 6
_CORRELATION_DIGITS = 3
_MOST_CONFLICT_ROWS = 20
# The nominal model is printed so finely that rounding a coefficient moves no row by more than this
# share of its tolerance, nor all of them by more than the room that its tightest row has.
_NOMINAL_GRAIN = 1e-3
# Below this fit, in per cent, the errors are over half the size of the record's own swings.
_LOW_FIT = 50
# Witnesses that span this share of every interval in a table only repeat its bounds.
_NEARLY_ATTAINED = Fraction(9, 10)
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
    body[1:1] = [*result.warnings, *_advice_blocks(result._cures)]
    responses = result.step_response, result.frequency_response
    for part in filter(None, (result.closed_loop, *responses, result.sweep, result.validation)):
        body += part._blocks()
    body += _advice_blocks(result._further_advice)
    return [*body, result._assumptions, *coverage_sentences(result), *result.notes]


def _advice_blocks(advice: Sequence[str]) -> list[Block]:
    """Return the sentences as paragraphs, with any command set apart so that it is not wrapped."""
    blocks: list[Block] = []
    for text, _, command in (sentence.partition("\n") for sentence in advice):
        blocks += [text, Verbatim(f"  {command}")] if command else [text]
    return blocks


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
    if _shows_attained(result.coefficients):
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
    if result.nominal:
        lines.append(_fit_sentence(result))
    if (share := min(_attained_shares(result.coefficients), default=0)) >= _NEARLY_ATTAINED:
        lines.append(
            f"Witnesses span at least {math.floor(100 * share)}% of each coefficient's interval, "
            "so no method could do much better."
        )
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
        grains = [_grain(problem, i, floats(a)) / peaks for i, a in enumerate(result.nominal or ())]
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


def _grain(problem: Problem, i: int, row: Floats) -> float:
    """Return how far the rounding of one nominal coefficient may move a row of equation i."""
    tolerance = problem.tolerance(i, np.abs(row))
    room = tolerance - float(np.abs(problem.responses[i] - problem.regressors @ row).max())
    return min(_NOMINAL_GRAIN * tolerance, room / len(row) if room > 0 else np.inf)


def _attained_shares(bounds: Sequence[Coefficient | Gain | LinearBound]) -> list[Fraction]:
    """Return the share that witnesses span of each interval that is finite and no point."""
    return [
        each.attained.width / (each.upper - each.lower) if each.attained else Fraction(0)
        for each in bounds
        if each.lower is not None and each.upper is not None and each.lower < each.upper
    ]


def _shows_attained(bounds: Sequence[Coefficient | Gain | LinearBound]) -> bool:
    """Return whether what witnesses attain says more than the bounds and the nominal model do."""
    shares = _attained_shares(bounds)
    return any(shares) and min(shares) < _NEARLY_ATTAINED


def _range_grid(
    names: Sequence[str], bounds: Sequence[Gain] | Sequence[LinearBound], title: str = ""
) -> Grid:
    header = [*names, "nominal", "lower", "upper", *["attained"] * _shows_attained(bounds)]
    rows = [
        [each.state, each.input, *_range_cells(each)]
        if isinstance(each, Gain)
        else [each.expression, *_range_cells(each)]
        for each in bounds
    ]
    return Grid(header, [row[: len(header)] for row in rows], title, digits=1)


def _range_tables(result: BoundsFields) -> list[Block]:
    """Return the tables of the gains and of the combinations."""
    blocks: list[Block] = []
    if result.gains:
        blocks.append(_range_grid(["state", "input"], result.gains, "Steady-state gains"))
        if result._has_unbounded_gain:
            blocks.append(
                "A gain has no bound where a model with a pole at 1 could not be ruled out."
            )
    elif result.pole_radius and len(result._problem.states) > 1:
        blocks.append(
            f"There is no gain, since the model has no input; {argument('inputs', ...)} names one."
        )
    if result.combinations:
        blocks.append(_range_grid(["combination"], result.combinations))
    return blocks


def _range_cells(bound: Gain | LinearBound) -> list[Cell]:
    nominal, lower, upper = bound.nominal, bound.lower, bound.upper
    ends: list[Cell] = ["none", "none", None]
    width = abs(nominal or Fraction(1))
    if lower is not None and upper is not None:
        width = upper - lower
        ends = [round_to_width(lower, width, "down"), round_to_width(upper, width, "up")]
        ends.append(attained_text(bound.attained, width))
    value = None if nominal is None else round_to_width(nominal, width)
    return [value, *ends]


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


def _fit_sentence(result: BoundsFields) -> str:
    model, check = result._problem.model, result._check
    if check.fits is None:
        return f"The record was not simulated, since {check.obstacle}."
    fits = [f"{exact_text(fit)}%" for fit in check.fits]
    if len(fits) > 1:
        fits = [f"{fit} for {state}" for fit, state in zip(fits, check.fits.names, strict=True)]
    record = "the record" + (f", in {check.stretches:,} stretches," if check.stretches > 1 else "")
    text = f"It simulates {record} with a fit of {listed(fits)}"
    is_driven = model.inputs or model.forcings
    if min(check.fits) < _LOW_FIT and is_driven:
        text += ", which is low: the disturbance is large, or the model lacks something"
    elif not is_driven and (model.bounds_energy or result._problem.disturbances.any()):
        text += "; with no input, that is no test of the model, since the disturbance drives it"
    return f"{text}."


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
