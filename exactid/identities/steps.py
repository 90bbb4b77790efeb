"""The lemmas of a proof, as the numbered steps that a person reads.

The certificate has every lemma. A reader is shown the equations that the proof turns on, in the
claim's own words, and each step says what it rewrites by them.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from exactid.display.blocks import listed
from exactid.identities.derivation import Derivation
from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import Claim, Node
from exactid.identities.language.printing import to_latex, to_text
from exactid.identities.result import Step
from exactid.identities.rewriting.lemmas import Lemma

_ROUTINE = {"rewriting", "rearranging", "transposing", "taking one block", "multiplying out"}
"""An equation with one of these reasons is a detour: it only restates what a reader can expand."""
_OVERLAP = "rewriting one product in two ways"
_MOST_NAMED = 3
"""A reason names at most this many of the products that it rewrites."""


class _Wording:
    """A rewriter of expressions, which puts back the user's definitions and ways of writing."""

    def __init__(self, claim: Claim, forms: Mapping[Node, Node]) -> None:
        self._short: dict[str, Node] = {}
        for name, node in claim.definitions.items():
            if node.parts:
                self._short.setdefault(to_text(node), ex.symbol(name, node.shape))
        sides = [to_text(side) for side in claim.ordered_sides if claim.relation != "=="]
        for form, node in forms.items():
            written = self.shortened(node)
            is_shorter = len(to_text(written)) < len(to_text(self.shortened(form)))
            if form.parts and (is_shorter or to_text(node) in sides):
                self._short.setdefault(to_text(form), written)

    def shortened(self, root: Node) -> Node:
        new: dict[Node, Node] = {}
        for node in ex.walk(root):
            if node.parts and (short := self._short.get(to_text(node))):
                new[node] = short
            elif node.kind == "transpose" and new[node.parts[0]].kind == "transpose":
                (new[node],) = new[node.parts[0]].parts
            elif node.kind == "product":
                new[node] = replace(node, parts=self._shortened_factors(node.parts, new))
            else:
                new[node] = replace(node, parts=tuple(new[part] for part in node.parts))
        return new[root]

    def _shortened_factors(
        self, parts: tuple[Node, ...], new: Mapping[Node, Node]
    ) -> tuple[Node, ...]:
        """Return the factors, with the longest runs of matrices that have names replaced."""
        if not parts:
            return ()
        for stop in range(len(parts), 1, -1):
            run = parts[:stop]
            is_chain = all(a.shape[1] == b.shape[0] for a, b in pairwise(run))
            if is_chain and (short := self._short.get(to_text(ex.multiply(run)))):
                return short, *self._shortened_factors(parts[stop:], new)
        return new[parts[0]], *self._shortened_factors(parts[1:], new)

    def statement(self, lemma: Lemma) -> tuple[str, str, bool]:
        """Return the lemma as text and as LaTeX, and whether its two sides now read alike."""
        left, right = lemma.left, lemma.right
        if lemma.rule in ("pivot", "invertible"):
            left = self.shortened(left)
            latex = rf"{to_latex(left)} \mbox{{ is invertible}}"
            return f"{to_text(left)} is invertible", latex, False
        signs = (">", r"\succ") if lemma.is_strict else (">=", r"\succeq")
        if right:
            signs = "==", "="
        else:
            left, right = left.parts if left.kind == "difference" else (left, ex.number(0))
        first, second = self.shortened(left), self.shortened(right)
        return (
            f"{to_text(first)} {signs[0]} {to_text(second)}",
            f"{to_latex(first)} {signs[1]} {to_latex(second)}",
            to_text(first) == to_text(second),
        )


class _Trace(NamedTuple):
    """The shown steps that a lemma rests on, and the products that were rewritten since them."""

    uses: frozenset[int]
    rewritten: tuple[Node, ...]


def _rewritten(lemma: Lemma) -> list[Node]:
    """Return the left side of each rule that the lemma applies."""
    rules = (rule for each in lemma.multiples for rule in each.zero.lemmas)
    return [rule.left for rule in rules if rule.reason and rule.divisor]


def _reason(lemma: Lemma, proof: Derivation, rewritten: list[str]) -> str:
    if lemma.rule == "pivot" and lemma.left in proof.removed_pivots:
        return "for now; by continuity, the claim holds without it"
    if lemma.rule == "pivot":
        return "assumed by the proof, as a pivot"
    if not rewritten:
        return "multiplying out" if lemma.reason == "rewriting" else lemma.reason
    if lemma.reason == _OVERLAP:
        return f"rewriting a product in two ways, where {listed(rewritten[:2])} overlap"
    named = f"rewriting {listed(rewritten, _MOST_NAMED)}"
    return named if lemma.reason == "rewriting" else f"{lemma.reason}, after {named}"


def _is_shown(lemma: Lemma) -> bool:
    if lemma.rule == "expansion" and lemma.left.kind == "difference" and lemma.reason:
        return True  # This is the sum of squares.
    if lemma.rule == "determinant" and (matrix := lemma.left.parts[0]).kind == "product":
        return all(part.kind != "blocks" for part in matrix.parts)  # Those have steps of their own.
    return bool(lemma.reason) and lemma.reason not in _ROUTINE


def numbered_steps(claim: Claim, proof: Derivation) -> tuple[Step, ...]:
    """Return a step for each distinct statement.

    A lemma that is not shown passes on the steps that it uses, and what it rewrites.
    """
    wording = _Wording(claim, proof.forms)
    plain = _Wording(claim, {})
    steps: list[Step] = []
    number_of_text: dict[str, int] = {}
    traces: dict[Lemma, _Trace] = {}
    for lemma in proof.lemmas:
        before = [traces[premise] for premise in lemma.premises]
        uses = frozenset(k for each in before for k in each.uses)
        rewritten = dict.fromkeys(
            [*_rewritten(lemma), *(n for each in before for n in each.rewritten)]
        )
        is_rule = lemma.divisor is not None
        traces[lemma] = _Trace(uses, () if is_rule or not lemma.right else tuple(rewritten))
        is_last = lemma is proof.lemmas[-1]
        if not (is_last or _is_shown(lemma)):
            continue
        text, latex, is_trivial = (plain if is_last else wording).statement(lemma)
        if is_trivial and not is_last:
            continue
        if text not in number_of_text:
            names = list(dict.fromkeys(to_text(wording.shortened(node)) for node in rewritten))
            steps.append(Step(text, latex, _reason(lemma, proof, names), tuple(sorted(uses))))
            number_of_text[text] = len(steps)
        traces[lemma] = _Trace(frozenset([number_of_text[text]]), ())
    return tuple(steps)
