"""The normaliser's facts, as the numbered steps that a person reads."""

from collections.abc import Sequence

from exactid.identities.language.printing import to_latex, to_text
from exactid.identities.result import Step
from exactid.identities.rewriting.polynomials import Fact


def _statement(fact: Fact) -> tuple[str, str]:
    """As text and as LaTeX."""
    text = to_text(fact.left)
    latex = to_latex(fact.left)
    if fact.right is None:
        return f"{text} is invertible", rf"{latex} \mbox{{ is invertible}}"
    return f"{text} == {to_text(fact.right)}", f"{latex} = {to_latex(fact.right)}"


def _says_nothing(fact: Fact) -> bool:
    """Whether it rewrites a side that was in normal form already."""
    if fact.right is None or fact.reason != "rewriting" or fact.premises:
        return False
    return to_text(fact.left) == to_text(fact.right)


def numbered_steps(facts: Sequence[Fact]) -> tuple[Step, ...]:
    """Each statement once, in order. Every fact must come after its premises."""
    steps: list[Step] = []
    number_of_text: dict[str, int] = {}
    number_of_fact: dict[Fact, int] = {}
    for fact in facts:
        if _says_nothing(fact):
            continue
        text, latex = _statement(fact)
        if text not in number_of_text:
            uses = sorted({number_of_fact[premise] for premise in fact.premises})
            steps.append(Step(text=text, latex=latex, reason=fact.reason, uses=tuple(uses)))
            number_of_text[text] = len(steps)
        number_of_fact[fact] = number_of_text[text]
    return tuple(steps)
