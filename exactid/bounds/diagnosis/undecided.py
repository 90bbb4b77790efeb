"""The reasons why the data leave some coefficient without a bound."""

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


def dependences(problem: Problem, terms: Sequence[int]) -> tuple[list[int], str]:
    """Return those of the terms that are in exact linear relations, and the relations in words."""
    model = problem.model
    series = [model.series[model.terms[j][0]] for j in terms]
    lags = [model.terms[j][1] for j in terms]
    rows = fmpz_mat(
        [[s.multiples[t - k] for t in model.fitted] for s, k in zip(series, lags, strict=True)]
    )
    names = [model.term_name(j) for j in terms]
    involved, texts = set[int](), []
    for k, shares in rank.dependences(from_flint_matrix(rows * rows.transpose())).items():
        factors = {p: share * series[k].unit / series[p].unit for p, share in shares.items()}
        text = rank.relation(k, factors, names)
        related = sorted(terms[p] for p in [*shares, k])
        for j in related:
            column = model.series[model.terms[j][0]]
            if column is not model.series[-1] and len(set(column.multiples)) == 1:
                text += f" ({column.name} is constant)"
                break
        involved.update(related)
        texts.append(text)
    return sorted(involved), listed(texts, _MOST_RELATIONS_SHOWN)


def explain_unbounded(
    problem: Problem, prover: BoxProver, budget: SolverBudget
) -> tuple[tuple[str, ...], str]:
    """Return the names of the coefficients to blame, and the reason with what to try."""
    names: list[str] = []
    causes: dict[tuple[int, ...], tuple[Sequence[int], str]] = {}
    for i in range(problem.shape[0]):
        if free := first_box.free_terms(prover, i):
            if free not in causes:
                causes[free] = _cause(problem, free, budget)
            names += [problem.model.key_name((i, j)) for j in causes[free][0]]
    reasons = dict.fromkeys(reason for _, reason in causes.values())
    return tuple(names), f"No bound was proved for {listed(names)}. {' '.join(reasons)}"


def _cause(
    problem: Problem, free: Sequence[int], budget: SolverBudget
) -> tuple[Sequence[int], str]:
    """Return which of an equation's unbounded terms are to blame, and why."""
    rows = len(problem.times)
    if rows < len(free):
        has, needs = counted(rows, "fitted row"), counted(len(free), "coefficient")
        return free, f"{has} cannot determine {needs}: add rows or drop lags."
    involved, relations = dependences(problem, free)
    if involved:
        return involved, f"The terms are collinear: {relations} in every row. {_remedy()}"
    columns = first_box.left_inverse(problem, free, budget) or {}
    load = first_box.amplification(problem, columns)
    if load < 1:
        cure = f"Run it again, with more {argument('effort')}."
        return free, f"The search ended before it found a first box. {cure}"
    masses = np.array([np.abs(floats(list(columns[j].values()))).sum() for j in free])
    weights = masses * np.abs(problem.regressors[:, free]).max(axis=0)
    blameless = weights < weights.max() / _BLAMELESS_RATIO
    weak = [j for j, is_blameless in zip(free, blameless, strict=True) if not is_blameless]
    factor = rounded_text(round_to_digits(load * _ABOVE_LEAST, 3, "up"))
    return weak, (
        "Within the measurement errors, the terms vary too little, or too much alike, to be told "
        f"apart; errors {factor} times smaller would do. {_remedy()}"
    )


def explain_no_window(problem: Problem) -> tuple[Fraction | None, str]:
    """Return the largest error bound at which a window would qualify, and why none does."""
    d = problem.shape[1]
    limit = windows.error_limit(problem)
    best, exact = argument("method", "best"), argument("arithmetic", "exact")
    if not len(windows.window_starts(problem)):
        rows = counted(d, "fitted row")
        return None, f"No window qualifies: the theorem needs {rows} in one run."
    if limit is None:
        _, relations = dependences(problem, range(d))
        end = f", since {relations} in every row." if relations else f". Try {best}."
        start = "No window qualifies at any error bound: every window's matrix is singular"
        return None, start + end
    if limit > formula.error_levels(problem.model)[0]:
        return None, f"Floats found no window, though one qualifies. Use {exact}."
    under = limit - Fraction(10) ** (magnitude(limit) - _BELOW_LIMIT_DIGITS)
    largest = round_to_digits(under, _LIMIT_DIGITS, "down")
    return largest, (
        "No window qualifies: Δ is 1 or more in each. The largest error bound at which one "
        f"would is {rounded_text(largest, 6, 'down')}. {best} may still work."
    )
