"""The facts of a proof, as the numbered steps that a person reads."""

from exactid.identities.derivation import Derivation
from exactid.identities.language.printing import to_latex, to_text
from exactid.identities.result import Step
from exactid.identities.rewriting.lemmas import Fact


def _statement(fact: Fact) -> tuple[str, str]:
    """As text and as LaTeX."""
    text = to_text(fact.left)
    latex = to_latex(fact.left)
    if fact.right:
        return f"{text} == {to_text(fact.right)}", f"{latex} = {to_latex(fact.right)}"
    if fact.rule == "pivot":
        return f"{text} is invertible", rf"{latex} \mbox{{ is invertible}}"
    return f"{text} >= 0", rf"{latex} \succeq 0"


def _reason(fact: Fact, proof: Derivation) -> str:
    if fact.rule != "pivot":
        return fact.reason
    if fact.left in proof.lifted:
        return "for now; by continuity, the claim holds without it"
    return "assumed by the proof, as a pivot"


def _is_shown(fact: Fact) -> bool:
    return bool(fact.reason) and not (fact.right and to_text(fact.left) == to_text(fact.right))


def numbered_steps(proof: Derivation) -> tuple[Step, ...]:
    """Each statement once. A fact that is too slight to show passes on the steps that it uses."""
    steps: list[Step] = []
    number_of_text: dict[str, int] = {}
    numbers: dict[Fact, set[int]] = {}
    for fact in proof.facts:
        uses = numbers[fact] = {k for premise in fact.premises for k in numbers[premise]}
        if not _is_shown(fact) and fact is not proof.facts[-1]:
            continue
        text, latex = _statement(fact)
        if text not in number_of_text:
            reason = _reason(fact, proof)
            steps.append(Step(text=text, latex=latex, reason=reason, uses=tuple(sorted(uses))))
            number_of_text[text] = len(steps)
        numbers[fact] = {number_of_text[text]}
    return tuple(steps)
