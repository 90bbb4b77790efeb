"""The two operations of the language that SymPy's matrix expressions lack."""

from typing import Any

import sympy


class PseudoInverse(sympy.MatrixExpr):  # type: ignore[misc]
    """The Moore–Penrose pseudo-inverse of a matrix."""

    @property
    def shape(self) -> tuple[Any, Any]:
        rows, columns = self.args[0].shape
        return columns, rows

    def doit(self, **hints: Any) -> Any:
        operand = self.args[0].doit(**hints)
        return operand.pinv() if isinstance(operand, sympy.MatrixBase) else type(self)(operand)

    def _sympystr(self, printer: Any) -> str:
        return f"pinv({printer.doprint(self.args[0])})"

    def _latex(self, printer: Any) -> str:
        return rf"\left({printer.doprint(self.args[0])}\right)^{{+}}"


class Vec(sympy.MatrixExpr):  # type: ignore[misc]
    """The columns of a matrix, one below the other."""

    @property
    def shape(self) -> tuple[Any, Any]:
        rows, columns = self.args[0].shape
        return rows * columns, sympy.S.One

    def doit(self, **hints: Any) -> Any:
        operand = self.args[0].doit(**hints)
        return operand.vec() if isinstance(operand, sympy.MatrixBase) else type(self)(operand)

    def _sympystr(self, printer: Any) -> str:
        return f"vec({printer.doprint(self.args[0])})"

    def _latex(self, printer: Any) -> str:
        return rf"\operatorname{{vec}}\left({printer.doprint(self.args[0])}\right)"
