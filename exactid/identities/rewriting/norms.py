"""Bounds on each norm of a claim in terms of its other norms.

If T = Σ c·X₁…Xₖ, then ‖T‖ ≤ Σ |c|·‖X₁‖…‖Xₖ‖. The X are the matrices whose norms the claim takes,
T itself among them. There are many such sums, so some sizes are guessed for the norms, and a linear
programme finds the sum that would then give the least bound. The search is not complete.
"""

import math
import random
from collections.abc import Iterator, Sequence, Set
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import NORMS, Kind, Node
from exactid.identities.rewriting.lemmas import Lemma, chain, substitution
from exactid.identities.rewriting.polynomials import Poly, coefficient_vectors
from exactid.identities.rewriting.rules import Rules
from exactid.identities.rewriting.signs import Sign
from exactid.identities.rewriting.weights import Vector, non_negative_weights

_LONGEST_PRODUCT = 6
_MOST_PRODUCTS, _FEW_PRODUCTS = 300, 30
"""Products of one more factor are tried only if there are at most this many, or in a brief
search this few."""
_GUESSES = 16
_GUESSED_DIGITS = -2, 1
"""The first guess is 2 for each norm, which gives a short sum. Each later one is a power of ten
between these, since most norms in a bound are of errors."""
_COLUMNS_PER_UNIT = 10
"""A linear programme costs one unit of work for this many of its columns."""


class _Operand(NamedTuple):
    """A matrix or scalar whose norm may be taken. One with a sign serves as its own norm."""

    node: Node
    poly: Poly
    sign: Sign | None = None

    def size(self, kind: Kind) -> Node:
        return self.node if self.sign else ex.norm(self.node, kind)


class _Chain(NamedTuple):
    factors: tuple[_Operand, ...]
    poly: Poly

    @property
    def is_scaling(self) -> bool:
        """Whether it multiplies no two matrices, which `maxabs` does not allow."""
        return all(factor.node.is_scalar for factor in self.factors[:-1])


class Norms:
    """Some kinds of norm of some operands. The `scalars`, which have signs, may scale them."""

    def __init__(
        self, rules: Rules, kinds: Set[Kind], operands: Sequence[Node], scalars: Sequence[Sign]
    ) -> None:
        self.rules = rules
        self.algebra = rules.algebra
        self.terms = rules.terms
        self.kinds = [kind for kind in NORMS if kind in kinds]
        self.operands = list(map(self._factor, operands))
        self.scalars = [each for each in self.operands if each.node.is_scalar]
        self.scalars += [self._factor(sign.node, sign) for sign in scalars]

    def _factor(self, node: Node, sign: Sign | None = None) -> _Operand:
        return _Operand(node, self.rules.rewrite(self.terms.expand(node)), sign)

    def _unit(self, size: ex.Size) -> _Operand:
        return self._factor(ex.identity(size))

    def learn_scalings(self) -> None:
        """Learn that ‖cX‖ = |c|·‖X‖, wherever the claim has both norms."""
        for whole in self.operands:
            matrices = [self._unit(whole.poly.shape[0]), *self.operands]
            for scalar, matrix in ((c, x) for c in self.scalars for x in matrices):
                fits = whole not in (scalar, matrix) and matrix.poly.shape == whole.poly.shape
                if fits and not whole.poly - self.rules.rewrite(scalar.poly, matrix.poly):
                    self._learn_scaling(whole, scalar, matrix)

    def _learn_scaling(self, whole: _Operand, scalar: _Operand, matrix: _Operand) -> None:
        scaled = ex.multiply([scalar.node, matrix.node])
        if not (equal := self.rules.prove_equation(whole.node, scaled)):
            return
        for kind in self.kinds:
            left = ex.norm(scaled, kind)
            right = ex.multiply([scalar.size(kind), matrix.size(kind)])
            premises = (scalar.sign.lemma,) if scalar.sign else ()
            steps = (
                substitution(whole.size(kind), left, equal),
                Lemma("scaling", left, right, premises=premises),
            )
            self.rules.adopt(chain(whole.size(kind), right, *steps, reason="a norm is homogeneous"))

    def bounds(self, is_brief: bool) -> Iterator[Sign]:
        """Yield differences between a bound and a norm."""
        products = self._products(_FEW_PRODUCTS if is_brief else _MOST_PRODUCTS)
        for shape in sorted({each.poly.shape for each in self.operands}):
            fitting = [each for each in products if each.poly.shape == shape]
            vectors = coefficient_vectors(self.algebra.field, [each.poly for each in fitting])
            for kind, (k, whole) in product(self.kinds, enumerate(fitting)):
                if len(whole.factors) == 1:
                    others = [
                        (each, vector)
                        for each, vector in zip(fitting, vectors, strict=True)
                        if each is not whole and (kind != "maxabs" or each.is_scaling)
                    ]
                    for terms in self._sums(vectors[k], others):
                        yield from self._bound(kind, *whole.factors, terms)
        if {"rowsum", "maxabs"} <= set(self.kinds):
            yield from (bound for each in self.operands for bound in _entry_bounds(each.node))

    def _products(self, most: int) -> list[_Chain]:
        matrices = [each for each in self.operands if not each.node.is_scalar]
        level = [_Chain((each,), each.poly) for each in matrices]
        units = map(
            self._unit, sorted({size for each in self.operands for size in each.poly.shape})
        )
        found = [*(_Chain((unit,), unit.poly) for unit in units), *level]
        for _ in range(1, _LONGEST_PRODUCT):
            # A product that went on through X·X⁻¹ would only seem to give a better bound.
            pairs = [
                (a, b)
                for a in level
                for b in matrices
                if a.poly.shape[1] == b.poly.shape[0] and any(a.poly.terms)
                if len(a.factors) == 1 or any(self.rules.rewrite(a.factors[-1].poly, b.poly).terms)
            ]
            if len(pairs) > most:
                break
            level = [_Chain((*a.factors, b), self.rules.rewrite(a.poly, b.poly)) for a, b in pairs]
            found += level
        scaled = [(c, each) for each in found for c in self.scalars][:most]
        found += [_Chain((c, *e.factors), self.rules.rewrite(c.poly, e.poly)) for c, e in scaled]
        found += [_Chain((c,), c.poly) for c in self.operands if c.node.is_scalar]
        return [each for each in found if each.poly]

    def _sums(
        self, goal: Vector, others: Sequence[tuple[_Chain, Vector]]
    ) -> Iterator[list[tuple[Fraction, _Chain]]]:
        """Yield different ways to write the goal as a combination of these products."""
        products, vectors = [each for each, _ in others], [vector for _, vector in others]
        signed = [(k, sign) for k in range(len(products)) for sign in (1, -1)]
        factors = dict.fromkeys(factor.node for each in products for factor in each.factors)
        rng = random.Random(0)
        seen = []
        for count in range(_GUESSES if products else 0):
            self.algebra.budget.spend(len(signed) / _COLUMNS_PER_UNIT)
            guess = {node: 10 ** rng.uniform(*_GUESSED_DIGITS) if count else 2 for node in factors}
            guess |= {node: 1 for node in factors if node.kind == "identity"}
            costs = [math.prod(guess[each.node] for each in products[k].factors) for k, _ in signed]
            weights = non_negative_weights(goal, vectors, [dict([pair]) for pair in signed], costs)
            if not weights:
                return
            if weights not in seen:
                seen.append(weights)
                yield [(c * signed[k][1], products[signed[k][0]]) for k, c in weights.items()]

    def _bound(
        self, kind: Kind, whole: _Operand, terms: Sequence[tuple[Fraction, _Chain]]
    ) -> Iterator[Sign]:
        """Yield Σ |c|·Π‖X‖ − ‖T‖, if rewriting confirms that T = Σ c·ΠX."""
        written, bounds, tidy = [], [], []
        for c, (factors, _) in terms:
            sizes = [factor.size(kind) for factor in factors]
            number = [] if c == 1 else [ex.number(c)]
            written.append(ex.multiply([*number, *(factor.node for factor in factors)]))
            bounds.append(ex.multiply([*(ex.norm(each, kind) for each in number), *sizes]))
            tidy.append(ex.multiply(sizes if abs(c) == 1 else [ex.number(abs(c)), *sizes]))
        if not (equal := self.rules.prove_equation(whole.node, ex.add(written))):
            return
        norm = ex.norm(ex.add(written), kind)
        gap = ex.difference(ex.add(bounds), norm)
        signs = [factor.sign.lemma for _, each in terms for factor in each.factors if factor.sign]
        node = ex.difference(ex.add(tidy), whole.size(kind))
        parts = (
            self.rules.store.expansion(gap.parts[0], node.parts[0], []),
            substitution(norm, whole.size(kind), equal),
        )
        yield Sign(gap, Lemma("norm_bound", gap, premises=tuple(signs))).restated(
            node, substitution(gap, node, *parts), reason="taking norms"
        )


def _entry_bounds(matrix: Node) -> Iterator[Sign]:
    """Yield the gaps in maxabs(X) ≤ norm(X, inf) ≤ columns·maxabs(X)."""
    rowsum, maxabs = ex.norm(matrix, "rowsum"), ex.norm(matrix, "maxabs")
    most = ex.multiply([ex.size_expression(matrix.shape[1]), maxabs])
    for node in ex.difference(rowsum, maxabs), ex.difference(most, rowsum):
        yield Sign(node, Lemma("entry_bound", node, reason="adding up a row", cites=(matrix,)))
