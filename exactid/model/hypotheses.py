"""Linear hypotheses on coefficients, written as text: "a = 0, b + 2*c = 1".

hypothesis = equality {("," | ";") equality};  equality = sum {"=" sum}, or that in brackets

`combinations.py` has the grammar of a sum.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from exactid.model.coefficients import CoefficientNames
from exactid.model.combinations import Combination, CombinationParser, add_multiple
from exactid.model.grammar import require_text

Hypotheses = str | Sequence[str]


class Equality(NamedTuple):
    """Σ multiples[j]·θ_j = value."""

    multiples: dict[int, Fraction]
    value: Fraction


def texts_of(hypotheses: Hypotheses, what: str) -> list[str]:
    items = hypotheses if isinstance(hypotheses, list | tuple) else [hypotheses]
    return [require_text(item, what, "x = 0, a + b = 1") for item in items]


def parse_hypotheses(
    hypotheses: Hypotheses, labels: Sequence[tuple[str, str]], what: str
) -> list[Equality]:
    """Parse equalities among the coefficients that have these equations and terms.

    >>> parse_hypotheses("x = 2*const + 1", [("y", "const"), ("y", "x")], "the test")
    [Equality(multiples={1: Fraction(1, 1), 0: Fraction(-2, 1)}, value=Fraction(1, 1))]
    """
    names = CoefficientNames(labels)
    texts = texts_of(hypotheses, what)
    return [row for text in texts for row in _HypothesisParser(text, names, what).equalities()]


class _HypothesisParser(CombinationParser):
    def equalities(self) -> list[Equality]:
        tokens = self.tokens
        found = []
        while True:
            is_bracketed = self._opens_an_equality() and tokens.accept("(")
            sides = [self.combination()]
            while tokens.accept("=") or tokens.accept("=="):
                sides.append(self.combination())
            if is_bracketed:
                tokens.expect(")", 'a ")"')
            if len(sides) == 1:
                sides.append({})
            if all(places == () for places in sides[-1]):
                pairs = [(side, sides[-1]) for side in sides[:-1]]
            else:
                pairs = list(pairwise(sides))
            for left, right in pairs:
                found += self._equate_to_zero(add_multiple(left, right, -1))
            if not (tokens.accept(",") or tokens.accept(";")):
                tokens.expect("", 'a "=" or a ","; write a multiple as 2*x')
                return found

    def _opens_an_equality(self) -> bool:
        """Say whether a bracket comes next and has a "=" in it, as in "(a = b), (c = 0)"."""
        depth = ahead = 0
        while (text := self.tokens.peek(ahead).text) and (depth or not ahead):
            if depth == 1 and text in ("=", "=="):
                return True
            depth += (text == "(") - (text == ")")
            ahead += 1
        return False

    def _equate_to_zero(self, difference: Combination) -> list[Equality]:
        value = -difference.pop((), Fraction(0))
        if all(len(places) == 1 for places in difference):
            return [Equality({j: multiple for (j,), multiple in difference.items()}, value)]
        if len(difference) > 1:
            self.tokens.fail("a whole category can only be set to a number, as in C(x) = 0")
        ((places, multiple),) = difference.items()
        return [Equality({j: multiple}, value) for j in places]
