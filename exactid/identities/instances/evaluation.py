"""The value of an expression at given sizes, with rationals or generic entries in its matrices."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import Protocol, TypeAlias

import numpy as np
from flint import fmpq

from exactid.arithmetic.ladder import EXACT
from exactid.arithmetic.matrices import Array, from_flint_matrix, to_flint_matrix
from exactid.arithmetic.rationals import to_fmpq
from exactid.identities.budget import Budget, OutOfReach
from exactid.identities.instances.properties import has_property, pseudo_inverse
from exactid.identities.instances.sizes import Sizes
from exactid.identities.language.expressions import Claim, Equation, Inequality, Node
from exactid.identities.ratios import FunctionField, Ratio

_MOST_BITS = 200_000
_MOST_ROW_BITS = 20 * _MOST_BITS
"""With more bits in an entry or a row, one operation could take longer than a whole budget."""
_WORK_PER_OPERATION = 20
"""This is Python's own cost of an operation, in units of the work on one short entry."""
_SHORT_BITS = 500
_MULTIPLICATION_EXPONENT = 1.5
"""A product of entries costs about (bits/_SHORT_BITS) to this power in those units."""

Entry: TypeAlias = fmpq | Ratio


class Undefined(Exception):
    """The error that an expression inverts this singular operand."""

    def __init__(self, operand: Node) -> None:
        self.operand = operand


class Entries(Protocol):
    """The arithmetic of an instance. `charge_budget` pays for a matrix just computed."""

    def constant(self, value: Fraction | int) -> Entry: ...
    def product(self, left: Array, right: Array) -> Array: ...
    def inverse(self, matrix: Array) -> Array: ...
    def determinant(self, matrix: Array) -> Entry: ...
    def charge_budget(self, matrix: Array) -> None: ...


class RationalEntries:
    """The arithmetic of instances whose entries are FLINT's rationals."""

    constant = staticmethod(to_fmpq)
    product = staticmethod(EXACT.product)
    inverse = staticmethod(EXACT.inverse)
    determinant = staticmethod(EXACT.determinant)

    def __init__(self, budget: Budget) -> None:
        self.budget = budget

    def charge_budget(self, matrix: Array) -> None:
        bits = max(map(fmpq.height_bits, matrix.flat))
        per_product = (bits / _SHORT_BITS) ** _MULTIPLICATION_EXPONENT
        self.budget.spend(_WORK_PER_OPERATION + matrix.size * (1 + len(matrix) * per_product))
        if bits > _MOST_BITS or bits * len(matrix) > _MOST_ROW_BITS:
            raise OutOfReach("its numbers grew too long")


class GenericEntries:
    """The arithmetic of instances whose entries are rational functions, which count their work."""

    def __init__(self, field: FunctionField) -> None:
        self.field = field

    def constant(self, value: Fraction | int) -> Ratio:
        return self.field.constant(value)

    def product(self, left: Array, right: Array) -> Array:
        # NumPy's own product of objects carries on after one of them has raised an exception.
        return np.array(
            [[reduce(add, map(mul, row, column)) for column in right.T] for row in left]
        )

    def _eliminate(self, table: Array) -> tuple[Ratio, Array]:
        """Run Gauss–Jordan on the square part; return its determinant and the other columns."""
        table = table.copy()
        size = len(table)
        is_augmented = table.shape[1] > size
        determinant = self.field.one
        for k in range(size):
            if not (rows := [i for i in range(k, size) if table[i, k]]):
                return self.field.zero, table
            pivot = min(rows, key=lambda i: len(table[i, k].numerator))
            if pivot != k:
                table[[k, pivot]] = table[[pivot, k]]
                determinant = -determinant
            determinant *= table[k, k]
            table[k] = table[k] / table[k, k]
            for i in range(0 if is_augmented else k, size):
                if i != k and table[i, k]:
                    table[i] = table[i] - table[k] * table[i, k]
        return determinant, table[:, size:]

    def inverse(self, matrix: Array) -> Array:
        determinant, result = self._eliminate(np.hstack([matrix, unit(self, len(matrix))]))
        if not determinant:
            raise ZeroDivisionError("singular")
        return result

    def determinant(self, matrix: Array) -> Ratio:
        return self._eliminate(matrix)[0]

    def charge_budget(self, matrix: Array) -> None:
        self.field.budget.spend(1)


def unit(entries: Entries, size: int) -> Array:
    matrix = np.full((size, size), entries.constant(0))
    np.fill_diagonal(matrix, entries.constant(1))
    return matrix


def cells(claim: Claim, sizes: Sizes) -> list[tuple[str, int, int]]:
    """Return the free entries of all the symbols: of a symmetric one, its upper triangle."""
    return [
        (name, i, j)
        for name, node in claim.symbols().items()
        for i in range(node.shape[0].at(sizes))
        for j in range(i if node.symmetric else 0, node.shape[1].at(sizes))
    ]


class Instance:
    """Matrices for a claim's symbols."""

    def __init__(
        self, claim: Claim, sizes: Sizes, entries: Entries, matrices: Mapping[str, Array]
    ) -> None:
        self.claim = claim
        self.sizes = sizes
        self.entries = entries
        self.matrices = matrices
        self._values: dict[Node, Array] = {}

    @classmethod
    def from_cells(
        cls, claim: Claim, sizes: Sizes, entries: Entries, entry: Callable[[int], Entry]
    ) -> "Instance":
        """Build an instance from `entry`, which gives the value of each of `cells` by number."""
        symbols = claim.symbols()
        matrices = {name: np.empty(node.shape_at(sizes), object) for name, node in symbols.items()}
        for place, (name, i, j) in enumerate(cells(claim, sizes)):
            matrices[name][i, j] = entry(place)
            if symbols[name].symmetric:
                matrices[name][j, i] = matrices[name][i, j]
        return cls(claim, sizes, entries, matrices)

    def with_matrix(self, name: str, matrix: Array) -> "Instance":
        """Return a copy with another matrix for one symbol, keeping the values that still hold."""
        other = Instance(self.claim, self.sizes, self.entries, {**self.matrices, name: matrix})
        for node, value in self._values.items():
            is_changed = node.kind == "symbol" and node.name == name
            if not is_changed and all(part in other._values for part in node.parts):
                other._values[node] = value
        return other

    def difference(self) -> Array:
        greater, lesser = map(self.value, self.claim.ordered_sides)
        result: Array = greater - lesser
        return result

    def holds(self) -> bool:
        if self.claim.relation == "==":
            return not any(self.difference().flat)
        return self.is_in_order(Inequality(*self.claim.ordered_sides, self.claim.is_strict))

    def is_in_order(self, inequality: Inequality) -> bool:
        gap = to_flint_matrix(self.value(inequality.greater) - self.value(inequality.lesser))
        return has_property(
            gap, "positive definite" if inequality.is_strict else "positive semidefinite"
        )

    def meets(self, hypotheses: Sequence[Equation]) -> bool:
        return not any(self.residuals(hypotheses))

    def residuals(self, hypotheses: Sequence[Equation]) -> Array:
        """Return the entries of left − right for all these equations, in one flat array."""
        differences = [self.value(left) - self.value(right) for left, right in hypotheses]
        return np.concatenate([difference.ravel() for difference in differences])

    def value(self, node: Node) -> Array:
        if node not in self._values:
            self._values[node] = self._evaluate(node, [self.value(part) for part in node.parts])
            self.entries.charge_budget(self._values[node])
        return self._values[node]

    def _multiply(self, left: Array, right: Array) -> Array:
        # Where a size is 1, scaling by a 1 × 1 matrix and multiplying by it agree.
        scales = (1, 1) in (left.shape, right.shape)
        result: Array = left * right if scales else self.entries.product(left, right)
        self.entries.charge_budget(result)
        return result

    def _evaluate(self, node: Node, parts: list[Array]) -> Array:
        entries = self.entries
        rows, columns = node.shape_at(self.sizes)
        match node.kind:
            case "symbol":
                return self.matrices[node.name]
            case "number":
                return np.full((1, 1), entries.constant(node.number))
            case "size":
                return np.full((1, 1), entries.constant(self.sizes[node.name]))
            case "identity":
                return unit(entries, rows)
            case "zeros" | "ones":
                return np.full((rows, columns), entries.constant(int(node.kind == "ones")))
            case "pinv":
                return from_flint_matrix(pseudo_inverse(to_flint_matrix(parts[0])))
            case "kron":
                return np.block([[parts[1] * entry for entry in row] for row in parts[0]])
            case "vec":
                return parts[0].T.reshape(-1, 1)
            case "sum":
                return reduce(np.add, parts)
            case "product":
                return reduce(self._multiply, parts)
            case "power":
                return reduce(self._multiply, parts * node.exponent, unit(entries, rows))
            case "size_power":
                return reduce(self._multiply, parts * node.size_exponent.at(self.sizes))
            case "transpose":
                return parts[0].T
            case "det":
                return np.full((1, 1), entries.determinant(parts[0]))
            case "trace":
                return np.full((1, 1), np.add.reduce(parts[0].diagonal()))
            case "norm" | "rowsum":  # The row sum stands for every induced norm.
                return np.full((1, 1), np.abs(parts[0]).sum(axis=1).max())
            case "maxabs":
                return np.full((1, 1), np.abs(parts[0]).max())
            case "blocks":
                return np.block(node.split_rows(parts))
        try:
            return entries.inverse(parts[0])
        except ZeroDivisionError:
            raise Undefined(node.parts[0]) from None
