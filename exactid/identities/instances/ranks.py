"""What the shapes in a claim alone say about ranks, and so about the sizes at which it is defined.

rank AB ≤ min(rank A, rank B), rank(A + B) ≤ rank A + rank B, and no rank exceeds a side. The bounds
are linear in the named sizes. An inverse exists only if its size is at most every bound.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import Claim, Kind, Node, Size
from exactid.identities.language.names import quoted

_MOST_BOUNDS = 12
"""For one node. A sum multiplies its terms' counts, and to drop a bound is always safe."""


@dataclass(frozen=True, order=True)
class LinearForm:
    """Σ coefficient·name + constant, where each name is a size and so at least 1."""

    terms: tuple[tuple[str, int], ...] = ()
    constant: int = 0

    @classmethod
    def of(cls, coefficients: Mapping[str, int], constant: int) -> "LinearForm":
        return cls(tuple(sorted(item for item in coefficients.items() if item[1])), constant)

    @classmethod
    def of_size(cls, size: Size) -> "LinearForm":
        return cls.of(Counter(size.names), size.fixed)

    def __add__(self, other: "LinearForm") -> "LinearForm":
        coefficients = Counter(dict(self.terms))
        coefficients.update(dict(other.terms))
        return LinearForm.of(coefficients, self.constant + other.constant)

    def __neg__(self) -> "LinearForm":
        return LinearForm(tuple((name, -count) for name, count in self.terms), -self.constant)

    def __sub__(self, other: "LinearForm") -> "LinearForm":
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
        """The terms that are positive, as one side of an equation."""
        counts = [(quoted(name), count) for name, count in self.terms if count > 0]
        terms = [name if count == 1 else f"{count}*{name}" for name, count in counts]
        if self.constant > 0:
            terms.append(str(self.constant))
        return " + ".join(terms) or "0"


def _tightest(bounds: Iterable[LinearForm]) -> list[LinearForm]:
    """The bounds that no other one implies."""
    kept: list[LinearForm] = []
    for bound in sorted(set(bounds), key=lambda each: (each.at_ones, -each.constant, each)):
        if not any((bound - other).is_never_negative for other in kept):
            kept.append(bound)
    return kept[:_MOST_BOUNDS]


def _added(parts: Iterable[Sequence[LinearForm]]) -> list[LinearForm]:
    total = [LinearForm()]
    for part in parts:
        total = _tightest(a + b for a in total for b in part)
    return total


def _of_product(node: Node, known: Mapping[Node, list[LinearForm]]) -> list[LinearForm]:
    """A factor that is a scalar, or a run of them that makes one, only scales the rest."""
    bounds: list[LinearForm] = []
    rows = ex.ONE
    for factor in node.parts:
        if factor.is_scalar:
            continue
        if not bounds:
            rows = factor.shape[0]
        bounds = [] if (rows, factor.shape[1]) == ex.SCALAR else [*bounds, *known[factor]]
    return bounds


def _of_blocks(node: Node, known: Mapping[Node, list[LinearForm]]) -> list[LinearForm]:
    """The rank is at most the sum of those of the rows of blocks, and likewise of the columns."""

    def of_strip(cells: Sequence[Node], axis: int) -> list[LinearForm]:
        return [LinearForm.of_size(cells[0].shape[axis]), *_added(known[cell] for cell in cells)]

    rows = node.in_rows(node.parts)
    return [
        *_added(of_strip(row, axis=0) for row in rows),
        *_added(of_strip(column, axis=1) for column in zip(*rows, strict=True)),
    ]


def rank_bounds(claim: Claim) -> dict[Node, list[LinearForm]]:
    """For each node, upper bounds on its rank."""
    known: dict[Node, list[LinearForm]] = {}
    for node in claim.all_nodes:
        bounds = [LinearForm.of_size(side) for side in node.shape]
        if node.kind == "zeros":
            bounds.append(LinearForm())
        elif node.kind == "sum":
            bounds += _added(known[part] for part in node.parts)
        elif node.kind == "product":
            bounds += _of_product(node, known)
        elif node.kind == "blocks":
            bounds += _of_blocks(node, known)
        elif node.kind == "transpose" or (node.kind == "power" and node.exponent):
            bounds += known[node.parts[0]]
        known[node] = _tightest(bounds)
    return known


def full_rank_conditions(claim: Claim, kind: Kind) -> list[list[LinearForm]]:
    """For each node of this kind, forms that must not be negative if its operand is invertible."""
    if not (nodes := claim.nodes(kind)) or claim.has_products_of_sizes:
        return []
    bounds = rank_bounds(claim)
    found = []
    for node in nodes:
        (operand,) = node.parts
        slacks = [bound - LinearForm.of_size(operand.shape[0]) for bound in bounds[operand]]
        conditions = [slack for slack in slacks if not slack.is_never_negative]
        if conditions and conditions not in found:
            found.append(conditions)
    return found


def conditions_to_be_defined(claim: Claim) -> list[LinearForm]:
    """Forms that are not negative at any sizes at which the claim is defined."""
    return sorted({form for forms in full_rank_conditions(claim, "inverse") for form in forms})
