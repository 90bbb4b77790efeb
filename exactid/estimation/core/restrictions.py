"""Linear equalities Rθ = r on the coefficients, and all the θ that meet them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from exactid.arithmetic.ladder import Arithmetic
from exactid.arithmetic.matrices import Array, from_flint_matrix, identity, to_flint_matrix, zeros
from exactid.arithmetic.rationals import to_fmpq
from exactid.errors import InputError, excerpt
from exactid.model.hypotheses import Equality, Hypotheses, parse_hypotheses, texts_of


@dataclass(frozen=True, eq=False)
class Equalities:
    """Rθ = r in reduced echelon form, with no redundant row: R is `matrix`, and r `values`.

    The solutions are θ = `origin` + `basis`·γ, where γ is θ at the `free` places.
    """

    text: str
    matrix: Array
    values: Array

    @classmethod
    def parse(
        cls, hypotheses: Hypotheses, labels: Sequence[tuple[str, str]], what: str
    ) -> "Equalities":
        text = ", ".join(texts_of(hypotheses, what))
        return cls.of(parse_hypotheses(hypotheses, labels, what), len(labels), text)

    @classmethod
    def of(cls, rows: Sequence[Equality], size: int, text: str) -> "Equalities":
        whole = zeros(len(rows), size + 1)
        for row, (multiples, value) in zip(whole, rows, strict=True):
            row[list(multiples)] = list(map(to_fmpq, multiples.values()))
            row[-1] = to_fmpq(value)
        echelon, rank = to_flint_matrix(whole).rref()
        if not rank:
            raise InputError(f"{excerpt(text)} says nothing about the coefficients")
        whole = from_flint_matrix(echelon)[:rank]
        if not any(whole[-1, :-1]):
            raise InputError(f"no coefficients can meet {excerpt(text, 80)}: it contradicts itself")
        return cls(text, whole[:, :-1], whole[:, -1])

    @cached_property
    def pivots(self) -> list[int]:
        """The place of each row's first entry that is not zero, which the echelon form makes 1."""
        return [list(row).index(1) for row in self.matrix]

    @cached_property
    def free(self) -> list[int]:
        return sorted(set(range(self.matrix.shape[1])).difference(self.pivots))

    @cached_property
    def involved(self) -> list[int]:
        """The coefficients that the equalities speak of."""
        return [j for j, column in enumerate(self.matrix.T) if any(column)]

    @cached_property
    def origin(self) -> Array:
        origin = zeros(self.matrix.shape[1])
        origin[self.pivots] = self.values
        return origin

    @cached_property
    def basis(self) -> Array:
        basis = zeros(self.matrix.shape[1], len(self.free))
        basis[self.free] = identity(len(self.free))
        basis[self.pivots] = -self.matrix[:, self.free]
        return basis

    def solution(self, free: Array, arithmetic: Arithmetic) -> Array:
        """Return the θ that meets the equalities and has these values at the free places."""
        theta: Array = self.origin + arithmetic.product(self.basis, free[:, None])[:, 0]
        return theta

    def reduce(self, matrix: Array, arithmetic: Arithmetic) -> Array:
        """Return NᵀAN for the `basis` N, which is the matrix A along the free coefficients."""
        return arithmetic.product(self.basis.T, arithmetic.product(matrix, self.basis))
