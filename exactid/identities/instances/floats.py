"""A claim's expressions in floats, for many instances at once. These only ever propose.

A value is an array of matrices, one for each instance, with NaN where it is undefined.
"""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from exactid.identities.instances.sizes import Sizes
from exactid.identities.language.expressions import Claim, Equation, Node

Stack: TypeAlias = NDArray[np.float64]

_MOST_CONDITION = 1e9
"""Past this, rounding in an inverse would pass for a failure of the claim."""


def norms(stack: Stack) -> Stack:
    """Return the Frobenius norm of each matrix, as a 1 × 1 matrix."""
    result: Stack = np.sqrt(np.einsum("kij,kij->k", stack, stack))[:, None, None]
    return result


def transposes(stack: Stack) -> Stack:
    return stack.transpose(0, 2, 1)


def _multiply(left: Stack, right: Stack) -> Stack:
    return left * right if (1, 1) in (left.shape[1:], right.shape[1:]) else left @ right


def _mask_non_finite(stack: Stack) -> tuple[Stack, Stack]:
    """Return the stack with zeros for matrices that are not finite, and a mark for each.

    LAPACK would refuse those matrices. Their mark is NaN, and that of the others is 1.
    """
    is_finite = np.isfinite(norms(stack))
    return np.where(is_finite, stack, 0), np.where(is_finite, 1, np.nan)


def pseudo_inverses(stack: Stack) -> Stack:
    finite, marks = _mask_non_finite(stack)
    return np.linalg.pinv(finite, 1 / _MOST_CONDITION) * marks


def _inverses(stack: Stack) -> Stack:
    is_regular = np.isfinite(np.linalg.slogdet(stack)[1])[:, None, None]
    result = np.linalg.inv(np.where(is_regular, stack, np.eye(stack.shape[1])))
    return np.where(is_regular & (norms(stack) * norms(result) < _MOST_CONDITION), result, np.nan)


def least_eigenvalues(stack: Stack) -> Stack:
    finite, marks = _mask_non_finite(stack)
    return np.linalg.eigvalsh(finite)[:, :1, None] * marks


def shortfalls(greater: Stack, lesser: Stack) -> Stack:
    """Return by how much each difference fails to be semidefinite, from 0 up to 1."""
    scale = norms(greater) + norms(lesser)
    result: Stack = np.maximum(-least_eigenvalues(greater - lesser), 0) / (scale + (scale == 0))
    return result


class Batch:
    """Floats for a claim's symbols, in `count` instances."""

    def __init__(self, sizes: Sizes, matrices: Mapping[str, Stack], count: int) -> None:
        self.sizes = sizes
        self.matrices = matrices
        self.count = count
        self._values: dict[Node, Stack] = {}
        self._magnitudes: dict[Node, Stack] = {}

    def value(self, node: Node) -> Stack:
        if node not in self._values:
            self._values[node] = self._evaluate(node, list(map(self.value, node.parts)))
        return self._values[node]

    def residuals(self, hypotheses: Sequence[Equation]) -> Stack:
        """Return the entries of left − right for these equations, as a column for each instance."""
        differences = [self.value(left) - self.value(right) for left, right in hypotheses]
        return np.hstack([each.reshape(self.count, -1, 1) for each in differences])

    def magnitude(self, node: Node) -> Stack:
        """Return about how large the node's value would be if nothing in it cancelled."""
        if node not in self._magnitudes:
            if node.kind in ("sum", "trace", "transpose", "vec", "blocks"):
                result = reduce(np.add, map(self.magnitude, node.parts))
            elif node.kind in ("product", "kron"):
                result = reduce(np.multiply, map(self.magnitude, node.parts))
            else:
                result = norms(self.value(node))
            self._magnitudes[node] = result
        return self._magnitudes[node]

    def margins(self, claim: Claim, floors: Stack) -> Stack:
        """Return by how much an inequality L ⪰ R holds in each instance: negative if it fails.

        That is the least eigenvalue of L − R relative to |L + R| + floor·magnitude·I. A low floor
        shows a failure among small eigenvalues, and a high one gives a slope where R is zero.
        """
        greater, lesser = map(self.value, claim.ordered_sides)
        floor = floors * (self.magnitude(claim.left) + self.magnitude(claim.right))
        total, marks = _mask_non_finite(greater + lesser)
        values, vectors = np.linalg.eigh(total)
        basis = vectors / np.sqrt(np.abs(values[:, None, :]) + floor)
        return least_eigenvalues(transposes(basis) @ (greater - lesser) @ basis) * marks

    def _evaluate(self, node: Node, parts: list[Stack]) -> Stack:
        shape = self.count, *node.shape_at(self.sizes)
        match node.kind:
            case "symbol":
                return self.matrices[node.name]
            case "number":
                return np.full(shape, float(node.number))
            case "size":
                return np.full(shape, float(self.sizes[node.name]))
            case "identity":
                return np.broadcast_to(np.eye(shape[1]), shape)
            case "zeros" | "ones":
                return np.full(shape, float(node.kind == "ones"))
            case "pinv":
                return pseudo_inverses(parts[0])
            case "kron":
                return (parts[0][:, :, None, :, None] * parts[1][:, None, :, None]).reshape(shape)
            case "vec":
                return transposes(parts[0]).reshape(shape)
            case "sum":
                return reduce(np.add, parts)
            case "product":
                return reduce(_multiply, parts)
            case "power":
                return np.linalg.matrix_power(parts[0], node.exponent)
            case "size_power":
                return parts[0] ** node.size_exponent.at(self.sizes)
            case "transpose":
                return transposes(parts[0])
            case "det":
                return np.reshape(np.linalg.det(parts[0]), shape)
            case "trace":
                return np.reshape(np.trace(parts[0], axis1=1, axis2=2), shape)
            case "norm" | "rowsum":
                return np.reshape(np.abs(parts[0]).sum(axis=2).max(axis=1), shape)
            case "maxabs":
                return np.reshape(np.abs(parts[0]).max(axis=(1, 2)), shape)
            case "blocks":
                return np.block(list(map(list, node.split_rows(parts))))
        return _inverses(parts[0])
