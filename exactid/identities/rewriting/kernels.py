"""Showing that Σ WᵀPW is definite, by writing I as Σ VW over the terms whose P is definite."""

from collections.abc import Iterator, Sequence

from exactid.identities.language import expressions as ex
from exactid.identities.rewriting import blocks, signs
from exactid.identities.rewriting.inverses import Inverses
from exactid.identities.rewriting.polynomials import Poly, coefficient_vectors
from exactid.identities.rewriting.signs import Sign
from exactid.identities.rewriting.weights import exact_solution


def _multipliers(inverses: Inverses, cell: Poly) -> Iterator[Poly]:
    """Yield what may make I of this block, or cancel a term: inverses, and starts of words."""
    algebra = inverses.algebra
    flipped = algebra.transpose(cell)
    yield algebra.unit(cell.shape[0])
    if inverse := inverses.known_inverse(cell):
        yield inverse
    elif gram := inverses.known_inverse(inverses.rules.rewrite(flipped, cell)):
        yield algebra.product(gram, flipped)
    for word, c in cell.terms.items():
        yield from (algebra.word(word[:k], cell.shape).times(c) for k in range(1, len(word) + 1))


def _solve_for_unit(inverses: Inverses, roots: Sequence[Poly]) -> list[tuple[Poly, Poly]]:
    """Return pairs of V and W for which Σ VW = I, or none."""
    algebra = inverses.algebra
    rewrite = inverses.rules.rewrite
    parts = max((blocks.column_partition(algebra, root) for root in roots), key=len)
    columns = algebra.selectors(parts)
    rows = [
        (algebra.transpose(selector), root)
        for root in roots
        for selector in algebra.selectors(blocks.row_partition(algebra, root))
    ]
    cells = [rewrite(row, root, column) for row, root in rows for column in columns]
    multipliers = {each.key: each for cell in cells for each in _multipliers(inverses, cell)}
    pairs = [
        (algebra.product(column, each, row), root)
        for column in columns
        for each in multipliers.values()
        for row, root in rows
        if each.shape == (column.shape[1], row.shape[0])
    ]
    unit = blocks.assemble(algebra, blocks.unit_cells(algebra, parts))
    goal, *vectors = coefficient_vectors(algebra.field, [unit, *(rewrite(*pair) for pair in pairs)])
    weights = exact_solution(goal, vectors) or ()
    found = zip(weights, pairs, strict=False)
    return [(v.times(algebra.field.constant(c)), w) for c, (v, w) in found if c]


def prove_no_kernel(inverses: Inverses, terms: Sequence[tuple[Sign, Poly]]) -> Sign | None:
    """Return Σ WᵀPW over these pairs of P and W, with the proof that it is definite; or None."""
    node = inverses.terms.node
    strict = [(middle.strict, root) for middle, root in terms if middle.strict]
    if not (strict and (pairs := _solve_for_unit(inverses, [root for _, root in strict]))):
        return None
    known = signs.plain_sum([ex.multiply([node(v), node(w)]) for v, w in pairs])
    if not (equal := inverses.rules.prove_equation(known, ex.identity(known.shape[0]))):
        return None
    squares = [signs.square(middle, node(root)) for middle, root in terms]
    return signs.without_kernel(squares, known, equal, *(lemma for lemma, _ in strict))
