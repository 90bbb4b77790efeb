"""SymPy's matrix expressions as ours. Only their structure is read; SymPy decides nothing."""

from collections.abc import Sequence
from typing import Any

from exactid.arithmetic.rationals import to_fraction
from exactid.errors import InputError, LimitError, excerpt
from exactid.identities import expressions as ex
from exactid.identities.expressions import Claim, Node, ShapeError, Size
from exactid.identities.printing import to_text


class _Reader:
    def __init__(self, sides: Sequence[Any], symmetric: Sequence[Any]) -> None:
        import sympy

        self.sympy, self.symmetric = sympy, set(map(str, symmetric))
        self.symbols: dict[str, Node] = {}
        matrices = [
            m
            for side in sides
            if isinstance(side, sympy.Basic)
            for m in side.atoms(sympy.MatrixExpr)
        ]
        self.sizes = {
            s.name for m in matrices for size in m.shape for s in getattr(size, "free_symbols", ())
        }

    def size(self, value: Any) -> Size:
        parts = []
        for term, count in self.sympy.Add(value).as_coefficients_dict().items():
            if not (
                count.is_Integer
                and 0 < count <= ex.MAX_FIXED_SIZE
                and (term == 1 or term.is_Symbol)
            ):
                raise InputError(
                    f"the size {excerpt(str(value))} must be a sum of symbols and a number up to "
                    f"{ex.MAX_FIXED_SIZE}"
                )
            parts.append(Size(fixed=int(count)) if term == 1 else Size((term.name,) * int(count)))
        return ex.total(parts)

    def shape(self, matrix: Any) -> ex.Shape:
        return self.size(matrix.shape[0]), self.size(matrix.shape[1])

    def symbol(self, name: str, shape: ex.Shape) -> Node:
        if name in self.symmetric and shape[0] != shape[1]:
            raise InputError(f"{excerpt(name)} is not square, so it cannot be symmetric")
        node = self.symbols.setdefault(name, ex.symbol(name, shape, name in self.symmetric))
        if node.shape != shape or name in self.sizes:
            raise InputError(f"two different things are called {excerpt(name)}")
        return node

    def node(self, value: Any, depth: int = 0) -> Node:
        s = self.sympy
        if depth > ex.MAX_DEPTH:
            raise LimitError(
                f"the expression is nested more deeply than the limit of {ex.MAX_DEPTH}"
            )

        def read(part: Any) -> Node:
            return self.node(part, depth + 1)

        if not isinstance(value, s.Basic | s.MatrixBase) or getattr(value, "is_Number", False):
            return ex.number(to_fraction(value, "the claim", decimal=True))
        if isinstance(value, s.MatrixSymbol):
            return self.symbol(value.name, self.shape(value))
        if isinstance(value, s.Symbol) and value.is_commutative:
            return (
                ex.size_value(value.name)
                if value.name in self.sizes
                else self.symbol(value.name, ex.SCALAR)
            )
        if isinstance(value, s.Identity | s.ZeroMatrix):
            return (
                ex.zeros(self.shape(value))
                if value.is_ZeroMatrix
                else ex.identity(self.shape(value)[0])
            )
        if isinstance(value, s.BlockMatrix | s.MatrixBase):
            cells = value.blocks if isinstance(value, s.BlockMatrix) else value
            return ex.blocks([list(map(read, row)) for row in cells.tolist()])
        if isinstance(value, s.Add | s.Mul):
            return (ex.add if isinstance(value, s.Add) else ex.multiply)(
                list(map(read, value.args))
            )
        if isinstance(value, s.Pow | s.MatPow) and value.exp.is_Integer:
            return ex.power(read(value.base), int(value.exp))
        for kind, build in (
            (s.Transpose, ex.transpose),
            (s.Determinant, ex.det),
            (s.Trace, ex.trace),
        ):
            if isinstance(value, kind):
                return build(read(value.args[0]))
        if type(value).__name__ == "MatrixElement" and value.parent.shape == (1, 1):
            return read(value.parent)
        raise InputError(
            f"the prover does not know SymPy's {type(value).__name__} in {excerpt(str(value))}; "
            "build the claim from MatrixSymbols"
        )


def claim_from_sympy(left: Any, right: Any, symmetric: Sequence[Any]) -> Claim:
    if right is None:
        if not hasattr(left, "lhs"):
            raise InputError(
                "give the claim as text, or as two SymPy expressions: prove(left, right). "
                "SymPy itself evaluates ==, and may evaluate Eq"
            )
        left, right = left.lhs, left.rhs
    try:
        reader = _Reader([left, right], symmetric)
    except ImportError:
        raise InputError('give the claim as text, such as "(A*B).T == B.T*A.T"') from None
    try:
        claim = Claim.of(reader.node(left), reader.node(right))
    except ShapeError as error:
        raise InputError(f"in {excerpt(to_text(error.operand))}: {error}") from None
    if unknown := reader.symmetric - set(reader.symbols):
        raise InputError(f"symmetric names {excerpt(min(unknown))}, which is not in the claim")
    return claim
