"""A result of `certify` in words, as JSON and as a table to export."""

from fractions import Fraction
from typing import Any

from exactid.arguments import argument
from exactid.arithmetic.decimals import (
    Direction,
    exact_text,
    magnitude,
    round_to_digits,
    round_to_place,
    rounded_text,
)
from exactid.bounds.assumptions import coefficient_name
from exactid.bounds.findings import Coefficient, Findings
from exactid.checker import Model
from exactid.display.blocks import Block, Bound, Cell, Grid, cell_text, listed

# Assumptions are shown as the checker shows them. The theorem's bound is a closed form, whose
# digits a reader may compare with a paper's; the other methods' bounds depend on their search.
_ASSUMPTION_DIGITS = 12
_THEOREM_DIGITS = 14
_SEARCH_DIGITS = 6
# A coefficient that is known exactly; and the most that a very narrow interval may take.
_POINT_DIGITS = 15
_MOST_DIGITS = 45
_METHODS = {
    "theorem": "the accuracy theorem",
    "hull": "the hull",
    "joint": "the joint method",
    "best": "the best of theorem, hull and joint",
}


def claim(result: Findings) -> dict[str, Any]:
    """The part of the JSON that a certificate proves."""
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
    entry |= {"lower": c.lower, "upper": c.upper}
    if c.attained:
        entry["attained"] = [c.attained.lower, c.attained.upper]
    return entry


def record(result: Findings) -> dict[str, Any]:
    model = result._evidence.problem.model
    stability = result.stability
    least = result.least_disturbance
    signs = [{"equation": c.equation, "term": c.term, "sign": c.sign} for c in result.coefficients]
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
        "window": result.window,
        "signs": signs if result.status == "certified" else [],
        "stability": stability and stability.verdict,
        "conflict_rows": result.conflict_rows,
        "least_disturbance": least and vars(least),
        "largest_error": result.largest_error,
        "undetermined": result.undetermined,
        "reason": result.reason,
        "notes": result.notes,
    }


def export_table(result: Findings) -> Grid:
    rows: list[list[Cell]] = []
    for c in result.coefficients:
        ends = [Bound(c.lower, "down"), Bound(c.upper, "up")]
        inner: list[Cell] = [c.attained.lower, c.attained.upper] if c.attained else [None, None]
        rows.append([c.equation, c.term, c.estimate, *ends, *inner])
    header = ["equation", "term", "estimate", "lower", "upper", "attained_lower", "attained_upper"]
    return Grid(header, rows, digits=10)


def blocks(result: Findings) -> list[Block]:
    if result.status == "inconsistent":
        body = _inconsistent(result)
    elif result.status == "undecided":
        body = [f"Undecided. {result.reason}"]
    else:
        body = _bounded(result)
    return [*body, assumptions(result._evidence.problem.model), *result.notes]


def _bounded(result: Findings) -> list[Block]:
    certified = result.status == "certified"
    how = f"{_METHODS[result.method]}, in {result.arithmetic} arithmetic"
    head = f"Certified by {how}." if certified else f"Uncertified: {how}. Nothing here is proved."
    header = ["equation", "term", "estimate", "lower", "upper"]
    if certified:
        header.append("sign")
    if any(c.attained for c in result.coefficients):
        header.append("attained")
    rows = [_row(c)[: len(header)] for c in result.coefficients]
    digits = _THEOREM_DIGITS if result.window else _SEARCH_DIGITS
    bound = rounded_text(result.error_bound or Fraction(0), digits, "up")
    lines = [f"Error bound: {bound} (the largest row sum of the estimate's error)."]
    if result.window:
        model = result._evidence.problem.model
        first = model.fitted[result.window - 1] + 1
        last = first + len(model.terms) - 1
        span = _row_name(result, first) + (f" to {_row_name(result, last)}" if last > first else "")
        lines.append(f"Window: {result.window} (the equations at rows {span}).")
    if result.stability:
        lines.append(result.stability._sentence)
    if certified:
        lines.append(_consistency(result))
    return [head, Grid(header, rows, digits=1), "\n".join(lines)]


def _row(c: Coefficient) -> list[Cell]:
    """Numbers to the place that shows the interval's width to three digits."""
    width = c.upper - c.lower

    def cell(value: Fraction, direction: Direction) -> Bound:
        if not width:
            return Bound(value, direction, _POINT_DIGITS)
        return Bound(
            round_to_place(value, magnitude(width) - 2, direction), direction, _MOST_DIGITS
        )

    reached = None
    if c.attained:
        ends = (cell_text(cell(end, "nearest")) for end in (c.attained.lower, c.attained.upper))
        reached = " to ".join(ends)
    estimate = cell(c.estimate, "nearest")
    sign = "?" if c.sign == "uncertain" else c.sign
    return [c.equation, c.term, estimate, cell(c.lower, "down"), cell(c.upper, "up"), sign, reached]


def _consistency(result: Findings) -> str:
    if result.consistent:
        return "A witness, checked exactly, shows that some model meets the assumptions."
    if result.method == "theorem":
        return (
            "The theorem does not test whether any model meets the assumptions; "
            f"{argument('method', 'best')} does."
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
    rows = listed([_row_name(result, row) for row in result.conflict_rows], 20)
    body: list[Block] = [
        "Inconsistent: no model of this form fits the data within these bounds. "
        f"The equations at rows {rows} conflict."
    ]
    if result.least_disturbance:
        body += result.least_disturbance._blocks()
    return body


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
    errors = {s.name: s.error for c, s in enumerate(model.series[:-1]) if c not in forcings}
    slack = "no disturbance"
    if any(disturbances.values()):
        slack = f"a disturbance of at most {_levels(disturbances)}"
    parts = [f"{form} with fixed coefficients and {slack}"]
    parts.append(f"no measurement is off by more than {_levels(errors)}")
    known = [
        f"{coefficient_name(model, key)} {_prior(*ends)}" for key, ends in model.priors.items()
    ]
    if known:
        parts.append(listed(known, 6))
    return f"Assuming that {'; '.join(parts)}."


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
