"""Exact matrices with given properties: drawing them, and testing for them."""

import random
from collections.abc import Callable

from flint import fmpq, fmpq_mat

from exactid.identities.language.expressions import Node, Property

Family = Callable[["Drawer", int, int], fmpq_mat]
"""A family is a function that draws a matrix with the given rows and columns."""


def diagonal(entries: list[int], rows: int, columns: int) -> fmpq_mat:
    matrix = fmpq_mat(rows, columns)
    for k, entry in enumerate(entries[: min(rows, columns)]):
        matrix[k, k] = entry
    return matrix


def unit(size: int) -> fmpq_mat:
    return diagonal([1] * size, size, size)


def is_semidefinite(matrix: fmpq_mat) -> bool:
    """Return whether it is symmetric and det(t·I + matrix) has no negative coefficient."""
    return matrix == matrix.transpose() and all(c >= 0 for c in (-matrix).charpoly().coeffs())


def has_property(matrix: fmpq_mat, name: Property) -> bool:
    match name:
        case "symmetric":
            return bool(matrix == matrix.transpose())
        case "skew":
            return bool(matrix == -matrix.transpose())
        case "orthogonal":
            return bool(matrix.transpose() * matrix == unit(matrix.nrows()))
        case "idempotent":
            return bool(matrix * matrix == matrix)
    return is_semidefinite(matrix) and (name == "positive semidefinite" or matrix.det() != 0)


def meets_declaration(matrix: fmpq_mat, symbol: Node) -> bool:
    is_symmetric_enough = not symbol.symmetric or has_property(matrix, "symmetric")
    return is_symmetric_enough and all(has_property(matrix, name) for name in symbol.properties)


def echelon_rows(matrix: fmpq_mat) -> dict[int, list[fmpq]]:
    """Return the non-zero rows of the reduced echelon form, by the columns of their pivots."""
    echelon, rank = matrix.rref()
    rows = echelon.tolist()[:rank]
    return {next(k for k, entry in enumerate(row) if entry): row for row in rows}


def pseudo_inverse(matrix: fmpq_mat) -> fmpq_mat:
    """Return the pseudo-inverse, from the factors B·C of full rank.

    C is the reduced echelon form, and B holds the matrix's columns at the pivots.
    """
    if not (rows := echelon_rows(matrix)):
        return matrix.transpose()
    right = fmpq_mat(list(rows.values())).transpose()
    left = fmpq_mat([[row[k] for k in rows] for row in matrix.tolist()]).transpose()
    return right * (left * matrix * right).inv() * left


class Drawer:
    """A source of random matrices, made from whole numbers that are at most `most` in size."""

    def __init__(self, rng: random.Random, most: int) -> None:
        self.rng = rng
        self.most = most

    def dense(self, rows: int, columns: int) -> fmpq_mat:
        entries = [self.rng.randint(-self.most, self.most) for _ in range(rows * columns)]
        return fmpq_mat(rows, columns, entries)

    def plain(self, rows: int, columns: int) -> fmpq_mat:
        """Draw a multiple of the identity, or a diagonal matrix of zeros and ones."""
        if self.rng.randrange(4):
            entries = [self.rng.choice([0, 1, 1, -1, 2, 4])] * rows
            return diagonal(entries, rows, columns) / self.rng.choice([1, 1, 2, 4])
        return self._choices((0, 1), rows, columns)

    def low_rank(self, rows: int, columns: int) -> fmpq_mat:
        rank = self.rng.randint(1, max(min(rows, columns) - 1, 1))
        if rows == columns == 1:
            return fmpq_mat(1, 1)
        return self.dense(rows, rank) * self.dense(rank, columns)

    def symmetric(self, size: int, _: int) -> fmpq_mat:
        entries = self.dense(size, size).tolist()
        return fmpq_mat([[entries[min(i, j)][max(i, j)] for j in range(size)] for i in range(size)])

    def skew(self, size: int, _: int) -> fmpq_mat:
        entries = self.symmetric(size, size).tolist()
        signs = [[(i < j) - (i > j) for j in range(size)] for i in range(size)]
        return fmpq_mat([[signs[i][j] * entries[i][j] for j in range(size)] for i in range(size)])

    def _choices(self, options: tuple[int, ...], rows: int, columns: int) -> fmpq_mat:
        return diagonal(self.rng.choices(options, k=rows), rows, columns)

    def orthonormal(self, rows: int, columns: int) -> fmpq_mat:
        """Draw rows or columns of a Cayley transform, with signs that give either determinant."""
        size = max(rows, columns)
        skew = self.skew(size, size)
        cayley = (unit(size) - skew) * (unit(size) + skew).inv()
        signs = self._choices((1, -1), rows, size)
        return signs * cayley * diagonal([1] * size, size, columns)

    def cosine(self, rows: int, columns: int) -> fmpq_mat:
        """Draw the cosine of an angle whose sine is rational too."""
        return fmpq_mat([[self.orthonormal(2, 2)[0, 0]]])

    def semidefinite(self, size: int, _: int) -> fmpq_mat:
        root = self.rng.choice([self.dense, self.low_rank])(size, size)
        return root * root.transpose()

    def definite(self, size: int, _: int) -> fmpq_mat:
        """Draw a positive definite matrix. Some are small, so that both sides of I are tried."""
        root = self.dense(size, size)
        return (root * root.transpose() + unit(size)) / self.rng.choice([1, 1, self.most**3])

    def _similar(self, core: fmpq_mat, orthogonally: bool) -> fmpq_mat:
        size = core.nrows()
        change = self.orthonormal(size, size) if orthogonally else self.dense(size, size)
        return change * core * change.inv() if change.det() else core

    def idempotent(self, size: int, _: int) -> fmpq_mat:
        return self._similar(self._choices((0, 1), size, size), orthogonally=False)

    def projector(self, size: int, _: int) -> fmpq_mat:
        return self._similar(self._choices((0, 1), size, size), orthogonally=True)

    def involution(self, size: int, _: int) -> fmpq_mat:
        return 2 * self.idempotent(size, size) - unit(size)

    def reflection(self, size: int, _: int) -> fmpq_mat:
        return 2 * self.projector(size, size) - unit(size)

    def _shift(self, size: int, period: int) -> fmpq_mat:
        """Return a matrix with ones above the diagonal, in chains of `period` rows."""
        core = fmpq_mat(size, size)
        for k in range(1, size):
            core[k - 1, k] = int(k % period > 0)
        return core

    def nilpotent(self, size: int, _: int) -> fmpq_mat:
        return self._similar(self._shift(size, self.rng.choice([2, 3, size])), orthogonally=False)

    def quarter_turn(self, size: int, _: int) -> fmpq_mat:
        """Draw a skew matrix which, at an even size, is orthogonal and has the square −I."""
        shift = self._shift(size, 2)
        return self._similar(shift - shift.transpose(), orthogonally=True)


def declared_family(symbol: Node) -> Family:
    properties = symbol.properties
    if "skew" in properties:
        return Drawer.quarter_turn if "orthogonal" in properties else Drawer.skew
    if "idempotent" in properties:
        return Drawer.projector if symbol.symmetric else Drawer.idempotent
    if "orthogonal" in properties:
        return Drawer.reflection if symbol.symmetric else Drawer.orthonormal
    if properties:
        return Drawer.definite if "positive definite" in properties else Drawer.semidefinite
    return Drawer.symmetric if symbol.symmetric else Drawer.dense


def special_families(symbol: Node) -> list[Family]:
    """Return families that may meet a hypothesis such as N*N == 0, or let B solve A*B == 0."""
    if symbol.is_scalar:
        return [Drawer.cosine]
    if symbol.shape[0] != symbol.shape[1]:
        return [Drawer.orthonormal]
    if symbol.symmetric:
        return [Drawer.projector, Drawer.reflection]
    return [
        Drawer.orthonormal,
        Drawer.symmetric,
        Drawer.idempotent,
        Drawer.projector,
        Drawer.involution,
        Drawer.nilpotent,
        Drawer.quarter_turn,
    ]
