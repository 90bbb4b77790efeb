"""The audit as a page of the manual."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from proofs_checks import cases
from proofs_checks.algebra import to_text
from proofs_checks.running import Outcome
from proofs_checks.tally import WORDS, counts

_HEADLINES = {
    "accuracy.maple-digits": "The Maple example: every printed digit matches",
    "regularity.frobenius": "Frobenius's inverse",
    "regularity.determinant-lemma": "The determinant lemma",
    "regularity.p-difference": "Reduction: what a regressor adds to P",
    "regularity.determinant-116": "Reduction: the lemma for several columns",
    "regularity.step-126": "Reduction: from (125) to (127)",
    "accuracy.theorem": "The accuracy theorem",
    "regularity.exact-condition": "Dropping a regressor does not raise det E[UᵀU] just when θ²f ≤ 1",
    "regularity.surplus-worse": "A surplus regressor is always worse",
    "sur.efficiency": "Iterated SUR beats least squares on correlated errors ([measured](efficiency.md))",
    "control.horizon": "The control model has a maximum only up to a horizon of 0.4549, or less",
    "change.theorem": "The change paper's theorem",
    "regularity.covariance": "The errors' covariance lacks some terms",
    "regularity.bias-matrix": "The bias, and so (118) and (127), need uncorrelated equations",
    "regularity.t-p": "T_P as printed needs a diagonal Σ",
    "accuracy.maple-bound": "The example's bound is half the theorem's",
}

_GUIDE = f"""## Reading this page

`exactid audit --markdown` writes it; so does `python -m proofs_checks`, which takes the same flags.
Without the flag it prints a line for each claim, or JSON with `--json`. A word such as `sur` picks
claims by the start of their ids. It exits 1 if a verdict differs from the recorded one.
`--certificates FOLDER` saves the [certificate](../formats/identity-certificate.md) of everything that the prover
proves or refutes here, for `exactid check`.

Each claim is taken as it reads in our copy, which is text extracted from a PDF. One that fails has a
counterexample within its paper's assumptions, and a form that holds. A fault that repeats another,
or follows from it, is counted with that one (`counted_with` in JSON).

| `kind` | `verdict` | means |
| --- | --- | --- |
| confirmed | holds | its paper says it, and it is so |
| approximation | holds | its paper prints it as one, and it is a good one |
| ours | holds | its paper does not say it |
| error | fails | it is wrong as its author meant it. The entry says what still stands |
| misprint | fails | its paper's own text shows what was meant |
| inconsistent | fails | its printed numbers disagree, and its text does not show which is wrong |
| damaged | fails | it seems to have been spoilt in our copy, and we hold nothing against its paper |
| unreproduced | undecided | we did not get its figure, which is no proof of an error |
| illegible | undecided | it cannot be read in our copy, and was not checked |

| evidence | what it shows |
| --- | --- |
| the prover | a proof for every size, or an exact counterexample ([prove](../guides/prove.md)) |
| lemmas | a [file of lemmas](../guides/lemmas.md), each proved for every size with no step of prose. All that they assume is listed |
| SymPy | equal polynomials in generic entries, at the sizes named. It shares nothing with the prover |
| exact instances | a search over small rational cases. A failure refutes; success is a test, not a proof |
| exact computation | the one case named, in rationals |
| the others | a numerical check, with its figures |

‖·‖ is the largest absolute row sum, but (7) and (9) are proved for every induced norm of matrices.

| paper | cited as |
| --- | --- |
| accuracy | «К вопросу о точности восстановления параметров …» (no author or full title shown) |
| regularity | A. P. Sarychev, Проблемы управления и информатики, 2015, no. 4 |
| sur | «Итерационная процедура оценивания параметров системы регрессионных уравнений» (no author shown) |
| change | П. П. Рогач, «Об одном статистическом тесте обнаружения структурного изменения в системе одновременных уравнений». Its statistic is illegible in our copy |
| control | О. М. Назаренко and Д. В. Фільченко, «Ідентифікація лінійних стаціонарних моделей оптимального керування з квадратичним критерієм якості» |

The prover's symbols are declared at the top of each paper's module, or in its file of lemmas. In the regularity paper, V is
what is left of the regressor m after its regression on the rest, as an n × h matrix. The instances
have one to three equations, three to five rows, and errors correlated in time and across equations.

**The two runs** are of x₁ = −0.9·x₂ and x₂ = 0.9·x₁ + θ·x₂ with one lag, θ = {to_text(cases.THETA)}, for
{cases.ROWS} rows from the common start (10, 10). Both noises have a standard deviation of 0.1 and a
correlation of 0.8, and Σ\\_ξ is the regularity paper's own (34). The runs are quasi-repeated (53): no product in
XᵀX changes by more than {float(cases.NEAR):.0%} of its factors' sizes. What fails on them fails also with B = A, except
(111), which is then zero.
"""


def _escape(text: str) -> str:
    """Escape Markdown's marks in the text, except within backticks."""
    parts = text.split("`")
    parts[::2] = [re.sub(r"([*_<\[])", r"\\\1", part) for part in parts[::2]]
    return "`".join(parts)


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def _paper(outcome: Outcome) -> str:
    return outcome.id.partition(".")[0]


def _place(outcome: Outcome) -> str:
    return _escape(outcome.source.partition(", ")[2])


def _finding(outcome: Outcome) -> str:
    return WORDS[outcome.kind] if outcome.as_recorded else f"{outcome.verdict}, NOT AS RECORDED"


def _headlines(outcomes: Sequence[Outcome]) -> Iterator[list[str]]:
    by_id = {each.id: each for each in outcomes}
    for name, title in _HEADLINES.items():
        if each := by_id.get(name):
            evidence = dict.fromkeys([each.evidence, *(o["evidence"] for o in each.further)])
            yield [title, f"{_paper(each)}, {_place(each)}", _finding(each), "; ".join(evidence)]


def _counts(outcomes: Sequence[Outcome]) -> Iterator[list[object]]:
    groups = [(name, list(group)) for name, group in groupby(outcomes, key=_paper)]
    for name, group in [*groups, ("all", list(outcomes))]:
        found = counts(group)
        yield [name, *(found[kind] for kind in WORDS)]


def _check_line(label: str, check: dict[str, str]) -> str:
    text = (
        f"{check['statement']} This {check['verdict']}, by {check['evidence']}: {check['detail']}."
    )
    return f"    - {label}: {_escape(text)}"


def _entry(outcome: Outcome) -> str:
    finding = _finding(outcome)
    title = f"**{finding[0].upper()}{finding[1:]}**"
    if outcome.counted_with:
        title = f"**Counted with** `{outcome.counted_with}`"
    lines = [
        f"- {title}: `{outcome.id}`, {_place(outcome)}. {_escape(outcome.statement)}",
        f"    - By {outcome.evidence}: {_escape(outcome.detail)}.",
        *(f"        {k}. {_escape(step)}" for k, step in enumerate(outcome.steps, 1)),
        *(_check_line("Also", check) for check in outcome.further),
    ]
    if outcome.instead:
        lines.append(_check_line("Instead", outcome.instead))
    return "\n".join(lines)


def markdown(outcomes: Sequence[Outcome]) -> str:
    parts = [
        "# The five papers, checked\n",
        _table(["result", "where", "finding", "evidence"], _headlines(outcomes)),
        _table(["paper", *WORDS.values()], _counts(outcomes)),
        _GUIDE,
    ]
    for paper, group in groupby(outcomes, key=lambda each: each.source.partition(", ")[0]):
        parts += [f"## T{paper[1:]}\n", "\n".join(map(_entry, group)) + "\n"]
    return "\n".join(parts)
