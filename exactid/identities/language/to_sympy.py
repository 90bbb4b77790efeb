"""Our expressions as SymPy's. They are built from nodes, and no text is ever evaluated."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

from exactid.arithmetic.matrices import Matrix
from exactid.errors import InputError, excerpt
from exactid.identities.language.expressions import SCALAR, Claim, Node, Size


def _matrix_expression(value: Any, function: str) -> Any:
    import sympy

    if not isinstance(value, sympy.MatrixExpr | sympy.MatrixBase):
        raise InputError(f"{function} takes a SymPy matrix; got {excerpt(str(value))}")
    return value.as_immutable() if isinstance(value, sympy.MatrixBase) else value


def pinv(matrix: Any) -> Any:
    """Return the Moore–Penrose pseudo-inverse of a SymPy matrix expression, for use in a claim.

    Parameters
    ----------
    matrix : SymPy matrix expression
        A matrix of any shape and rank.

    Returns
    -------
    SymPy matrix expression
        It stays unevaluated until `doit` finds explicit entries in it.

    Examples
    --------
    >>> import exactid, sympy
    >>> A = sympy.MatrixSymbol("A", *sympy.symbols("n m"))
    >>> exactid.prove(pinv(pinv(A)), A).status
    'proved'
    """
    from exactid.identities.language.sympy_operators import PseudoInverse

    return PseudoInverse(_matrix_expression(matrix, "pinv"))


def vec(matrix: Any) -> Any:
    """Stack the columns of a SymPy matrix expression, for use in a claim.

    Parameters
    ----------
    matrix : SymPy matrix expression
        A matrix of any shape.

    Returns
    -------
    SymPy matrix expression
        A column. It stays unevaluated until `doit` finds explicit entries in it.

    Examples
    --------
    >>> import sympy
    >>> vec(sympy.Matrix([[1, 2], [3, 4]])).doit().T
    Matrix([[1, 3, 2, 4]])
    """
    from exactid.identities.language.sympy_operators import Vec

    return Vec(_matrix_expression(matrix, "vec"))


class SympyTranslator:
    """A translator of one claim into SymPy's terms.

    Symbols that came from SymPy go back as they came. A 1 × 1 matrix becomes a scalar.
    """

    def __init__(self, claim: Claim) -> None:
        import sympy

        self.sympy = sympy
        self.claim = claim
        self.expression = cache(self._expression)

    def symbol(self, name: str) -> Any:
        if name in self.claim.origins:
            return self.claim.origins[name]
        node = self.claim.symbols().get(name)
        if node is None or node.is_scalar:
            return self.sympy.Symbol(name)
        return self.sympy.MatrixSymbol(self.sympy.Symbol(name), *map(self._size, node.shape))

    def _size(self, size: Size) -> Any:
        return self.sympy.Add(*(math.prod(map(self.symbol, term)) for term in size.terms))

    def relation(self) -> Any:
        sides = map(self.expression, (self.claim.left, self.claim.right))
        return self.sympy.Rel(*sides, self.claim.relation, evaluate=False)

    def values(self, sizes: Mapping[str, int], values: Mapping[str, Matrix]) -> dict[Any, Any]:
        found = {self.symbol(name): self.sympy.Integer(size) for name, size in sizes.items()}
        for name, rows in values.items():
            symbol = self.symbol(name)
            matrix = self.sympy.ImmutableMatrix(rows)
            found[symbol] = matrix if symbol.is_Matrix else matrix[0, 0]
        return found

    def _as_matrix(self, value: Any) -> Any:
        return value if value.is_Matrix else self.sympy.MatMul(value, self.sympy.Identity(1))

    def _expression(self, node: Node) -> Any:
        value = self._operation(node, list(map(self.expression, node.parts)))
        return self.sympy.Trace(value) if node.is_scalar and value.is_Matrix else value

    def _product(self, factors: list[Any]) -> Any:
        """Multiply from the left. A run of matrices that makes a 1 × 1 one scales what follows."""
        sympy = self.sympy
        scalars = [factor for factor in factors if not factor.is_Matrix]
        run = []
        for factor in factors:
            if factor.is_Matrix:
                run.append(factor)
                if (run[0].rows, factor.cols) == (1, 1):
                    scalars.append(sympy.Trace(sympy.MatMul(*run)))
                    run = []
        return sympy.MatMul(*scalars, *run) if run else sympy.Mul(*scalars)

    def _operation(self, node: Node, parts: list[Any]) -> Any:
        sympy = self.sympy
        rows, columns = map(self._size, node.shape)
        is_of_scalars = all(part.shape == SCALAR for part in node.parts)
        match node.kind:
            case "symbol" | "size":
                return self.symbol(node.name)
            case "number":
                return sympy.Rational(*node.number.as_integer_ratio())
            case "identity":
                return sympy.S.One if node.is_scalar else sympy.Identity(rows)
            case "zeros":
                return sympy.S.Zero if node.is_scalar else sympy.ZeroMatrix(rows, columns)
            case "ones":
                return sympy.S.One if node.is_scalar else sympy.OneMatrix(rows, columns)
            case "sum":
                return sympy.Add(*parts) if is_of_scalars else sympy.MatAdd(*parts)
            case "product":
                return self._product(parts)
            case "inverse":
                return 1 / parts[0] if is_of_scalars else sympy.Inverse(*parts)
            case "power":
                return (sympy.Pow if is_of_scalars else sympy.MatPow)(*parts, node.exponent)
            case "size_power":
                return parts[0] ** self._size(node.size_exponent)
            case "norm" | "rowsum" | "maxabs":
                raise InputError(
                    "SymPy has no norm of a matrix expression, so this claim has no form"
                )
            case "transpose" | "det" | "trace" | "vec" if is_of_scalars:
                return parts[0]
        operations = {
            "transpose": sympy.Transpose,
            "det": sympy.Determinant,
            "trace": sympy.Trace,
            "kron": sympy.KroneckerProduct,
            "pinv": pinv,
            "vec": vec,
        }
        matrices = list(map(self._as_matrix, parts))
        if node.kind == "blocks":
            return sympy.BlockMatrix(node.split_rows(matrices))
        return operations[node.kind](*matrices)
