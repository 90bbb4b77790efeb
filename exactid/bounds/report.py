"""A result of `certify` in words, as JSON and as a table to export."""

from fractions import Fraction
from typing import Any

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.decimals import (
    exact_text,
    round_to_digits,
    rounded_text,
)
from exactid.arithmetic.intervals import Interval
from exactid.bounds.advice import spikes
from exactid.bounds.consequences.wording import pole_lines, span, to_width
from exactid.bounds.findings import Coefficient, Findings
from exactid.bounds.problem import floats
from exactid.bounds.proof import exact_pair
from exactid.checker import Model, describe_shares
from exactid.display.blocks import Block, Bound, Cell, Grid, counted, listed

# Assumptions are shown as the checker shows them. The theorem's bound is a closed form, whose
# digits a reader may compare with a paper's; the other methods' bounds depend on their search.
_ASSUMPTION_DIGITS = 12
_THEOREM_DIGITS = 14
_SEARCH_DIGITS = 6
_CORRELATION_DIGITS = 3
# The nominal model is printed so finely that rounding a coefficient moves no row by more than this
# share of its tolerance.
_NOMINAL_GRAIN = 1e-3
MOST_NAMED_ROWS = 60
_METHODS = {
    "theorem": "the accuracy theorem",
    "hull": "the hull",
    "joint": "the joint method",
    "best": "the best of theorem, hull and joint",
}


def claim(result: Findings) -> dict[str, Any]:
    """The part of the JSON, about the coefficients, that a certificate proves."""
    if result.status == "inconsistent":
        return {"status": result.status, "conflict_rows": result.conflict_rows}
    return {
        "status": result.status,
        "error_bound": result.error_bound,
        "consistent": result.consistent,
        "coefficients": list(map(_entry, result._evidence.coefficients.values())),
    }


def _entry(c: Coefficient) -> dict[str, Any]:
    entry: dict[str, Any] = {"equation": c.equation, "term": c.term, "estimate": c.estimate}
    entry |= {"lower": c.lower, "upper": c.upper, "nominal": c.nominal}
    if c.attained:
        entry["attained"] = [c.attained.lower, c.attained.upper]
    return entry


def record(result: Findings) -> dict[str, Any]:
    model = result._evidence.problem.model
    stability = result.stability
    least = result.least_disturbance
    signs: list[dict[str, Any]] = [
        {"equation": c.equation, "term": c.term, "sign": c.sign} for c in result.coefficients
    ]
    if model.correlation is not None:
        for sign, c in zip(signs, result.coefficients, strict=True):
            sign["largest_correlation"] = c.largest_correlation
    return {
        "status": result.status,
        "error_bound": None,
        "consistent": False,
        **claim(result),
        "coefficients": list(map(_entry, result.coefficients)),
        "method": result.method,
        "arithmetic": result.arithmetic,
        "states": [model.series[equation.state].name for equation in model.equations],
        "assumptions": assumptions(model),
        "assumed": _assumed(result),
        "window": result.window,
        "signs": signs if result.status == "certified" else [],
        "stability": stability and stability.verdict,
        "stability_reason": stability and stability.reason,
        "both_fit": bool(stability and stability.both_fit),
        **_consequences(result),
        "conflict_rows": result.conflict_rows,
        "least_disturbance": least and vars(least),
        "suspect_rows": result.suspect_rows,
        "least_outliers": result.least_outliers,
        "largest_error": result.largest_error,
        "undetermined": result.undetermined,
        "reason": result.reason,
        "notes": result.notes,
    }


def _assumed(result: Findings) -> dict[str, Any]:
    """What is assumed of the disturbance and of outliers, as numbers."""
    problem = result._evidence.problem
    model = problem.model
    states = [model.series[state].name for state in model.states]
    peaks = dict(zip(states, problem.stated_disturbances, strict=True))
    return {
        "disturbance": None if model.bounds_energy else peaks,
        "disturbance_rms": dict(zip(states, model.rms, strict=False)) or None,
        "correlation": model.correlation,
        "outliers": model.outliers,
    }


def _consequences(result: Findings) -> dict[str, Any]:
    record: dict[str, Any] = {
        "gains": [vars(own) | {"attained": exact_pair(own.attained)} for own in result.gains],
        "pole_radius": result.pole_radius and result.pole_radius._record(),
        "combinations": [
            vars(own) | {"attained": exact_pair(own.attained)} for own in result.combinations
        ],
        "closed_loop": result.closed_loop and result.closed_loop._record(),
        "sample_time": result.sample_time,
        "time_unit": result.time_unit,
        "step_response": None,
        "frequency_response": None,
        "sweep": None,
        "validation": result.validation and result.validation._record(),
    }
    for response in filter(None, (result.step_response, result.frequency_response, result.sweep)):
        record |= response._record()
    return record


def export_table(result: Findings) -> Grid:
    rows: list[list[Cell]] = []
    for c in result.coefficients:
        ends = [Bound(c.lower, "down"), Bound(c.upper, "up")]
        inner: list[Cell] = [c.attained.lower, c.attained.upper] if c.attained else [None, None]
        rows.append([c.equation, c.term, c.estimate, *ends, *inner, c.nominal])
    header = ["equation", "term", "estimate", "lower", "upper", "attained_lower", "attained_upper"]
    return Grid([*header, "nominal"], rows, digits=10)


def blocks(result: Findings) -> list[Block]:
    if result.status == "inconsistent":
        body = _inconsistent(result)
    elif result.status == "undecided":
        body = [f"Undecided. {result.reason}"]
    else:
        body = _bounded(result)
    responses = result.step_response, result.frequency_response
    for part in filter(None, (result.closed_loop, *responses, result.sweep, result.validation)):
        body += part._blocks()
    body += _spikes(result) or _other_assumptions(result)
    return [*body, assumptions(result._evidence.problem.model), *result.notes]


def _other_assumptions(result: Findings) -> list[Block]:
    """What to try after a refutation that no few rows explain, or if a gain has no bound."""
    model = result._evidence.problem.model
    rms = argument("disturbance_rms", "1.05x")
    if result.least_disturbance and not result.suspect_rows:
        return [
            f"If you know no bound, {argument('disturbance', '1.2x')} takes 1.2 times the least; "
            f"for noise with no peak, there is {rms}."
        ]
    is_unbounded = any(gain.lower is None for gain in result.gains)
    if not is_unbounded or model.correlation is not None or result.method == "theorem":
        return []
    stated = [argument("disturbance_rms" if model.rms else "disturbance")]
    stated += [argument("outliers")] if model.outliers else []
    text = (
        f"To bound the gain, try {argument('correlation', '0.1')} in place of {listed(stated)}. It "
        "assumes that the disturbance has little to do with the terms, which no record can test."
    )
    return [text if model.rms else f"{text} The data can test {rms}, but it decides less."]


def _spikes(result: Findings) -> list[Block]:
    """A warning where a few rows seem to set the peak disturbance, stated or least."""
    problem = result._evidence.problem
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
    rows = listed([_row_name(result, row) for row in found.rows])
    named, them = ("row", "it is") if len(found.rows) == 1 else ("rows", "they are")
    return [
        f"A trimmed least-squares fit misses {named} {rows} by far more than the rest. If {them} "
        "wrong, a large disturbance is no cure, and can bias the bounds: try "
        f"{argument('outliers', len(found.rows))} with {argument('disturbance', level)}."
    ]


def method_name(result: Findings) -> str:
    if result._evidence.problem.model.bounds_energy:
        return "an ellipsoid about least squares"
    return _METHODS[result.method]


def _bounded(result: Findings) -> list[Block]:
    certified = result.status == "certified"
    model = result._evidence.problem.model
    how = f"{method_name(result)}, in {result.arithmetic} arithmetic"
    head = f"Certified by {how}." if certified else f"Uncertified: {how}. Nothing here is proved."
    if certified and not result.consistent and result.method != "theorem":
        head = f"Certified only if some model fits, and none was found. The bounds are by {how}."
    header = ["equation", "term", "nominal" if result.nominal else "estimate", "lower", "upper"]
    if certified:
        header.append("sign")
    if any(c.attained for c in result.coefficients):
        header.append("attained")
    rows = [row[: len(header)] for row in _rows(result)]
    if model.correlation is not None:
        header.append("sign holds to r")
        for row, c in zip(rows, result.coefficients, strict=True):
            r = c.largest_correlation
            row.append(None if r is None else rounded_text(r, _CORRELATION_DIGITS, "down"))
    digits = _THEOREM_DIGITS if result.window else _SEARCH_DIGITS
    bound = rounded_text(result.error_bound or Fraction(0), digits, "up")
    whose = "the error of the box's estimate" if result.nominal else "the estimate's error"
    lines = [f"Error bound: {bound} (the largest row sum of {whose})."]
    if result.window:
        first = model.fitted[result.window - 1] + 1
        last = first + len(model.terms) - 1
        rows_used = _row_name(result, first) + (
            f" to {_row_name(result, last)}" if last > first else ""
        )
        lines.append(f"Window: {result.window} (the equations at rows {rows_used}).")
    if result.stability:
        lines.append(result.stability._sentence)
    if result.pole_radius and result._evidence.problem.state_lags:
        lines += pole_lines(result.pole_radius, result._evidence.clock, "Pole radius")
    if certified:
        lines.append(_consistency(result))
    if result.suspect_rows:
        lines.append(_suspects(result))
    return [head, Grid(header, rows, digits=1), *_ranges(result), "\n".join(lines)]


def _rows(result: Findings) -> list[list[Cell]]:
    """Numbers to the place that shows the interval's width to three digits, and the nominal model
    to one at which it still fits."""
    problem = result._evidence.problem
    rows: list[list[Cell]] = []
    with np.errstate(all="ignore"):
        peaks = np.abs(problem.regressors).max(axis=0)
        sizes = [np.abs(floats(row)) for row in result.nominal or ()]
        grains = [_NOMINAL_GRAIN * problem.tolerance(i, a) / peaks for i, a in enumerate(sizes)]
    for (i, j), c in result._evidence.coefficients.items():
        if (i, j) in problem.absent:
            continue
        width = c.upper - c.lower
        value = to_width(c.estimate, width)
        if c.nominal is not None:
            fine = 100 * Fraction(grains[i][j]) if 0 < grains[i][j] < np.inf else width
            value = to_width(c.nominal, min(width, fine))
        ends = to_width(c.lower, width, "down"), to_width(c.upper, width, "up")
        sign = "?" if c.sign == "uncertain" else c.sign
        rows.append([c.equation, c.term, value, *ends, sign, span(c.attained, width)])
    return rows


def _ranges(result: Findings) -> list[Block]:
    """The tables of the gains and of the combinations."""
    columns = ["nominal", "lower", "upper", "attained"]
    blocks: list[Block] = []
    if result.gains:
        rows = [
            [g.state, g.input, *_range_cells(g.nominal, g.lower, g.upper, g.attained)]
            for g in result.gains
        ]
        blocks.append(Grid(["state", "input", *columns], rows, "Steady-state gains", digits=1))
        if any(gain.lower is None for gain in result.gains):
            blocks.append(
                "A gain has no bound where a model with a pole at 1 could not be ruled out."
            )
    elif result.pole_radius and len(result._evidence.problem.states) > 1:
        blocks.append(
            f"There is no gain, since the model has no input; {argument('inputs', ...)} names one."
        )
    if result.combinations:
        rows = [
            [c.expression, *_range_cells(c.nominal, c.lower, c.upper, c.attained)]
            for c in result.combinations
        ]
        blocks.append(Grid(["combination", *columns], rows, digits=1))
    return blocks


def _range_cells(
    nominal: Fraction | None,
    lower: Fraction | None,
    upper: Fraction | None,
    attained: Interval | None,
) -> list[Cell]:
    ends: list[Cell] = ["none", "none"]
    width = abs(nominal or Fraction(1))
    if lower is not None and upper is not None:
        width = upper - lower
        ends = [to_width(lower, width, "down"), to_width(upper, width, "up")]
    return [None if nominal is None else to_width(nominal, width), *ends, span(attained, width)]


def _consistency(result: Findings) -> str:
    if result.consistent:
        return "The nominal model is a witness: checked exactly, it meets the assumptions."
    if result.method == "theorem":
        return (
            "The theorem does not test whether any model meets the assumptions; "
            f"{argument('method', 'best')} does."
        )
    if result._evidence.problem.model.products:
        return (
            "No witness was found: one must take each factor of a product as it was read, which "
            f"needs room in the {argument('disturbance')}. If no model fits, these "
            "bounds mean nothing."
        )
    if result._evidence.problem.model.bounds_energy:
        return (
            "No witness was found: least squares, moved within any priors, does not meet the bound "
            "with the readings as they are. If no model does, these bounds mean nothing."
        )
    return (
        "No witness was found, so it is not known that any model meets the assumptions. "
        f"If none does, these bounds mean nothing: try a larger {argument('error')} or "
        f"{argument('disturbance')}."
    )


def _row_name(result: Findings, row: int) -> str:
    """A row, counted from 1 over all runs, as its own file numbers and labels it."""
    runs = result._evidence.runs
    label = result._evidence.labels.get(row - 1)
    run = 0
    while row > runs[run][1]:
        row -= runs[run][1]
        run += 1
    name = f"{row} of {runs[run][0]}" if len(runs) > 1 else str(row)
    return f"{name} ({label})" if label else name


def _inconsistent(result: Findings) -> list[Block]:
    if result._evidence.problem.model.bounds_energy:
        return ["Inconsistent: no model of this form fits the data within these bounds."]
    rows = listed([_row_name(result, row) for row in result.conflict_rows], 20)
    body: list[Block] = [
        "Inconsistent: no model of this form fits the data within these bounds. "
        f"The equations at rows {rows} conflict."
    ]
    if result.suspect_rows:
        body.append(_suspects(result))
    if result.least_disturbance:
        body += result.least_disturbance._blocks()
    return body


def _suspects(result: Findings) -> str:
    count = len(result.suspect_rows)
    names = listed([_row_name(result, row) for row in result.suspect_rows], MOST_NAMED_ROWS)
    rows = f"{'row' if count == 1 else 'rows'} {names}"
    text = f"Suspect: the nominal model does without {rows}."
    if result.status == "inconsistent":
        text = f"With {argument('outliers', count)} a model fits: it does without {rows}."
    if result.least_outliers == count:
        text += " No model fits with fewer outliers."
    elif result.least_outliers:
        text += f" Every model needs at least {counted(result.least_outliers, 'outlier')}."
    return f"{text} Other rows may do as well."


def assumptions(model: Model) -> str:
    """All that the result rests on, in one sentence."""
    names = [series.name for series in model.series]
    states = [names[equation.state] for equation in model.equations]
    forcings = [equation.forcing for equation in model.equations if equation.forcing is not None]
    terms = listed([model.term_name(j) for j in range(len(model.terms))], 8)
    form = f"{listed(states)} {'is' if len(states) == 1 else 'are'} linear in {terms}"
    if forcings:
        form += f", plus the forcing {listed([names[g] for g in forcings])},"
    disturbances = {s: e.disturbance for s, e in zip(states, model.equations, strict=True)}
    errors = {s.name: s.error for c, s in enumerate(model.columns) if c not in forcings}
    slack = "no disturbance"
    if any(disturbances.values()):
        slack = f"a disturbance of at most {_levels(disturbances)}"
    if model.bounds_energy:
        peak = f", beside an error in the forcing of at most {_levels(disturbances)}"
        slack = _energy(model, states) + (peak if any(disturbances.values()) else "")
    parts = [f"{form} with fixed coefficients and {slack}"]
    limits = _levels(errors)
    if by_row := sorted(model.shares.keys() - model.products.keys()):
        texts = {name: _levels({name: level}) for name, level in errors.items()}
        texts |= {names[c]: describe_shares(model, c) for c in by_row}
        limits = listed([f"{text} in {name}" for name, text in texts.items()])
    parts.append(f"no measurement is off by more than {limits}")
    if model.outliers:
        parts.append(
            f"up to {counted(model.outliers, 'row')} may be wrong in any way, which voids the "
            "equations that read them"
        )
    known = [f"{model.key_name(key)} {_prior(*ends)}" for key, ends in model.priors.items()]
    if known:
        parts.append(listed(known, 6))
    return f"Assuming that {'; '.join(parts)}."


def _energy(model: Model, states: list[str]) -> str:
    if model.correlation is None:
        levels = _levels(dict(zip(states, model.rms, strict=True)))
        return f"a disturbance whose root mean square is at most {levels}"
    return (
        "a disturbance whose uncentred correlation with every combination of its equation's "
        f"measured terms is at most {rounded_text(model.correlation, _ASSUMPTION_DIGITS, 'down')}"
    )


def _levels(levels: dict[str, Fraction]) -> str:
    texts = {
        name: rounded_text(level, _ASSUMPTION_DIGITS, "down") for name, level in levels.items()
    }
    if len(set(texts.values())) == 1:
        return next(iter(texts.values()))
    return listed([f"{text} in {name}" for name, text in texts.items()])


def _prior(lower: Fraction | None, upper: Fraction | None) -> str:
    """Rounded inward, so that what is printed implies what was assumed."""
    if lower is not None and upper is not None:
        if lower == upper:
            return f"is {exact_text(lower)}"
        if round_to_digits(lower, _ASSUMPTION_DIGITS, "up") > upper:
            return f"is ≥ {exact_text(lower)} and ≤ {exact_text(upper)}"
    ends = [f"≥ {rounded_text(lower, _ASSUMPTION_DIGITS, 'up')}"] if lower is not None else []
    ends += [f"≤ {rounded_text(upper, _ASSUMPTION_DIGITS, 'down')}"] if upper is not None else []
    return f"is {' and '.join(ends) or 'free'}"
