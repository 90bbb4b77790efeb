"""The audit as a page of the manual."""

import re
from collections.abc import Sequence
from itertools import groupby

from proofs_checks.running import Outcome

_HEAD = """# The five papers, checked

`python -m proofs_checks --markdown` writes this page. Without the flag it prints a line for each
claim, or JSON with `--json`; a word such as `sur` picks claims by the start of their ids. It exits 1
if a verdict differs from the recorded one.

Each claim is taken as it reads in our copy, which is text extracted from a PDF, so a formula that
fails may have been damaged on the way. Of {count} claims, {failing} fail; each of those has a
counterexample and a form that holds.

| evidence | what it shows |
| --- | --- |
| the prover | a proof for every size, or an exact counterexample ([prove](prove.md)) |
| exact instances | a search over small rational cases. A failure refutes; success is a test, not a proof |
| exact computation | the one case named, in rationals |
| the others | a numerical check, with its figures |

| paper | cited as |
| --- | --- |
| accuracy | «К вопросу о точности восстановления параметров …» (no author or full title shown) |
| regularity | A. P. Sarychev, Проблемы управления и информатики, 2015, no. 4 |
| sur | «Итерационная процедура оценивания параметров системы регрессионных уравнений» (no author shown) |
| change | П. П. Рогач, «Об одном статистическом тесте обнаружения структурного изменения в системе одновременных уравнений» |
| control | О. М. Назаренко and Д. В. Фільченко, «Ідентифікація лінійних стаціонарних моделей оптимального керування з квадратичним критерієм якості» |

The prover's symbols are declared at the top of each paper's module. In the regularity paper's
instances, samples A and B have the columns: equation 1's regressor, equation 2's, and the regressor
m that is in question. V is what is left of m after its regression on the rest, as an n × h matrix.
"""


def _escaped(text: str) -> str:
    """Text with Markdown's marks escaped, except within backticks."""
    parts = text.split("`")
    parts[::2] = [re.sub(r"([*_<\[])", r"\\\1", part) for part in parts[::2]]
    return "`".join(parts)


def _entry(outcome: Outcome) -> str:
    place = outcome.source.partition(", ")[2]
    lines = [
        f"- **{outcome.verdict.capitalize()}**: `{outcome.id}`, {_escaped(place)}. {_escaped(outcome.statement)}",
        f"  - By {outcome.evidence}: {_escaped(outcome.detail)}.",
    ]
    if other := outcome.instead:
        text = f"{other['statement']} This {other['verdict']}, by {other['evidence']}: {other['detail']}."
        lines.append(f"  - Instead: {_escaped(text)}")
    return "\n".join(lines)


def markdown(outcomes: Sequence[Outcome]) -> str:
    head = _HEAD.format(
        count=len(outcomes), failing=sum(each.verdict == "fails" for each in outcomes)
    )
    papers = groupby(outcomes, key=lambda each: each.source.partition(", ")[0])
    sections = [
        f"\n## T{paper[1:]}\n\n" + "\n".join(map(_entry, own)) + "\n" for paper, own in papers
    ]
    return head + "".join(sections)
