"""What the shapes in a claim alone say about ranks, and so about the sizes at which it is defined.

rank AB ≤ min(rank A, rank B), rank(A + B) ≤ rank A + rank B, and no rank exceeds a side. The bounds
are linear in the named sizes. An inverse exists only if its size is at most every bound.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import Claim, Kind, Node, Size
from exactid.identities.language.names import quote

_MOST_BOUNDS = 12
"""A node keeps this many bounds. A sum multiplies its terms' counts, and dropping one is safe."""


@dataclass(frozen=True, order=True)
class SizeForm:
    """A linear form Σ coefficient·name + constant, where each name is a size and so at least 1."""

    terms: tuple[tuple[str, int], ...] = ()
    constant: int = 0

    @classmethod
    def of(cls, coefficients: Mapping[str, int], constant: int) -> "SizeForm":
        return cls(tuple(sorted(item for item in coefficients.items() if item[1])), constant)

    @classmethod
    def of_size(cls, size: Size) -> "SizeForm":
        return cls.of(Counter(size.names), size.fixed)

    def __add__(self, other: "SizeForm") -> "SizeForm":
        coefficients = Counter(dict(self.terms))
        coefficients.update(dict(other.terms))
        return SizeForm.of(coefficients, self.constant + other.constant)

    def __neg__(self) -> "SizeForm":
        return SizeForm(tuple((name, -count) for name, count in self.terms), -self.constant)

    def __sub__(self, other: "SizeForm") -> "SizeForm":
        return self + -other

    def at(self, sizes: Mapping[str, int]) -> int:
        return self.constant + sum(count * sizes[name] for name, count in self.terms)

    @property
    def at_ones(self) -> int:
        return self.constant + sum(count for _, count in self.terms)

    @property
    def is_never_negative(self) -> bool:
        return self.at_ones >= 0 and all(count > 0 for _, count in self.terms)

    def positive_text(self) -> str:
        """Return the terms that are positive, as one side of an equation."""
        counts = [(quote(name), count) for name, count in self.terms if count > 0]
        terms = [name if count == 1 else f"{count}*{name}" for name, count in counts]
        if self.constant > 0:
            terms.append(str(self.constant))
        return " + ".join(terms) or "0"


def _tightest_bounds(bounds: Iterable[SizeForm]) -> list[SizeForm]:
    """Return the bounds that no other one implies."""
    kept: list[SizeForm] = []
    for bound in sorted(set(bounds), key=lambda each: (each.at_ones, -each.constant, each)):
        if not any((bound - other).is_never_negative for other in kept):
            kept.append(bound)
    return kept[:_MOST_BOUNDS]


def _sum_bounds(parts: Iterable[Sequence[SizeForm]]) -> list[SizeForm]:
    total = [SizeForm()]
    for part in parts:
        total = _tightest_bounds(a + b for a in total for b in part)
    return total


def _product_bounds(node: Node, known: Mapping[Node, list[SizeForm]]) -> list[SizeForm]:
    """Return bounds on a product's rank, ignoring each scalar and each run that makes one."""
    bounds: list[SizeForm] = []
    rows = ex.ONE
    for factor in node.parts:
        if factor.is_scalar:
            continue
        if not bounds:
            rows = factor.shape[0]
        bounds = [] if (rows, factor.shape[1]) == ex.SCALAR else [*bounds, *known[factor]]
    return bounds


def _block_bounds(node: Node, known: Mapping[Node, list[SizeForm]]) -> list[SizeForm]:
    """Return bounds on a block matrix's rank: the sums over its rows, or columns, of blocks."""

    def strip_bounds(cells: Sequence[Node], axis: int) -> list[SizeForm]:
        return [SizeForm.of_size(cells[0].shape[axis]), *_sum_bounds(known[cell] for cell in cells)]

    rows = node.split_rows(node.parts)
    return [
        *_sum_bounds(strip_bounds(row, axis=0) for row in rows),
        *_sum_bounds(strip_bounds(column, axis=1) for column in zip(*rows, strict=True)),
    ]


def rank_bounds(claim: Claim) -> dict[Node, list[SizeForm]]:
    """Return upper bounds on the rank of each node of the claim."""
    known: dict[Node, list[SizeForm]] = {}
    for node in claim.all_nodes:
        bounds = [SizeForm.of_size(side) for side in node.shape]
        if node.kind == "zeros":
            bounds.append(SizeForm())
        elif node.kind == "sum":
            bounds += _sum_bounds(known[part] for part in node.parts)
        elif node.kind == "product":
            bounds += _product_bounds(node, known)
        elif node.kind == "blocks":
            bounds += _block_bounds(node, known)
        elif node.kind == "transpose" or (node.kind == "power" and node.exponent):
            bounds += known[node.parts[0]]
        known[node] = _tightest_bounds(bounds)
    return known


def full_rank_conditions(claim: Claim, kind: Kind) -> list[list[SizeForm]]:
    """Return, for each node of this kind, forms that are ≥ 0 if its operand is invertible."""
    if not (nodes := claim.nodes(kind)) or claim.has_products_of_sizes:
        return []
    bounds = rank_bounds(claim)
    found = []
    for node in nodes:
        (operand,) = node.parts
        slacks = [bound - SizeForm.of_size(operand.shape[0]) for bound in bounds[operand]]
        conditions = [slack for slack in slacks if not slack.is_never_negative]
        if conditions and conditions not in found:
            found.append(conditions)
    return found


def conditions_to_be_defined(claim: Claim) -> list[SizeForm]:
    """Return forms that are not negative at any sizes at which the claim is defined."""
    return sorted({form for forms in full_rank_conditions(claim, "inverse") for form in forms})
