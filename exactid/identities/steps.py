"""The lemmas of a proof, as the numbered steps that a person reads."""

from exactid.identities.derivation import Derivation
from exactid.identities.language.printing import to_latex, to_text
from exactid.identities.result import Step
from exactid.identities.rewriting.lemmas import Lemma


def _statement(lemma: Lemma) -> tuple[str, str]:
    """Return the lemma's statement as text and as LaTeX."""
    text = to_text(lemma.left)
    latex = to_latex(lemma.left)
    if lemma.right:
        return f"{text} == {to_text(lemma.right)}", f"{latex} = {to_latex(lemma.right)}"
    if lemma.rule in ("pivot", "neumann"):
        return f"{text} is invertible", rf"{latex} \mbox{{ is invertible}}"
    if lemma.is_strict:
        return f"{text} > 0", rf"{latex} \succ 0"
    return f"{text} >= 0", rf"{latex} \succeq 0"


def _reason(lemma: Lemma, proof: Derivation) -> str:
    if lemma.rule != "pivot":
        return lemma.reason
    if lemma.left in proof.removed_pivots:
        return "for now; by continuity, the claim holds without it"
    return "assumed by the proof, as a pivot"


def _is_shown(lemma: Lemma) -> bool:
    return bool(lemma.reason) and not (lemma.right and to_text(lemma.left) == to_text(lemma.right))


def numbered_steps(proof: Derivation) -> tuple[Step, ...]:
    """Return a step for each distinct statement.

    A lemma that is too slight to show passes on the steps that it uses.
    """
    steps: list[Step] = []
    number_of_text: dict[str, int] = {}
    numbers: dict[Lemma, set[int]] = {}
    for lemma in proof.lemmas:
        uses = numbers[lemma] = {k for premise in lemma.premises for k in numbers[premise]}
        if not _is_shown(lemma) and lemma is not proof.lemmas[-1]:
            continue
        text, latex = _statement(lemma)
        if text not in number_of_text:
            reason = _reason(lemma, proof)
            steps.append(Step(text=text, latex=latex, reason=reason, uses=tuple(sorted(uses))))
            number_of_text[text] = len(steps)
        numbers[lemma] = {number_of_text[text]}
    return tuple(steps)
