"""Showing that a matrix is semidefinite, as Σ c·WᵀPW with each c and P known to be.

Candidates for W come from the words of the matrix and from the claim's own parts. The weights solve
linear equations, exactly. The search is not complete.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

from exactid.arithmetic.rationals import from_fmpq
from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import ONE, ORDERED, SCALAR, Claim, Node, Shape, Size
from exactid.identities.ratios import Ratio
from exactid.identities.rewriting.inverses import Inverses
from exactid.identities.rewriting.lemmas import Lemma, chain, semidefinite_step
from exactid.identities.rewriting.polynomials import Poly, Word, order
from exactid.identities.rewriting.weights import Vector, gram_squares, non_negative_weights

_MOST_ROOTS = 24
"""One P has at most this many candidates for W. Their sums and differences number about the square
of this."""
_MOST_SCALES = 6
"""At most this many scalars are tried as multipliers of a square."""


class _Middle(NamedTuple):
    """A semidefinite P, as it is written and as it expands."""

    node: Node
    poly: Poly
    lemma: Lemma


class _Square(NamedTuple):
    """A term scale·WᵀPW, or its trace where a scalar is wanted."""

    scale: _Middle
    middle: _Middle
    root: Poly


class _Candidates(NamedTuple):
    """The candidate squares. Twice each is the combination of the `forms` given by its column.

    The `layout` has, for each scale, P and basis of roots, the place of each pair's form.
    """

    forms: list[Poly]
    layout: list[tuple[_Middle, _Middle, list[Poly], dict[tuple[int, int], int]]]
    squares: list[_Square]
    columns: list[dict[int, int]]


class Squares:
    def __init__(self, inverses: Inverses, claim: Claim) -> None:
        self.inverses = inverses
        self.rules = inverses.rules
        self.terms = inverses.terms
        self.algebra = inverses.algebra
        self.claim = claim
        self._middles: list[_Middle] = []
        self._one = self._new_middle(ex.identity(ONE))

    def _new_middle(self, node: Node, *premises: Lemma) -> _Middle:
        """Return a node that is semidefinite by one rule from premises, or else by declaration."""
        lemma = semidefinite_step(node, *premises) if premises else chain(node, None)
        return _Middle(node, self.rules.rewrite(self.terms.expand(node)), lemma)

    def prove_semidefinite(self, node: Node, subterms: Sequence[Poly] | None) -> Lemma | None:
        """Prove that the node is semidefinite, from the symbols and inverses that are.

        With no `subterms` of the claim to draw on, only the plainest candidates are tried.
        """
        self._find_middles()
        return self._prove_as_squares(node, subterms)

    def vanishing_matrices(
        self, zeros: Sequence[Poly], parts: Sequence[Poly], combines: bool
    ) -> Iterator[Node]:
        """Yield matrices that must be zero, because a sum of their squares rewrites to zero.

        The squares are suggested by the words of these `zeros`, and by their `parts`. A scalar
        c ≥ 0 and a matrix P ⪰ 0 have c·WᵀPW = 0, or a trace of 0, only if c·P·W = 0.
        """
        algebra = self.algebra
        self._find_middles()
        self._middles += self._signed_scalars()
        roots = [algebra.unit(size) for size in self._sizes()]
        for zero in zeros:
            roots += next(self._bases(zero, None))
            for word in zero.terms:
                starts = (algebra.transpose_word(word[:k]) for k in range(1, len(word)))
                roots += map(algebra.word, starts)
        roots += [*parts, *map(algebra.transpose, parts)]
        for c in (c for zero in zeros if zero.shape != SCALAR for c in zero.terms.values()):
            half = next(algebra.field.half_monomials(c.numerator, 1))
            roots += [] if half.is_one else [root.times(half) for root in roots[:_MOST_ROOTS]]
        traces = [algebra.trace(zero) for zero in zeros if zero.is_square]
        for size in self._sizes():
            sources = [*zeros, *traces] if size == ONE else zeros
            coefficients = [c for zero in sources for c in zero.terms.values()]
            found = self._candidates((size, size), coefficients, roots, combines)
            # An equation is no rule if its leading coefficient may be zero, but it still counts.
            unused = [self.rules.rewrite(zero) for zero in sources if zero.shape == (size, size)]
            vectors = self._vectors([*found.forms, *unused])
            factors = list(map(self._factor, found.squares))
            useful = [k for k, factor in enumerate(factors) if factor]
            # One more equation makes the weights add up to 1.
            total = len(vectors)
            vectors.append({1 + max((k for v in vectors for k in v), default=0): Fraction(1)})
            columns = [found.columns[k] | {total: 1} for k in useful]
            columns += [{k: sign} for k in range(len(found.forms), total) for sign in (1, -1)]
            weights = non_negative_weights(vectors[total], vectors, columns) if useful else None
            for k in weights or ():
                if k < len(useful):
                    yield self.terms.node(factors[useful[k]])

    def _factor(self, square: _Square) -> Poly:
        """Return c·P·W, leaving out c or P if it is invertible."""
        kept = [
            each.poly
            for each in (square.scale, square.middle)
            if each.node.kind != "inverse" and not self.rules.store.why_invertible(each.node)
        ]
        return self.rules.rewrite(*kept, square.root)

    def _signed_scalars(self) -> Iterator[_Middle]:
        """Yield the scalars det P and tr PQ, where Q may be I.

        They are not negative if P and Q are semidefinite, and not zero if those are definite.
        """
        store = self.rules.store
        known = [each.node for each in self._middles if not each.node.is_scalar]
        scalars: list[tuple[Node, Sequence[Node]]] = []
        if self.claim.nodes("det"):
            scalars += [(ex.det(node), [node]) for node in known if node.kind != "identity"]
        for pair in combinations(known, 2):
            if pair[0].shape == pair[1].shape:
                scalars.append((ex.trace(ex.multiply(pair)), pair))
        for scalar, matrices in scalars:
            doubtful = [node for node in matrices if node.kind not in ("identity", "inverse")]
            if all(map(store.why_invertible, doubtful)):
                lemma = store.record_invertible(chain(scalar, None))
                self.rules.scalars.record_non_zero(scalar, lemma)
            yield self._new_middle(scalar)

    def _sizes(self) -> list[Size]:
        return sorted({*self.claim.sides, ONE})

    def _find_middles(self) -> None:
        self._middles = [self._new_middle(ex.identity(size)) for size in self._sizes()]
        symbols = self.claim.symbols().values()
        self._middles += [self._new_middle(each) for each in symbols if each.properties & ORDERED]
        for letter in list(self.algebra.letters):
            inner = letter.node
            if inner and inner.kind in ("inverse", "pinv") and not letter.is_transposed:
                self._add_inverse(inner)
        for product in self.claim.nodes("kron"):
            first, second = (self._prove_as_squares(part, None) for part in product.parts)
            if first and second:
                self._middles.append(self._new_middle(product, first, second))
        for factor in list(self.rules.scalars.non_zero.values()):
            self._add_inverse(ex.inverse(self.terms.polynomial_node(factor)))

    def _add_inverse(self, node: Node) -> None:
        (operand,) = node.parts
        if lemma := self._prove_as_squares(operand, None):
            if operand.kind != "symbol":
                self._middles.append(self._new_middle(operand)._replace(lemma=lemma))
            self._middles.append(self._new_middle(node, lemma))

    def _prove_as_squares(self, node: Node, subterms: Sequence[Poly] | None) -> Lemma | None:
        target = self.rules.rewrite(self.terms.expand(node))
        if not target.is_square:
            return None
        if not target:
            return self._prove_sum(node, [])
        if self.rules.rewrite(target - self.algebra.transpose(target)):
            return None
        for roots in self._bases(target, subterms):
            if (found := self._solve_weights(target, roots)) is not None:
                return self._prove_sum(node, found)
        return None

    def _bases(self, target: Poly, subterms: Sequence[Poly] | None) -> Iterator[list[Poly]]:
        """Yield ever longer lists of candidates for W."""
        algebra = self.algebra
        if target.shape == SCALAR:
            roots = list(self._scalar_roots(algebra.scalar(target)))
        else:
            words = {word[k:] for word in target.terms for k in range(len(word) + 1)}
            roots = [algebra.word(word, target.shape) for word in sorted(words, key=order)]
        yield roots
        if subterms is None:
            return
        roots += [longer for root in roots for longer in self._roots_through_inverses(root)]
        roots += [target, *subterms, *map(algebra.transpose, subterms)]
        yield roots
        scalars = [each.poly for each in self._middles if each.node.is_scalar and each.lemma.rule]
        products = [
            algebra.product(middle.poly, root)
            for middle in self._middles
            for root in roots
            if middle.poly.shape[1] == root.shape[0] and not middle.poly.is_identity
        ]
        yield [*roots, *products, *(algebra.product(c, root) for c in scalars for root in roots)]

    def _roots_through_inverses(self, root: Poly) -> Iterator[Poly]:
        """Yield each end of M times N·w, where N is the inverse of M, since N·w = N·M·N·w."""
        for word in root.terms:
            if matrix := self.inverses.operands.get(word[:1]):
                for other in matrix.terms:
                    yield from (self.algebra.word(other[k:] + word) for k in range(len(other)))

    def _scalar_roots(self, value: Ratio) -> Iterator[Poly]:
        """Yield roots for a scalar: ends of its words, their outer products, and half monomials."""
        algebra = self.algebra
        field = algebra.field
        places = field.places(value.numerator)
        words: set[Word] = set()
        for place in places:
            word = algebra.variables[place].word
            turns = algebra.rotations(word)
            if word and algebra.shape(word) == SCALAR:
                turns = [word, algebra.transpose_word(word)]
            words |= {turn[k:] for turn in turns for k in range(1, len(turn))}
        ends = [algebra.word(word) for word in sorted(words, key=order)]
        for half in field.half_monomials(value.numerator, _MOST_ROOTS):
            yield algebra.multiple(half)
        yield from ends
        columns = [end for end in ends if end.shape[1] == ONE]
        if value.numerator.total_degree() > 1:
            yield from (algebra.product(u, algebra.transpose(v)) for u in columns for v in columns)
            for place in places:
                yield from (end.times(field.variable(place)) for end in ends)
        for size in sorted({end.shape[0] for end in ends}):
            yield algebra.unit(size)

    def _scales(self, coefficients: Iterable[Ratio]) -> list[_Middle]:
        """Return the semidefinite scalars that may multiply a square."""
        known = [each for each in self._middles if each.node.is_scalar and each is not self._one]
        known = [each for each in known if not each.poly.is_identity]
        for name in self.claim.size_names() if self.claim.nodes("size") else ():
            size = self._new_middle(ex.size_value(name))
            known += [size, self._new_middle(ex.inverse(size.node), size.lemma)]
        places = self._places(*coefficients)
        known = [each for each in known if self._places(self.algebra.scalar(each.poly)) <= places]
        known.sort(key=lambda each: each.node.kind != "inverse")
        pairs = [
            self._new_middle(ex.multiply([a.node, b.node]), a.lemma, b.lemma)
            for a, b in combinations_with_replacement(known, 2)
        ]
        distinct = {each.poly.key: each for each in reversed([self._one, *known, *pairs])}
        return list(reversed(distinct.values()))[:_MOST_SCALES]

    def _places(self, *values: Ratio) -> set[int]:
        """Return the places of the variables in these rational functions."""
        parts = [part for value in values for part in (value.numerator, value.denominator)]
        return {place for part in parts for place in self.algebra.field.places(part)}

    def _form(self, u: Poly, middle: _Middle, v: Poly, shape: Shape) -> Poly:
        """Return uᵀPv plus its transpose, or the trace of that where a scalar is wanted."""
        algebra = self.algebra
        product = algebra.product(algebra.transpose(u), middle.poly, v)
        both = product + algebra.transpose(product)
        return self.rules.rewrite(both if both.shape == shape else algebra.trace(both))

    def _candidates(
        self, shape: Shape, coefficients: Iterable[Ratio], roots: list[Poly], combines: bool
    ) -> _Candidates:
        """Return squares of the roots and, if it `combines`, of their sums and differences."""
        groups: dict[Hashable, dict[Hashable, Poly]] = {}
        for root in map(self.rules.rewrite, roots):
            if root and shape in (SCALAR, (root.shape[1], root.shape[1])):
                groups.setdefault(root.shape, {}).setdefault(root.key, root)
        scales = self._scales(coefficients)
        forms: list[Poly] = []
        layout = []
        for middle in self._middles:
            for group in groups.values():
                basis = list(group.values())[: _MOST_ROOTS if combines else None]
                if basis[0].shape[0] != middle.poly.shape[0]:
                    continue
                if middle.node.is_scalar and not middle.poly.is_identity:
                    continue
                pairs = list(combinations_with_replacement(range(len(basis)), 2))
                pairs = [(i, j) for i, j in pairs if combines or i == j]
                plain = [self._form(basis[i], middle, basis[j], shape) for i, j in pairs]
                for scale in scales:
                    places = {pair: len(forms) + k for k, pair in enumerate(pairs)}
                    layout.append((scale, middle, basis, places))
                    forms += [self.rules.rewrite(scale.poly, form) for form in plain]
        squares = []
        columns = []
        for scale, middle, basis, places in layout:
            for i, root in enumerate(basis):
                squares.append(_Square(scale, middle, root))
                columns.append({places[i, i]: 1})
            for i, j in combinations(range(len(basis)), 2) if combines else ():
                for sign, root in (1, basis[i] + basis[j]), (-1, basis[i] - basis[j]):
                    squares.append(_Square(scale, middle, root))
                    columns.append({places[i, i]: 1, places[j, j]: 1, places[i, j]: 2 * sign})
        self.algebra.budget.spend(len(columns))
        return _Candidates(forms, layout, squares, columns)

    def _solve_weights(
        self, target: Poly, roots: list[Poly]
    ) -> list[tuple[Fraction, _Square]] | None:
        """Return weighted squares of combinations of the roots that add up to the target."""
        forms, layout, squares, columns = self._candidates(
            target.shape, target.terms.values(), roots, combines=True
        )
        goal, *vectors = self._vectors([target + target, *forms])
        if (weights := non_negative_weights(goal, vectors, columns)) is not None:
            return [(weight, squares[k]) for k, weight in weights.items()]
        found = gram_squares(goal, vectors, [places for *_, places in layout])
        if found is None:
            return None
        result = []
        for block, weight, combination in found:
            scale, middle, basis, _ = layout[block]
            parts = [basis[i].times(self.algebra.field.constant(c)) for i, c in combination.items()]
            result.append((weight, _Square(scale, middle, reduce(Poly.__add__, parts))))
        return result

    def _vectors(self, polys: Sequence[Poly]) -> list[Vector]:
        """Return the rational coefficients of each polynomial, over a common denominator."""
        field = self.algebra.field
        common = field.ring.constant(1)
        for c in (c for poly in polys for c in poly.terms.values()):
            if not c.denominator.is_one():
                common *= c.denominator / common.gcd(c.denominator)
        places: dict[Hashable, int] = {}
        vectors: list[Vector] = []
        for poly in polys:
            vector = {}
            for word, c in poly.terms.items():
                for monomial, number in field.named_terms((c * field.as_ratio(common)).numerator):
                    vector[places.setdefault((word, monomial), len(places))] = from_fmpq(number)
            vectors.append(vector)
        return vectors

    def _prove_sum(self, node: Node, squares: Sequence[tuple[Fraction, _Square]]) -> Lemma | None:
        lemmas = []
        for weight, (scale, middle, root) in squares:
            written = self.terms.node(root)
            lemma = middle.lemma
            if not root.is_identity:
                term = ex.multiply([ex.transpose(written), middle.node, written])
                lemma = semidefinite_step(term, lemma)
            if lemma.left.shape != node.shape:
                lemma = semidefinite_step(ex.trace(lemma.left), lemma)
            factors = [] if weight == 1 else [ex.number(weight)]
            if scale is not self._one:
                factors.append(scale.node)
            if factors:
                lemma = semidefinite_step(ex.multiply([*factors, lemma.left]), lemma, scale.lemma)
            lemmas.append(lemma)
        total = chain(ex.zeros(node.shape), None)
        if len(lemmas) == 1:
            total = lemmas[0]
        elif lemmas:
            total = semidefinite_step(ex.add([lemma.left for lemma in lemmas]), *lemmas)
        equal = self.rules.prove_equation(node, total.left, "rewriting")
        return chain(node, None, total, equal) if equal else None
