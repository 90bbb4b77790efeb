"""Showing that a matrix is semidefinite, as Σ c·WᵀPW with each c and P known to be.

Candidates for W come from the words of the matrix and from the claim's own parts. The weights solve
linear equations, exactly. The search is not complete.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache, reduce
from itertools import combinations, combinations_with_replacement, product
from typing import NamedTuple

from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import (
    NORMS,
    ONE,
    ORDERED,
    SCALAR,
    Claim,
    Node,
    Shape,
    Size,
)
from exactid.identities.ratios import Ratio
from exactid.identities.rewriting import blocks, signs
from exactid.identities.rewriting.inverses import Inverses
from exactid.identities.rewriting.kernels import prove_no_kernel
from exactid.identities.rewriting.lemmas import Lemma, chain
from exactid.identities.rewriting.polynomials import Poly, Word, coefficient_vectors, order
from exactid.identities.rewriting.products import ScalarProduct
from exactid.identities.rewriting.signs import Sign
from exactid.identities.rewriting.weights import (
    gram_squares,
    non_negative_weights,
    weights_with_some_of,
)

_MOST_ROOTS = 24
"""One P has at most this many candidates for W. Their sums and differences number about the square
of this."""
_MOST_ROOTS_IN_THREES = 10
"""Three roots at a time are combined, for a matrix of three or more rows of blocks, if they are at
most this many."""
_MOST_SCALES = 6
"""At most this many scalars are tried as multipliers of a square."""


class _Square(NamedTuple):
    """A term scale·WᵀPW. Where a scalar is wanted it is the trace, and the scale any matrix."""

    scale: Sign
    middle: Sign
    root: Poly


class _Candidates(NamedTuple):
    """The candidate squares. Twice each is the combination of the `forms` given by its column.

    The `layout` has, for each scale, P and basis of roots, the place of each pair's form.
    """

    forms: list[Poly]
    layout: list[tuple[Sign, Sign, list[Poly], dict[tuple[int, int], int]]]
    squares: list[_Square]
    columns: list[dict[int, int]]


class _Choice(NamedTuple):
    """Which squares to try.

    If it `combines`, sums and differences of roots are squared too. If it `weighs`, traces are also
    taken with each semidefinite matrix as a weight.
    """

    combines: bool
    weighs: bool = False
    most_degree: float = math.inf


_Terms = Sequence[tuple[Fraction, _Square]]


class Squares:
    """A finder of sums of squares. Its `middles` are the P that it knows, the `assumed` too."""

    def __init__(self, inverses: Inverses, claim: Claim, assumed: Sequence[Sign]) -> None:
        self.inverses = inverses
        self.rules = inverses.rules
        self.terms = inverses.terms
        self.algebra = inverses.algebra
        self.claim = claim
        self.poly = cache(lambda node: self.rules.rewrite(self.terms.expand(node)))
        self._degree = cache(self._count_letters)
        self._form = cache(self._new_form)
        self._roots: dict[Hashable, Poly] = {}
        self._one = signs.evident(ex.identity(ONE))
        self._assumed = assumed
        self._settled: set[Node] = set()
        self.middles: list[Sign] = []
        self._find_middles()

    def forget_values(self) -> None:
        """Forget the normal forms, since there are new rules."""
        self.poly.cache_clear()
        self._form.cache_clear()

    def vanishing_matrices(
        self, zeros: Sequence[Poly], parts: Sequence[Poly], combines: bool
    ) -> Iterator[Node]:
        """Yield matrices that must be zero, because a sum of their squares rewrites to zero.

        The squares are suggested by the words of these `zeros`, and by their `parts`. A scalar
        c ≥ 0 and a matrix P ⪰ 0 have c·WᵀPW = 0, or a trace of 0, only if c·P·W = 0.
        """
        algebra = self.algebra
        self.middles += self._signed_scalars()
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
            found = self._candidates((size, size), coefficients, roots, _Choice(combines))
            # An equation is no rule if its leading coefficient may be zero, but it still counts.
            unused = [self.rules.rewrite(zero) for zero in sources if zero.shape == (size, size)]
            vectors = coefficient_vectors(algebra.field, [*found.forms, *unused])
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
            self.poly(each.node)
            for each in (square.scale, square.middle)
            if each.node.kind != "inverse" and not self.rules.store.why_invertible(each.node)
        ]
        return self.rules.rewrite(*kept, square.root)

    def _signed_scalars(self) -> Iterator[Sign]:
        """Yield the scalars det P and tr PQ, where Q may be I.

        They are not negative if P and Q are semidefinite, and not zero if those are definite.
        """
        store = self.rules.store
        known = [each.node for each in self.middles if not each.node.is_scalar]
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
            yield signs.evident(scalar, is_strict=False)

    def _sizes(self) -> list[Size]:
        return sorted({*self.claim.sides, ONE})

    def _find_middles(self) -> None:
        self.middles += [signs.evident(ex.identity(size)) for size in self._sizes()]
        for node in self.claim.symbols().values():
            if node.properties & ORDERED:
                self.middles.append(signs.evident(node, "positive definite" in node.properties))
        self.middles += self._assumed
        for letter in list(self.algebra.letters):
            inner = letter.node
            is_inverse = inner and inner.kind in ("inverse", "pinv") and not letter.is_transposed
            if inner and is_inverse and (sign := self.prove(inner.parts[0])):
                self._add_inverse(inner, sign)
        for node in self.claim.nodes("kron"):
            first, second = map(self.prove, node.parts)
            if first and second:
                self.middles.append(signs.combined(node, first, second))
        self.divisor_signs(self.prove)

    def _add_inverse(self, node: Node, operand: Sign) -> None:
        operand = operand._replace(
            strict=operand.strict or self.rules.store.why_invertible(operand.node)
        )
        if not any(each.node is operand.node for each in self.middles):
            self.middles.append(operand)
        self.middles.append(signs.combined(node, operand))

    def divisor_signs(self, prove: Callable[[Node], Sign | None]) -> list[Sign]:
        """Take as middles ± each scalar that is not zero, and its inverse, if `prove` gives a sign.

        Return those that are new.
        """
        store = self.rules.store
        count = len(self.middles)
        for factor in list(self.rules.scalars.non_zero.values()):
            if (node := self.terms.polynomial_node(factor)) in self._settled:
                continue
            negative = self.terms.polynomial_node(-factor)
            if not (sign := prove(node)) and (sign := prove(negative)):
                twice = ex.multiply([ex.number(-1), negative])
                known = store.why_invertible(node)
                assert known
                store.infer_invertible(negative, twice, known, store.expansion(node, twice, []))
            if sign:
                self._settled.add(node)
                self._add_inverse(ex.inverse(sign.node), sign)
        return self.middles[count:]

    def add_trace_bound(self, matrix: Node) -> None:
        """Take tr(P)·I − P as a middle, if the matrix P is semidefinite."""
        most = ex.multiply([ex.trace(matrix), ex.identity(matrix.shape[0])])
        node = self.terms.intern(ex.difference(most, matrix))
        if node not in self._settled and (sign := self.prove(matrix)):
            reason = "no eigenvalue is above the sum of them all"
            lemma = Lemma("trace_bound", node, None, reason, (sign.lemma,), cites=(matrix,))
            self.middles.append(Sign(node, lemma))
        self._settled.add(node)

    def prove(
        self,
        node: Node,
        subterms: Sequence[Poly] | None = None,
        is_strict: bool = False,
        products: Sequence[ScalarProduct] = (),
    ) -> Sign | None:
        """Prove that the node is semidefinite or, if strict, definite.

        With no `subterms` of the claim to draw on, only the plainest candidates are tried. The
        `products` may be terms of the sum too.
        """
        target = self.poly(node)
        if not target.is_square:
            return None
        if not target:
            return self._prove_sum(node, [], is_strict)
        if self.rules.rewrite(target - self.algebra.transpose(target)):
            return None
        may_weigh = target.shape == SCALAR and len(self.middles) > len(self._sizes())
        degree = self._degree(target)
        for level, roots in enumerate(self._bases(target, subterms)):
            # Squares that are no longer than the target are few, and most often enough.
            limits = [degree, degree + 2, math.inf] if level == 0 else [math.inf]
            for most, weighs in product(limits, (False, True) if may_weigh else (False,)):
                if subterms is not None or most < math.inf or not weighs:
                    search = _Choice(combines=True, weighs=weighs, most_degree=most)
                    found = self._candidates(target.shape, target.terms.values(), roots, search)
                    if sign := self._prove_by_candidates(node, found, products, is_strict):
                        return sign
        return None

    def prove_by_products(
        self, node: Node, products: Sequence[ScalarProduct], is_strict: bool
    ) -> Sign | None:
        """Prove that the scalar is a positive combination of the products and of 1."""
        found = self._candidates(SCALAR, [], [self.algebra.unit(ONE)], _Choice(combines=False))
        return self._prove_by_candidates(node, found, products, is_strict)

    def _prove_by_candidates(
        self, node: Node, found: _Candidates, products: Sequence[ScalarProduct], is_strict: bool
    ) -> Sign | None:
        for each in products:
            found.squares.append(_Square(self._one, each.sign, self.algebra.unit(ONE)))
            found.columns.append({len(found.forms): 2})
            found.forms.append(self.algebra.multiple(each.value))
        for terms in self._solve_weights(self.poly(node), found, is_strict):
            if sign := self._prove_sum(node, terms, is_strict):
                return sign
        return None

    def _bases(self, target: Poly, subterms: Sequence[Poly] | None) -> Iterator[list[Poly]]:
        """Yield ever longer lists of candidates for W."""
        algebra = self.algebra
        if target.shape == SCALAR:
            roots = list(self._scalar_roots(algebra.scalar(target)))
        else:
            assumed = (self.poly(each.node) for each in self._assumed)
            terms = [
                w for poly in (target, *assumed) if poly.shape == target.shape for w in poly.terms
            ]
            words = {word[k:] for word in terms for k in range(len(word) + 1)}
            roots = [algebra.word(word, target.shape) for word in sorted(words, key=order)]
            for word, c in target.terms.items():  # The end of a gain is divided as its term is.
                divisor = algebra.field.one / algebra.field.as_ratio(c.denominator)
                if not divisor.is_one:
                    roots += [algebra.word(word[k:]).times(divisor) for k in range(1, len(word))]
        yield roots
        if subterms is None:
            return
        roots += [longer for root in roots for longer in self._roots_through_inverses(root)]
        roots += [target, *subterms, *map(algebra.transpose, subterms)]
        yield roots
        scalars = [self.poly(s.node) for s in self.middles if s.node.is_scalar and s.lemma.rule]
        products = [
            algebra.product(middle, root)
            for middle in (self.poly(each.node) for each in self.middles)
            for root in roots
            if middle.shape[1] == root.shape[0] and not middle.is_identity
        ]
        yield [*roots, *products, *(algebra.product(c, root) for c in scalars for root in roots)]

    def _roots_through_inverses(self, root: Poly) -> Iterator[Poly]:
        """Yield each end of M times N·w, where N is the inverse of M, since N·w = N·M·N·w."""
        for word in root.terms:
            if matrix := self.inverses.operands.get(word[:1]):
                for other in matrix.terms:
                    yield from (self.algebra.word(other[k:] + word) for k in range(len(other)))

    def _block_roots(self, roots: Sequence[Poly]) -> Iterator[Poly]:
        """Yield each root as one block of a column that fits an assumed block matrix."""
        algebra = self.algebra
        partitions = {blocks.square_partition(algebra, self.poly(s.node)) for s in self._assumed}
        selectors = [
            e for parts in sorted(partitions) if parts[1:] for e in algebra.selectors(parts)
        ]
        for root in roots:
            yield from (algebra.product(e, root) for e in selectors if e.shape[1] == root.shape[0])

    def _scalar_roots(self, value: Ratio) -> Iterator[Poly]:
        """Yield roots for a scalar: ends of its words, their outer products, and half monomials."""
        algebra = self.algebra
        field = algebra.field
        places = field.places(value.numerator)
        words: set[Word] = set()
        sizes: set[Size] = set()
        for place in places:
            word = algebra.variables[place].word
            turns = algebra.rotations(word)
            if word and algebra.shape(word) == SCALAR:
                turns = [word, algebra.transpose_word(word)]
            sizes |= {algebra.shape(turn)[0] for turn in turns} - {ONE}
            words |= {turn[k:] for turn in turns for k in range(1, len(turn))}
            if self.claim.nodes("pinv"):  # A projector is its own square.
                words |= {turn for turn in turns if algebra.shape(turn) != SCALAR}
        ends = [algebra.word(word) for word in sorted(words, key=order)]
        for half in field.half_monomials(value.numerator, _MOST_ROOTS):
            yield algebra.multiple(half)
        yield from ends
        columns = [end for end in ends if end.shape[1] == ONE]
        if (
            not columns
        ):  # Cauchy and Schwarz's inequality for traces is the one for stacked columns.
            letters = [algebra.word(word) for word in sorted(words) if len(word) == 1]
            columns = [algebra.vec(each) for each in letters if self._is_plain_letter(each)]
        units = [algebra.unit(size) for size in sorted({end.shape[0] for end in ends} | sizes)]
        if value.numerator.total_degree() > 1:
            yield from (algebra.product(u, algebra.transpose(v)) for u in columns for v in columns)
            for place in places:
                yield from (end.times(field.variable(place)) for end in [*ends, *units])
        yield from units

    def _is_plain_letter(self, letter: Poly) -> bool:
        """Return whether it is no transpose, and its sides are short enough to multiply."""
        is_short = all(len(side.terms) == 1 and not side.products for side in letter.shape)
        return is_short and not self.algebra.count_transposes(letter.lead)

    def _scales(self, coefficients: Iterable[Ratio]) -> list[Sign]:
        """Return the semidefinite scalars that may multiply a square."""
        coefficients = list(coefficients)
        known = [each for each in self.middles if each.node.is_scalar]
        known = [each for each in known if not self.poly(each.node).is_identity]
        for name in self.claim.size_names() if self.claim.nodes("size") else ():
            size = signs.evident(ex.size_value(name))
            known += [size, signs.combined(ex.inverse(size.node), size)]
        assumed = [] if self.claim.nodes(*NORMS) else [self.poly(s.node) for s in self._assumed]
        places = self.places(*coefficients, *(c for poly in assumed for c in poly.terms.values()))
        known = [s for s in known if self.places(self.algebra.scalar(self.poly(s.node))) <= places]
        has_divisor = not self._assumed or any(not c.denominator.is_one() for c in coefficients)
        known.sort(key=lambda each: (each.node.kind == "inverse") != has_divisor)
        pairs = list(map(signs.product, combinations_with_replacement(known, 2)))
        distinct: dict[Hashable, Sign] = {}
        for each in self._one, *known, *pairs:
            distinct.setdefault(self.poly(each.node).key, each)
        most = _MOST_SCALES * (1 + sum(each.node.is_scalar for each in self._assumed))
        return list(distinct.values())[:most]

    def places(self, *values: Ratio) -> set[int]:
        """Return the places of the variables in these rational functions."""
        parts = [part for value in values for part in (value.numerator, value.denominator)]
        return {place for part in parts for place in self.algebra.field.places(part)}

    def _count_letters(self, poly: Poly) -> int:
        """Return the most letters in a term, those of its scalars included, but no selectors."""
        algebra = self.algebra

        def count(word: Word) -> int:
            return sum(algebra.letters[k].kind != "selector" for k in word)

        degrees = (
            count(word) + sum(count(algebra.variables[k].word) or 1 for k in monomial)
            for word, c in poly.terms.items()
            for monomial in algebra.field.monomials(c.numerator)
        )
        return max(degrees, default=0)

    def _new_form(self, u: Poly, middle: Node, v: Poly, scale: Node, shape: Shape) -> Poly:
        """Return scale·(uᵀPv + vᵀPu) or, where a scalar is wanted, the trace of that."""
        algebra = self.algebra
        if scale.is_scalar and scale is not self._one.node:
            return self.rules.rewrite(
                self.poly(scale), self._form(u, middle, v, self._one.node, shape)
            )
        half = algebra.product(algebra.transpose(u), self.poly(middle), v)
        both = algebra.product(self.poly(scale), half + algebra.transpose(half))
        return self.rules.rewrite(both if both.shape == shape else algebra.trace(both))

    def _layout(
        self, shape: Shape, scales: Sequence[Sign], roots: list[Poly], search: _Choice
    ) -> Iterator[tuple[Sign, Sign, list[Poly]]]:
        """Yield each scale and P, with the roots that fit them."""
        groups: dict[Shape, dict[Poly, None]] = {}
        for root in map(self.rules.rewrite, [*roots, *self._block_roots(roots)]):
            if root and shape in (SCALAR, (root.shape[1], root.shape[1])):
                groups.setdefault(root.shape, {})[self._roots.setdefault(root.key, root)] = None
        longer = sorted({rows for rows, _ in groups} - set(self._sizes()))
        middles = [
            *self.middles,
            *(signs.evident(self.terms.intern(ex.identity(k))) for k in longer),
        ]
        for count, middle in enumerate(middles, 1):
            inner = self.poly(middle.node)
            for (rows, columns), group in groups.items():
                if rows != inner.shape[0] or (middle.node.is_scalar and not inner.is_identity):
                    continue
                weights = [
                    each
                    for each in middles[:count]
                    if search.weighs and each.node.shape[0] == columns != ONE
                    if not self.poly(each.node).is_identity
                ]
                for scale in [*scales, *weights]:
                    room = (
                        search.most_degree
                        - self._degree(self.poly(scale.node))
                        - self._degree(inner)
                    )
                    if basis := [root for root in group if 2 * self._degree(root) <= room]:
                        yield scale, middle, basis[: _MOST_ROOTS if search.combines else None]

    def _candidates(
        self, shape: Shape, coefficients: Iterable[Ratio], roots: list[Poly], search: _Choice
    ) -> _Candidates:
        found = _Candidates([], [], [], [])
        for scale, middle, basis in self._layout(shape, self._scales(coefficients), roots, search):
            pairs = list(combinations_with_replacement(range(len(basis)), 2))
            pairs = [(i, j) for i, j in pairs if search.combines or i == j]
            places = {pair: len(found.forms) + k for k, pair in enumerate(pairs)}
            found.layout.append((scale, middle, basis, places))
            for i, j in pairs:
                found.forms.append(self._form(basis[i], middle.node, basis[j], scale.node, shape))
            most = 2 if search.combines else 1
            if search.combines and len(basis) <= _MOST_ROOTS_IN_THREES:
                most += len(blocks.square_partition(self.algebra, self.poly(middle.node))) > 2
            for combination in _signed_combinations(len(basis), most):
                terms = (basis[i] if sign > 0 else -basis[i] for i, sign in combination)
                found.squares.append(_Square(scale, middle, reduce(Poly.__add__, terms)))
                crosses = combinations_with_replacement(combination, 2)
                found.columns.append(
                    {places[i, j]: a * b * (1 + (i != j)) for (i, a), (j, b) in crosses}
                )
        self.algebra.budget.spend(len(found.columns))
        return found

    def _solve_weights(self, target: Poly, found: _Candidates, is_strict: bool) -> Iterator[_Terms]:
        """Yield weighted squares of combinations of the roots that add up to the target."""
        forms, layout, squares, columns = found
        goal, *vectors = coefficient_vectors(self.algebra.field, [target + target, *forms])
        if (weights := non_negative_weights(goal, vectors, columns)) is not None:
            yield [(weight, squares[k]) for k, weight in weights.items()]
            definite = {
                k for k, each in enumerate(squares) if is_strict and self._is_definite(each)
            }
            if definite and (weights := weights_with_some_of(definite, goal, vectors, columns)):
                yield [(weight, squares[k]) for k, weight in weights.items()]
        elif (gram := gram_squares(goal, vectors, [places for *_, places in layout])) is not None:
            terms = []
            for block, weight, combination in gram:
                scale, middle, basis, _ = layout[block]
                constant = self.algebra.field.constant
                parts = [basis[i].times(constant(c)) for i, c in combination.items()]
                terms.append((weight, _Square(scale, middle, reduce(Poly.__add__, parts))))
            yield terms

    def _is_definite(self, square: _Square) -> bool:
        scale, middle, root = square
        is_plain = scale.strict and middle.strict and len(root.terms) == 1
        return bool(is_plain and self.inverses.known_inverse(root))

    def _scaled(self, weight: Fraction, scale: Sign, sign: Sign) -> Sign:
        factors = [] if weight == 1 else [signs.evident(ex.number(weight))]
        return signs.product([*factors, sign] if scale is self._one else [*factors, scale, sign])

    def _term_sign(self, weight: Fraction, square: _Square, shape: Shape) -> Sign:
        scale, sign, root = square
        if not root.is_identity:
            is_definite = self._is_definite(square) and prove_no_kernel(
                self.inverses, [(sign, root)]
            )
            sign = is_definite or signs.square(sign, self.terms.node(root))
        if not scale.node.is_scalar:
            scale, sign = self._one, signs.trace_of_product(self.rules.store, scale, sign)
        elif sign.node.shape != shape:
            sign = signs.combined(ex.trace(sign.node), sign)
        return self._scaled(weight, scale, sign)

    def _prove_sum(self, node: Node, terms: _Terms, is_strict: bool) -> Sign | None:
        total: Sign | None = signs.evident(ex.zeros(node.shape), is_strict=False)
        if terms:
            total = signs.total([self._term_sign(*term, node.shape) for term in terms])
        if is_strict and total and not total.strict:
            if known := self.inverses.why_invertible(node):
                total = total._replace(strict=known)
            elif all(each.root.shape[1] == node.shape[0] for _, each in terms):
                rows = [(self._scaled(c, each.scale, each.middle), each.root) for c, each in terms]
                total = prove_no_kernel(self.inverses, rows)
            else:
                return None
        equal = total and self.rules.prove_equation(node, total.node, "rewriting")
        return total.restated(node, equal) if total and equal else None


def _signed_combinations(count: int, most: int) -> Iterator[list[tuple[int, int]]]:
    """Yield up to `most` places below the count, each with a sign, of which the first is +1."""
    for size in range(1, most + 1):
        for places in combinations(range(count), size):
            for others in product((1, -1), repeat=size - 1):
                yield list(zip(places, (1, *others), strict=True))
