"""A claim with expressions in place of its symbols, and other sizes in place of its sizes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce

from exactid.errors import InputError
from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import Claim, Kind, Node, Size
from exactid.identities.language.names import quote


@dataclass(frozen=True)
class Substitution:
    """What stands for each symbol and size of a claim, and which norm stands for every norm."""

    symbols: Mapping[str, Node]
    sizes: Mapping[str, Size]
    norm: Kind

    def size(self, size: Size) -> Size:
        terms = (
            reduce(Size.__mul__, map(self.sizes.__getitem__, term), ex.ONE) for term in size.terms
        )
        return ex.total(terms)

    def images(self, claim: Claim) -> dict[Node, Node]:
        """Return what each node of the claim becomes. All names are replaced at once."""
        images: dict[Node, Node] = {}
        for node in claim.all_nodes:
            if node.kind == "symbol":
                images[node] = self.symbols[node.name]
            elif node.kind == "size":
                images[node] = ex.size_expression(self.sizes[node.name])
            else:
                images[node] = replace(
                    node,
                    kind=self.norm if node.kind == "norm" else node.kind,
                    shape=(self.size(node.shape[0]), self.size(node.shape[1])),
                    parts=tuple(images[part] for part in node.parts),
                    size_exponent=self.size(node.size_exponent),
                )
        return images


def _infer_sizes(cited: Claim, symbols: Mapping[str, Node], sizes: dict[str, Size]) -> None:
    """Add each size that is the one unknown term in a side of some symbol."""
    sides = [
        pair
        for name, symbol in cited.symbols().items()
        if not ex.is_loose(symbols[name])
        for pair in zip(symbol.shape, symbols[name].shape, strict=True)
    ]
    for side, image in sides * len(cited.size_names()):
        known = Size.of(term for term in side.terms if sizes.keys() >= set(term))
        if len((side - known).terms) == len((side - known).names) == 1:
            taken = Substitution({}, sizes, "norm").size(known)
            if image.covers(taken) and image != taken:
                sizes[(side - known).names[0]] = image - taken


def complete_substitution(
    cited: Claim, given: Mapping[str, Node | Size], in_scope: Mapping[str, Node | Size], norm: Kind
) -> Substitution:
    """Return the substitution with these values, and check that its shapes agree.

    Any other symbol keeps its name. So does any size that the shapes do not settle.
    """
    symbols = {}
    for name in cited.symbols():
        if not isinstance(image := given.get(name, in_scope.get(name)), Node):
            raise InputError(f"nothing here is called {quote(name)}; give it as {quote(name)} = …")
        symbols[name] = image
    sizes = {name: size for name, size in given.items() if isinstance(size, Size)}
    _infer_sizes(cited, symbols, sizes)
    for name in cited.size_names():
        if not isinstance(size := sizes.get(name, in_scope.get(name)), Size):
            raise InputError(
                f"nothing settles the size {quote(name)}; give it as {quote(name)} = …"
            )
        sizes[name] = size
    resized = Substitution({}, sizes, norm)
    for name, symbol in cited.symbols().items():
        shape = resized.size(symbol.shape[0]), resized.size(symbol.shape[1])
        symbols[name] = ex.fit_shape(symbols[name], shape)
        if symbols[name].shape != shape:
            raise InputError(
                f"{quote(name)} must be {shape[0]} × {shape[1]} here, but what stands for it is "
                f"{symbols[name].shape_text}"
            )
    return Substitution(symbols, sizes, norm)
