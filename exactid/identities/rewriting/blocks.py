"""Polynomials as block matrices."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise

from exactid.identities.language.expressions import Size, total
from exactid.identities.rewriting.algebra import WordAlgebra
from exactid.identities.rewriting.polynomials import Poly, Word

Partition = tuple[Size, ...]
Cells = list[list[Poly]]


def _partition(algebra: WordAlgebra, words: Iterable[Word], whole: Size) -> Partition:
    """Return the partition made by the selectors that start these words, if they have one order."""
    firsts = (algebra.letters[k] for k in {word[0] for word in words if word})
    runs = frozenset(
        (letter.offset, letter.shape[1])
        for letter in firsts
        if letter.kind == "selector" and not letter.is_transposed
    )
    return _partition_at_cuts(runs, whole) if runs else (whole,)


@lru_cache
def _partition_at_cuts(runs: frozenset[tuple[Size, Size]], whole: Size) -> Partition:
    cuts = {Size(), whole, *(cut for start, length in runs for cut in (start, start + length))}
    steps = list(pairwise(sorted(cuts, key=lambda cut: (len(cut.terms), cut))))
    if all(after.covers(before) for before, after in steps):
        return tuple(after - before for before, after in steps)
    return (whole,)


def row_partition(algebra: WordAlgebra, poly: Poly) -> Partition:
    return _partition(algebra, poly.terms, poly.shape[0])


def column_partition(algebra: WordAlgebra, poly: Poly) -> Partition:
    ends = [algebra.transpose_word(word[-1:]) for word in poly.terms]
    return _partition(algebra, ends, poly.shape[1])


def square_partition(algebra: WordAlgebra, poly: Poly) -> Partition:
    """Return one partition for both the rows and the columns."""
    ends = [algebra.transpose_word(word[-1:]) for word in poly.terms]
    return _partition(algebra, [*poly.terms, *ends], poly.shape[0])


def cut(algebra: WordAlgebra, poly: Poly, rows: Partition, columns: Partition) -> Cells:
    strips = [algebra.product(algebra.transpose(e), poly) for e in algebra.selectors(rows)]
    return [[algebra.product(strip, e) for e in algebra.selectors(columns)] for strip in strips]


def assemble(algebra: WordAlgebra, cells: Sequence[Sequence[Poly]]) -> Poly:
    rows = [row[0].shape[0] for row in cells]
    columns = [cell.shape[1] for cell in cells[0]]
    ends = [algebra.transpose(selector) for selector in algebra.selectors(columns)]
    terms = [
        term
        for start, row in zip(algebra.selectors(rows), cells, strict=True)
        for cell, end in zip(row, ends, strict=True)
        for term in algebra.product(start, cell, end).terms.items()
    ]
    return Poly.of((total(rows), total(columns)), terms)


def unit_cells(algebra: WordAlgebra, parts: Partition) -> Cells:
    return [
        [algebra.unit(a) if i == j else Poly((a, b), {}) for j, b in enumerate(parts)]
        for i, a in enumerate(parts)
    ]
