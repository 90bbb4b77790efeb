"""Block matrices of polynomials."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add

from exactid.identities.budget import OutOfReach
from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import Node, Size
from exactid.identities.rewriting.polynomials import Algebra, Poly
from exactid.identities.rewriting.relations import Relations

BlockSizes = tuple[Size, ...]


@dataclass(frozen=True, eq=False)
class BlockMatrix:
    """Rows of blocks. It is false if it is zero, and a plain matrix is its own single block."""

    algebra: Algebra
    cells: Sequence[Sequence[Poly]]

    @classmethod
    def unit(cls, algebra: Algebra, parts: BlockSizes) -> "BlockMatrix":
        return cls(algebra, [[algebra.word((), ex.total(parts))]]).cut(parts, parts)

    @property
    def rows(self) -> BlockSizes:
        return tuple(row[0].shape[0] for row in self.cells)

    @property
    def columns(self) -> BlockSizes:
        return tuple(cell.shape[1] for cell in self.cells[0])

    @property
    def single_block(self) -> Poly | None:
        return self.cells[0][0] if len(self.rows) == len(self.columns) == 1 else None

    def __bool__(self) -> bool:
        return any(map(any, self.cells))

    def cut(self, rows: BlockSizes, columns: BlockSizes) -> "BlockMatrix":
        """The same matrix in these blocks. Only zero and multiples of I can be cut afresh."""
        if (rows, columns) == (self.rows, self.columns):
            return self
        whole = self.single_block
        if self and (whole is None or set(whole.terms) != {()} or rows != columns):
            raise OutOfReach("its blocks do not line up")
        terms = whole.terms if whole else {}
        return BlockMatrix(
            self.algebra,
            [
                [Poly((a, b), terms if i == j else {}) for j, b in enumerate(columns)]
                for i, a in enumerate(rows)
            ],
        )

    def __add__(self, other: "BlockMatrix") -> "BlockMatrix":
        rows = finest([self.rows, other.rows])
        columns = finest([self.columns, other.columns])
        pairs = zip(self.cut(rows, columns).cells, other.cut(rows, columns).cells, strict=True)
        return BlockMatrix(self.algebra, [list(map(add, a, b)) for a, b in pairs])

    def __sub__(self, other: "BlockMatrix") -> "BlockMatrix":
        return self + BlockMatrix(self.algebra, [[-cell for cell in row] for row in other.cells])

    def __mul__(self, other: "BlockMatrix") -> "BlockMatrix":
        product = self.algebra.product
        for first, second in (self, other), (other, self):
            if (factor := first.single_block) is not None and factor.shape == ex.SCALAR:
                return BlockMatrix(
                    self.algebra, [[product(factor, cell) for cell in row] for row in second.cells]
                )
        # A multiple of I that is cut along one side must be cut alike along the other.
        inner = finest([self.columns, other.rows])
        left = self.cut(inner if self and self.columns != inner else self.rows, inner)
        right = other.cut(inner, inner if other and other.rows != inner else other.columns)
        columns = list(zip(*right.cells, strict=True))
        return BlockMatrix(
            self.algebra,
            [[reduce(add, map(product, row, c)) for c in columns] for row in left.cells],
        )

    def transposed(self) -> "BlockMatrix":
        return BlockMatrix(
            self.algebra,
            [list(map(self.algebra.transposed, c)) for c in zip(*self.cells, strict=True)],
        )

    def diagonal(self) -> list[Poly]:
        if self.rows != self.columns:
            raise OutOfReach("its blocks do not line up")
        return [row[k] for k, row in enumerate(self.cells)]

    def node(self) -> Node:
        rows = [list(map(self.algebra.node, row)) for row in self.cells]
        return rows[0][0] if self.single_block is not None else ex.blocks(rows)


def finest(options: Sequence[BlockSizes]) -> BlockSizes:
    return max(options, key=len)


def assembled(rows: Sequence[Sequence[BlockMatrix]]) -> BlockMatrix:
    """One block matrix, from rows of them."""
    heights = [finest([matrix.rows for matrix in row]) for row in rows]
    widths = [finest([matrix.columns for matrix in column]) for column in zip(*rows, strict=True)]
    cells = []
    for height, row in zip(heights, rows, strict=True):
        parts = [matrix.cut(height, width).cells for matrix, width in zip(row, widths, strict=True)]
        cells += [[cell for part in parts for cell in part[i]] for i in range(len(height))]
    return BlockMatrix(rows[0][0].algebra, cells)


def pivot_among(relations: Relations, options: Sequence[Poly]) -> tuple[int, Poly]:
    """One of these that is invertible, with its inverse: one that is known to be, if possible."""
    square = [k for k, poly in enumerate(options) if poly and poly.shape[0] == poly.shape[1]]
    square.sort(key=lambda k: (options[k].shape == ex.SCALAR, sum(map(len, options[k].terms))))
    for k in square:
        if found := relations.known_inverse(options[k]):
            return k, found
    for k in square:
        if relations.may_assume(relations.algebra.node(options[k])):
            return k, relations.inverse(options[k], stated=False)
    raise OutOfReach("no block can serve as a pivot")


def inverted(relations: Relations, matrix: BlockMatrix) -> BlockMatrix:
    """Gauss–Jordan elimination by blocks. Each step is an invertible operation on the rows."""
    algebra = matrix.algebra
    width = len(matrix.columns)
    unit = BlockMatrix.unit(algebra, matrix.rows)
    table = [[*row, *more] for row, more in zip(matrix.cells, unit.cells, strict=True)]
    pivot_rows: dict[int, int] = {}
    if len(table) != width:
        raise OutOfReach("its blocks do not line up")
    while len(pivot_rows) < width:
        free = [
            (i, j)
            for i in range(width)
            if i not in pivot_rows.values()
            for j in range(width)
            if j not in pivot_rows
        ]
        free.sort(key=lambda place: place[0] != place[1])  # The diagonal first.
        if len(free) == 1:  # The last pivot is invertible because the matrix and the others are.
            ((i, j),) = free
            inverse = relations.inverse(table[i][j], stated=True)
        else:
            chosen, inverse = pivot_among(relations, [table[i][j] for i, j in free])
            i, j = free[chosen]
        pivot_rows[j] = i
        table[i] = [algebra.product(inverse, cell) for cell in table[i]]
        for other in range(width):
            if other == i:
                continue
            factor = table[other][j]
            table[other] = [
                a - algebra.product(factor, b) for a, b in zip(table[other], table[i], strict=True)
            ]
    result = BlockMatrix(algebra, [table[pivot_rows[j]][width:] for j in range(width)])
    if result * matrix - BlockMatrix.unit(algebra, matrix.columns):
        raise OutOfReach("it could not confirm the inverse of a block matrix")
    relations.note(
        ex.inverse(matrix.node()),
        result.node(),
        "elimination by blocks; their product rewrites to I",
    )
    return result
