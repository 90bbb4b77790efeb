"""Linear equalities Rθ = r on the coefficients, and all the θ that meet them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from exactid.arithmetic.matrices import Array, identity, packed, unpacked, zeros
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
        for own, (multiples, value) in zip(whole, rows, strict=True):
            own[list(multiples)] = list(map(to_fmpq, multiples.values()))
            own[-1] = to_fmpq(value)
        echelon, rank = packed(whole).rref()
        if not rank:
            raise InputError(f"{excerpt(text)} says nothing about the coefficients")
        whole = unpacked(echelon)[:rank]
        if not any(whole[-1, :-1]):
            raise InputError(f"no coefficients can meet {excerpt(text, 80)}: it contradicts itself")
        return cls(text, whole[:, :-1], whole[:, -1])

    @cached_property
    def pivots(self) -> list[int]:
        return [int(np.flatnonzero(row != 0)[0]) for row in self.matrix]

    @cached_property
    def free(self) -> list[int]:
        return sorted(set(range(self.matrix.shape[1])).difference(self.pivots))

    @cached_property
    def involved(self) -> list[int]:
        """The coefficients that the equalities speak of."""
        return [int(j) for j in np.flatnonzero((self.matrix != 0).any(axis=0))]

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
