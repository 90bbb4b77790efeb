"""Why the data leave some coefficient without a bound."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import fmpz_mat

from exactid.arguments import argument
from exactid.arithmetic import rank
from exactid.arithmetic.decimals import magnitude, round_to_digits, rounded_text
from exactid.arithmetic.matrices import from_flint_matrix
from exactid.bounds.core.box_proof import BoxProver
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.problem import Problem, floats
from exactid.bounds.prove.hull import first_box
from exactid.bounds.prove.theorem import formula, windows
from exactid.display.blocks import counted, listed

# A term is blamed unless it amplifies errors this many times less than the worst one does.
_BLAMELESS_RATIO = 20
# The factor advised is a little above the least, since at that one the amplification is exactly 1.
_ABOVE_LEAST = Fraction(1001, 1000)
# At the largest error itself Δ = 1, so the value given is just under it, by less than it shows.
_LIMIT_DIGITS = 21
_BELOW_LIMIT_DIGITS = 25
_MOST_RELATIONS_SHOWN = 4


def _remedy() -> str:
    return (
        f"Leave such a column or lag out of the model, fix a term with {argument('zero', ...)}, "
        f"bound one with {argument('prior', ...)}, or add a run that moves them."
    )


def dependences(problem: Problem, terms: Sequence[int]) -> list[tuple[list[int], str]]:
    """The exact linear relations among these terms: those involved, and the relation in words."""
    model = problem.model
    series = [model.series[model.terms[j][0]] for j in terms]
    lags = [model.terms[j][1] for j in terms]
    rows = fmpz_mat(
        [[s.multiples[t - k] for t in model.fitted] for s, k in zip(series, lags, strict=True)]
    )
    names = [model.term_name(j) for j in terms]
    found = []
    for k, shares in rank.dependences(from_flint_matrix(rows * rows.transpose())).items():
        factors = {p: share * series[k].unit / series[p].unit for p, share in shares.items()}
        text = rank.relation(k, factors, names)
        involved = sorted(terms[p] for p in [*shares, k])
        for j in involved:
            column = model.series[model.terms[j][0]]
            if column is not model.series[-1] and len(set(column.multiples)) == 1:
                text += f" ({column.name} is constant)"
                break
        found.append((involved, text))
    return found


def why_unbounded(
    problem: Problem, prover: BoxProver, budget: SolverBudget
) -> tuple[tuple[str, ...], str]:
    """The coefficients to blame, and the reason with what to try."""
    names: list[str] = []
    reasons: list[str] = []
    causes: dict[tuple[int, ...], tuple[Sequence[int], str]] = {}
    for i in range(problem.shape[0]):
        if free := first_box.free_terms(prover, i):
            if free not in causes:
                causes[free] = _cause(problem, free, budget)
            terms, reason = causes[free]
            names += [problem.model.key_name((i, j)) for j in terms]
            if reason not in reasons:
                reasons.append(reason)
    return tuple(names), f"No bound was proved for {listed(names)}. {' '.join(reasons)}"


def _cause(
    problem: Problem, free: Sequence[int], budget: SolverBudget
) -> tuple[Sequence[int], str]:
    rows = len(problem.times)
    if rows < len(free):
        count = counted(len(free), "coefficient")
        return (
            free,
            f"{counted(rows, 'fitted row')} cannot determine {count}: add rows or drop lags.",
        )
    if relations := dependences(problem, free):
        involved = sorted({j for terms, _ in relations for j in terms})
        texts = listed([text for _, text in relations], _MOST_RELATIONS_SHOWN)
        return involved, f"The terms are collinear: {texts} in every row. {_remedy()}"
    columns = first_box.left_inverse(problem, free, budget) or {}
    load = first_box.amplification(problem, columns)
    if load < 1:
        return (
            free,
            "The search ended before it found a first box. Run it again, with more "
            f"{argument('effort')}.",
        )
    masses = np.array([np.abs(floats(list(columns[j].values()))).sum() for j in free])
    weights = masses * np.abs(problem.regressors[:, free]).max(axis=0)
    blameless = weights < weights.max() / _BLAMELESS_RATIO
    weak = [j for j, is_blameless in zip(free, blameless, strict=True) if not is_blameless]
    factor = rounded_text(round_to_digits(load * _ABOVE_LEAST, 3, "up"))
    return weak, (
        "Within the measurement errors, the terms vary too little, or too much alike, to be told "
        f"apart; errors {factor} times smaller would do. {_remedy()}"
    )


def why_no_window(problem: Problem) -> tuple[Fraction | None, str]:
    """The largest error bound at which a window would qualify, and why none does."""
    d = problem.shape[1]
    limit = windows.error_limit(problem)
    largest = None
    if not len(windows.window_starts(problem)):
        reason = f"No window qualifies: the theorem needs {counted(d, 'fitted row')} in one run."
    elif limit is None:
        relations = listed(
            [text for _, text in dependences(problem, range(d))], _MOST_RELATIONS_SHOWN
        )
        reason = "No window qualifies at any error bound: every window's matrix is singular"
        reason += (
            f", since {relations} in every row."
            if relations
            else f". Try {argument('method', 'best')}."
        )
    elif limit > formula.error_levels(problem.model)[0]:
        reason = (
            f"Floats found no window, though one qualifies. Use {argument('arithmetic', 'exact')}."
        )
    else:
        under = limit - Fraction(10) ** (magnitude(limit) - _BELOW_LIMIT_DIGITS)
        largest = round_to_digits(under, _LIMIT_DIGITS, "down")
        reason = (
            "No window qualifies: Δ is 1 or more in each. The largest error bound at which one "
            f"would is {rounded_text(largest, 6, 'down')}. {argument('method', 'best')} may still "
            "work."
        )
    return largest, reason
