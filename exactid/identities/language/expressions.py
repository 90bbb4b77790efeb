"""Matrix expressions with symbolic sizes. Building one checks its shapes."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeVar

from exactid.errors import InputError, LimitError
from exactid.identities.language.names import quote

MAX_LENGTH = 20_000
MAX_POWER = 100
MAX_DEPTH = 100
"""This depth is well within Python's limit on recursion, though each level takes several frames."""
MAX_FIXED_SIZE = 30

Span = tuple[int, int]
"""A span says where a node starts and ends in the text of the claim."""
Kind = Literal[
    "symbol",
    "number",
    "size",
    "identity",
    "zeros",
    "sum",
    "product",
    "transpose",
    "inverse",
    "power",
    "size_power",
    "det",
    "trace",
    "blocks",
    "ones",
    "pinv",
    "kron",
    "vec",
    "difference",
    "norm",
    "rowsum",
    "maxabs",
    "root",
]
NORMS: tuple[Kind, ...] = ("norm", "rowsum", "maxabs")
"""These are any induced norm, the largest absolute row sum, and the largest absolute entry."""
Property = Literal[
    "symmetric", "positive definite", "positive semidefinite", "orthogonal", "idempotent", "skew"
]
Relation = Literal["==", ">=", "<=", ">", "<"]
ORDERED: frozenset[Property] = frozenset({"positive definite", "positive semidefinite"})
T = TypeVar("T")


@dataclass(frozen=True, order=True)
class Size:
    """A sum of named sizes, each at least 1, a whole number, and products of named sizes."""

    names: tuple[str, ...] = ()
    fixed: int = 0
    products: tuple[tuple[str, ...], ...] = ()

    def __post_init__(self) -> None:
        if self.fixed + len(self.names) + sum(map(len, self.products)) > MAX_FIXED_SIZE:
            raise LimitError(f"a size is past the limit of {MAX_FIXED_SIZE}")

    @classmethod
    def of(cls, terms: Iterable[Sequence[str]]) -> "Size":
        """Return the sum of these products of names. The empty product is 1."""
        ordered = sorted(tuple(sorted(term)) for term in terms)
        return cls(
            names=tuple(term[0] for term in ordered if len(term) == 1),
            fixed=ordered.count(()),
            products=tuple(term for term in ordered if len(term) > 1),
        )

    @property
    def terms(self) -> list[tuple[str, ...]]:
        return [*self.products, *((name,) for name in self.names), *[()] * self.fixed]

    @property
    def is_fixed(self) -> bool:
        return not (self.names or self.products)

    def __add__(self, other: "Size") -> "Size":
        return Size.of(self.terms + other.terms)

    def __mul__(self, other: "Size") -> "Size":
        return Size.of(a + b for a in self.terms for b in other.terms)

    def __sub__(self, other: "Size") -> "Size":
        """Return the terms of this size that the other does not have."""
        return Size.of((Counter(self.terms) - Counter(other.terms)).elements())

    def covers(self, other: "Size") -> bool:
        """Return whether this size has every term of the other, and so is never less."""
        return Counter(self.terms) >= Counter(other.terms)

    def at(self, sizes: Mapping[str, int]) -> int:
        products = sum(math.prod(sizes[name] for name in term) for term in self.products)
        return self.fixed + sum(sizes[name] for name in self.names) + products

    def __str__(self) -> str:
        texts = []
        for term, count in Counter(self.terms).items():
            factors = list(map(quote, term))
            if count > 1 or not factors:
                factors.insert(0, str(count))
            texts.append("*".join(factors))
        return "+".join(texts)


ONE = Size(fixed=1)
ANY = Size()
"""A bare `I` has this size until its neighbours fix it."""
Shape = tuple[Size, Size]
SCALAR = ONE, ONE


def total(sizes: Iterable[Size]) -> Size:
    return sum(sizes, Size())


@dataclass(frozen=True, eq=False)
class Node:
    """An operation of this `kind` on its `parts`, or a leaf. A 1 × 1 matrix is a scalar."""

    kind: Kind
    shape: Shape
    parts: tuple["Node", ...] = ()
    name: str = ""
    """Only a symbol or a size has a name."""
    symmetric: bool = False
    properties: frozenset[Property] = frozenset()
    """These are a symbol's properties other than symmetry."""
    number: Fraction = Fraction(0)
    exponent: int = 0
    """A power's exponent is never negative: its base is an inverse instead."""
    size_exponent: Size = ANY
    blocks_per_row: int = 0
    span: Span | None = None
    depth: int = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "depth", 1 + max((part.depth for part in self.parts), default=0))
        if self.depth > MAX_DEPTH:
            raise LimitError(f"the expression is nested more deeply than the limit of {MAX_DEPTH}")

    @property
    def is_scalar(self) -> bool:
        return self.shape == SCALAR

    def shape_at(self, sizes: Mapping[str, int]) -> tuple[int, int]:
        return self.shape[0].at(sizes), self.shape[1].at(sizes)

    @property
    def shape_text(self) -> str:
        return "a scalar" if self.is_scalar else " × ".join(str(side) or "?" for side in self.shape)

    @property
    def label(self) -> Hashable:
        """All that tells this node from another with equal parts."""
        leaf = self.name, self.symmetric, self.properties, self.number
        return self.kind, self.shape, leaf, self.exponent, self.size_exponent, self.blocks_per_row

    def split_rows(self, items: Sequence[T]) -> list[Sequence[T]]:
        """Split items, one for each block of this block matrix, into its rows."""
        width = self.blocks_per_row
        return [items[start : start + width] for start in range(0, len(items), width)]


class ShapeError(InputError):
    def __init__(self, message: str, operand: Node) -> None:
        super().__init__(message)
        self.operand = operand


def walk(*roots: Node) -> Iterator[Node]:
    """Yield each node of these expressions once, after its parts."""
    seen: set[Node] = set()

    def visit(node: Node) -> Iterator[Node]:
        if node not in seen:
            seen.add(node)
            for part in node.parts:
                yield from visit(part)
            yield node

    for root in roots:
        yield from visit(root)


def symbol(name: str, shape: Shape, properties: Iterable[Property] = ()) -> Node:
    stated = frozenset(properties)
    symmetric = shape == SCALAR or "symmetric" in stated or bool(stated & ORDERED)
    return Node("symbol", shape, name=name, symmetric=symmetric, properties=stated - {"symmetric"})


def number(value: Fraction | int) -> Node:
    return Node("number", SCALAR, number=Fraction(value))


def size_value(name: str) -> Node:
    return Node("size", SCALAR, name=name)


def size_expression(size: Size) -> Node:
    """Return a size as a scalar."""
    terms = [multiply(list(map(size_value, term))) for term in size.terms if term]
    return add([*terms, number(size.fixed)] if size.fixed else terms)


def identity(size: Size) -> Node:
    return Node("identity", (size, size))


def zeros(shape: Shape) -> Node:
    return Node("zeros", shape)


def ones(shape: Shape) -> Node:
    return Node("ones", shape)


def is_loose(node: Node) -> bool:
    """Return whether the node takes its neighbours' shape, as a bare 0 or `I` does."""
    return node.shape[0] == ANY or (node.kind == "number" and not node.number)


def fit_shape(node: Node, shape: Shape) -> Node:
    """Return the node with this shape given to any bare 0 or `I` in it."""
    if node.shape == shape or not is_loose(node) or shape[0] == ANY:
        return node
    if node.kind == "number":
        return replace(zeros(shape), span=node.span)
    if shape[0] != shape[1]:
        raise ShapeError(f"I is square, but here it would be {shape[0]} × {shape[1]}", node)
    parts = tuple(fit_shape(part, shape) if part.shape[0] == ANY else part for part in node.parts)
    return replace(node, shape=shape, parts=parts)


def match_shapes(nodes: Sequence[Node], what: str) -> list[Node]:
    """Return the nodes fitted to one shape, or raise `ShapeError` if they differ."""
    # A bare 0 beside a bare I must not make the I a scalar.
    first = min(nodes, key=lambda node: (is_loose(node), node.is_scalar and is_loose(node)))
    nodes = [fit_shape(node, first.shape) for node in nodes]
    for node in nodes:
        if node.shape != first.shape:
            message = f"this is {node.shape_text}, but {what} is {first.shape_text}"
            if node.is_scalar or first.is_scalar:
                message += "; for a multiple of the identity, write c*I"
            raise ShapeError(message, node)
    return nodes


def add(terms: Sequence[Node]) -> Node:
    terms = match_shapes(terms, "another term of the sum")
    return Node("sum", terms[0].shape, tuple(terms)) if len(terms) > 1 else terms[0]


def multiply(factors: Sequence[Node]) -> Node:
    """Multiply from the left. If the product so far or the next factor is a scalar, it scales."""
    done = [factors[0]]
    shape = factors[0].shape
    for factor in factors[1:]:
        if shape[0] == ANY and not factor.is_scalar:
            shape = factor.shape[0], factor.shape[0]
            done = [fit_shape(node, shape) if node.shape[0] == ANY else node for node in done]
        elif factor.shape[0] == ANY and shape != SCALAR:
            factor = fit_shape(factor, (shape[1], shape[1]))
        if shape == SCALAR or factor.is_scalar:
            shape = factor.shape if shape == SCALAR else shape
        elif shape[1] == factor.shape[0]:
            shape = shape[0], factor.shape[1]
        else:
            raise ShapeError(
                f"this is {factor.shape_text}, so it cannot multiply the {shape[0]} × {shape[1]} "
                "matrix on its left",
                factor,
            )
        done.append(factor)
    return Node("product", shape, tuple(done)) if len(done) > 1 else done[0]


def negative(node: Node) -> Node:
    return number(-node.number) if node.kind == "number" else multiply([number(-1), node])


def transpose(node: Node) -> Node:
    return Node("transpose", node.shape[::-1], (node,))


def require_size(node: Node) -> Node:
    """Return the node, or raise `ShapeError` if nothing has fixed its size."""
    if node.shape[0] == ANY:
        raise ShapeError("nothing here fixes the size of I; write I(n)", node)
    return node


def _require_square(node: Node, what: str) -> Node:
    if node.shape[0] != node.shape[1]:
        raise ShapeError(f"this is {node.shape_text}, but {what} needs a square matrix", node)
    return node


def inverse(node: Node) -> Node:
    return Node("inverse", node.shape, (_require_square(node, "an inverse"),))


def power(node: Node, exponent: int) -> Node:
    if abs(exponent) > MAX_POWER:
        raise LimitError(f"a power is past the limit of {MAX_POWER}")
    base = inverse(node) if exponent < 0 else _require_square(node, "a power")
    count = abs(exponent)
    return base if count == 1 else Node("power", node.shape, (base,), exponent=count)


def size_power(node: Node, exponent: Size) -> Node:
    """Return a scalar to the power of a size that has a name in it."""
    if not node.is_scalar:
        raise ShapeError(f"this is {node.shape_text}; only a scalar has a size as its power", node)
    return Node("size_power", SCALAR, (node,), size_exponent=exponent)


def det(node: Node) -> Node:
    return Node("det", SCALAR, (_require_square(require_size(node), "a determinant"),))


def trace(node: Node) -> Node:
    return Node("trace", SCALAR, (_require_square(require_size(node), "a trace"),))


def pinv(node: Node) -> Node:
    return Node("pinv", node.shape[::-1], (require_size(node),))


def kron(left: Node, right: Node) -> Node:
    rows = require_size(left).shape[0] * require_size(right).shape[0]
    return Node("kron", (rows, left.shape[1] * right.shape[1]), (left, right))


def vec(node: Node) -> Node:
    return Node("vec", (require_size(node).shape[0] * node.shape[1], ONE), (node,))


def norm(node: Node, kind: Kind = "norm") -> Node:
    return Node(kind, SCALAR, (require_size(node),))


def rank(node: Node) -> Node:
    """Return the rank, as the trace of the projector onto the rows."""
    return trace(multiply([pinv(node), node]))


def root(node: Node) -> Node:
    """Return the semidefinite square root. Only proofs have this kind of node."""
    return Node("root", node.shape, (node,), symmetric=True)


def difference(left: Node, right: Node) -> Node:
    """Return the difference of a statement's two sides. Only proofs have this kind of node."""
    return Node("difference", left.shape, (left, right))


def _block_sizes(rows: Sequence[Sequence[Node]]) -> tuple[list[Size], list[Size]]:
    """Return the heights of the rows of blocks and the widths of the columns, or ANY if unfixed."""

    def side(cells: Sequence[Node], axis: int) -> Size:
        return next((cell.shape[axis] for cell in cells if not is_loose(cell)), ANY)

    heights = [side(row, axis=0) for row in rows]
    widths = [side(column, axis=1) for column in zip(*rows, strict=True)]
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            # A bare I is square, so either of its sides fixes the other.
            if cell.shape[0] == ANY and heights[i] == ANY:
                heights[i] = widths[j]
            elif cell.shape[0] == ANY and widths[j] == ANY:
                widths[j] = heights[i]
    return heights, widths


def blocks(rows: Sequence[Sequence[Node]]) -> Node:
    """Return a block matrix. A row or column of nothing but bare zeros has the size 1."""
    for row in rows:
        if len(row) != len(rows[0]):
            raise ShapeError(
                f"this row has {len(row)} blocks, but the first has {len(rows[0])}", row[0]
            )
    heights, widths = _block_sizes(rows)
    cells = []
    for height, row in zip(heights, rows, strict=True):
        for width, cell in zip(widths, row, strict=True):
            if ANY in (height, width) and cell.kind != "number":
                require_size(cell)
            shape = (ONE if height == ANY else height, ONE if width == ANY else width)
            if (cell := fit_shape(cell, shape)).shape != shape:
                raise ShapeError(
                    f"this is {cell.shape_text}, but its row and column need {shape[0]} × "
                    f"{shape[1]}",
                    cell,
                )
            cells.append(cell)
    count = len(widths)
    height = total(cell.shape[0] for cell in cells[::count])
    width = total(cell.shape[1] for cell in cells[:count])
    return Node("blocks", (height, width), tuple(cells), blocks_per_row=count)


Equation = tuple[Node, Node]


def equation(left: Node, right: Node) -> Equation:
    left, right = match_shapes([left, right], "the other side")
    return require_size(left), require_size(right)


def property_equations(symbol: Node, node: Node) -> list[Equation]:
    """Return the equations that make the node orthogonal, idempotent or skew, as the symbol is."""
    flipped = transpose(node)
    equations = []
    if "orthogonal" in symbol.properties:
        pairs = [flipped, node], [node, flipped]
        equations += [(multiply(pair), identity(node.shape[0])) for pair in pairs]
    if "idempotent" in symbol.properties:
        equations.append((multiply([node, node]), node))
    if "skew" in symbol.properties:
        equations.append((flipped, negative(node)))
    return equations


class Inequality(NamedTuple):
    """A statement that greater − lesser is positive semidefinite or, if strict, definite."""

    greater: Node
    lesser: Node
    is_strict: bool

    @property
    def relation(self) -> Relation:
        return ">" if self.is_strict else ">="


def meets_assumptions(origin: Any, value: Fraction | int) -> bool:
    """Return whether a symbol of SymPy's may take this value."""
    import sympy

    rational = sympy.Rational(value.numerator, value.denominator)
    return all(
        getattr(rational, f"is_{fact}", None) in (None, truth)
        for fact, truth in origin.assumptions0.items()
    )


@dataclass(frozen=True)
class Claim:
    """A claim that two expressions are equal, or ordered, wherever its hypotheses hold.

    The `hypotheses` are equations, and the `inequalities` are assumed too. The `extras` are further
    nodes whose symbols and inverses a proof may use. `definitions` are the user's names for nodes.
    `allowed` has the values to try for each size or scalar that may not take all of them.
    `unused_assumptions` were made by the user, and no instance is known to meet them. `notes` say
    how the claim was read. `origins` has SymPy's symbol for each name that came from one.
    """

    left: Node
    right: Node
    relation: Relation = "=="
    hypotheses: tuple[Equation, ...] = ()
    inequalities: tuple[Inequality, ...] = ()
    extras: tuple[Node, ...] = ()
    definitions: Mapping[str, Node] = field(default_factory=dict)
    allowed: Mapping[str, Sequence[Fraction]] = field(default_factory=dict)
    unused_assumptions: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    origins: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, left: Node, right: Node, relation: Relation = "==") -> "Claim":
        left, right = equation(left, right)
        if relation != "==":
            _require_square(left, f'"{relation}"')
        return cls(left, right, relation)

    @property
    def ordered_sides(self) -> Equation:
        """The two sides, starting with the one that is said to be no less."""
        return (self.right, self.left) if "<" in self.relation else (self.left, self.right)

    @property
    def is_strict(self) -> bool:
        return self.relation in (">", "<")

    @property
    def assumed_sides(self) -> list[Node]:
        pairs = [*self.hypotheses, *(each[:2] for each in self.inequalities)]
        return [side for pair in pairs for side in pair]

    def assuming(self, *facts: "Claim") -> "Claim":
        """Return the claim with the relation of each of these others as a further hypothesis."""
        equations = [each.ordered_sides for each in facts if each.relation == "=="]
        inequalities = [
            Inequality(*each.ordered_sides, each.is_strict)
            for each in facts
            if each.relation != "=="
        ]
        return replace(
            self,
            hypotheses=(*self.hypotheses, *equations),
            inequalities=(*self.inequalities, *inequalities),
        )

    @property
    def facts(self) -> list["Claim"]:
        """Each equation and inequality that is assumed, as a claim."""
        inequalities = [
            Claim(each.greater, each.lesser, each.relation) for each in self.inequalities
        ]
        return [*(Claim(*sides) for sides in self.hypotheses), *inequalities]

    @cached_property
    def all_nodes(self) -> list[Node]:
        return list(walk(self.left, self.right, *self.assumed_sides, *self.extras))

    @property
    def is_constrained(self) -> bool:
        """Whether its symbols are tied by more than symmetry."""
        return bool(self.assumed_sides) or any(node.properties for node in self.nodes("symbol"))

    @property
    def is_rational_identity(self) -> bool:
        """Whether generic entries decide it, at given sizes."""
        return self.relation == "==" and not self.is_constrained and not self.nodes("pinv", *NORMS)

    def admits(self, name: str, value: Fraction | int) -> bool:
        """Return whether this value meets SymPy's assumptions on a size or scalar that has any."""
        return name not in self.allowed or meets_assumptions(self.origins[name], value)

    def map_nodes(self, change: Callable[[Node], Node]) -> "Claim":
        """Return the claim with `change` applied to each node, after its parts."""
        new: dict[Node, Node] = {}
        for node in self.all_nodes:
            new[node] = change(replace(node, parts=tuple(new[part] for part in node.parts)))
        return replace(
            self,
            left=new[self.left],
            right=new[self.right],
            hypotheses=tuple((new[left], new[right]) for left, right in self.hypotheses),
            inequalities=tuple(Inequality(new[a], new[b], c) for a, b, c in self.inequalities),
            extras=tuple(new[node] for node in self.extras),
        )

    @cached_property
    def shapes(self) -> list[Shape]:
        return sorted({node.shape for node in self.all_nodes})

    @cached_property
    def sides(self) -> list[Size]:
        """The distinct numbers of rows and of columns of its nodes."""
        return sorted({side for shape in self.shapes for side in shape})

    @property
    def has_products_of_sizes(self) -> bool:
        return any(side.products for side in self.sides)

    def nodes(self, *kinds: Kind) -> list[Node]:
        return [node for node in self.all_nodes if node.kind in kinds]

    def symbols(self) -> dict[str, Node]:
        return dict(sorted({node.name: node for node in self.nodes("symbol")}.items()))

    def size_names(self) -> list[str]:
        sizes = self.sides + [node.size_exponent for node in self.nodes("size_power")]
        names = {name for size in sizes for term in size.terms for name in term}
        return sorted(names | {node.name for node in self.nodes("size")})
