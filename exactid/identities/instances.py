"""Testing a claim on random exact instances, and finding a small one on which it fails."""

import itertools
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from flint import fmpq

from exactid.identities.evaluation import Instance, Rationals, Sizes, Undefined, cells
from exactid.identities.expressions import Claim, Node, walk
from exactid.identities.ratios import Budget, OutOfReach

_RANGE = 2**40
_TRIALS = 2
_MOST_SMALL = 64
_SEARCH_TRIES = 60


def small_sizes(names: Sequence[str], top: int) -> Iterator[dict[str, int]]:
    """Every choice of sizes up to `top`."""
    return (
        dict(zip(names, v, strict=True))
        for v in itertools.product(range(1, top + 1), repeat=len(names))
    )


def _large_sizes(claim: Claim, rng: random.Random) -> list[dict[str, int]]:
    """Sizes past what the claim's vectors can span: equal, in each order, and one far ahead."""
    names = claim.size_names()
    spans = sum(
        min(s.fixed for s in n.shape if not s.names)
        for n in claim.symbols().values()
        if sum(bool(s.names) for s in n.shape) == 1
    )
    base = min(max(spans + 1, 5), 12)
    orders = (
        itertools.permutations(names)
        if len(names) <= 3
        else (rng.sample(names, len(names)) for _ in range(8))
    )
    found = [
        *(dict.fromkeys(names, base + k) for k in range(4)),
        *({name: base + k for k, name in enumerate(order)} for order in orders),
    ]
    return found + [dict.fromkeys(names, base) | {name: 2 * base + 1} for name in names[:8]]


def _miss_chance(claim: Claim, sizes: Sizes) -> Fraction:
    """Schwartz and Zippel's bound for one instance, given that the claim is defined on it.

    Each value is a matrix of polynomials over one polynomial; `degrees` bounds the two degrees.
    """
    degrees: dict[Node, tuple[int, int]] = {}
    singular, difference = 0, Node("sum", claim.left.shape, (claim.left, claim.right))
    for node in walk(difference):
        parts = [degrees[part] for part in node.parts]
        top, bottom = sum(t for t, _ in parts), sum(b for _, b in parts)
        size = node.parts[0].shape[0].at(sizes) if parts else 0
        if node.kind in ("sum", "blocks"):
            top = bottom + max(t - b for t, b in parts)
        elif node.kind == "inverse":
            top, bottom, singular = bottom + (size - 1) * top, size * top, singular + size * top
        elif node.kind in ("power", "det"):
            top, bottom = (d * (size if node.kind == "det" else node.value) for d in (top, bottom))
        elif node.kind == "size_power":
            top, bottom = (degree * node.value.at(sizes) for degree in (top, bottom))
        degrees[node] = top + (node.kind == "symbol"), bottom
    return min(Fraction(degrees[difference][0], max(2 * _RANGE - singular, 1)), Fraction(1))


@dataclass
class Survey:
    """What random instances showed. `samples` has one for each choice of sizes at which it held."""

    samples: list[Instance] = field(default_factory=list)
    failure: Instance | None = None
    undefined: list[Sizes] = field(default_factory=list)
    miss_chance: Fraction = Fraction(0)
    count: int = 0
    cut_short: str | None = None

    def always_invertible(self, node: Node) -> bool:
        """Whether the matrix is invertible at all the sizes where the claim was seen to hold."""
        try:
            return all(each.entries.determinant(each.value(node)) for each in self.samples)
        except Undefined:
            return False


def survey(claim: Claim, seed: int, budget: Budget) -> Survey:
    rng, names, found = random.Random(seed), claim.size_names(), Survey()
    if len(names) <= 3:
        small = list(small_sizes(names, 4))
    else:
        small = [dict.fromkeys(names, size) for size in (1, 2, 3)]
        small += [{name: rng.randint(1, 2 + k % 3) for name in names} for k in range(_MOST_SMALL)]
    large = _large_sizes(claim, rng) if names else small
    choices = {tuple(sizes[name] for name in names): sizes for sizes in small + large}
    try:
        for _, sizes in sorted(choices.items(), key=lambda item: (sum(item[0]), item[0])):
            try:
                for _ in range(_TRIALS):
                    each = Instance(
                        claim,
                        sizes,
                        Rationals(budget),
                        lambda _: fmpq(rng.randint(-_RANGE, _RANGE)),
                    )
                    if not each.holds():
                        found.failure = each
                        return found
            except Undefined:
                found.undefined.append(sizes)
                continue
            found.samples.append(each)
            found.count += _TRIALS
            found.miss_chance = max(found.miss_chance, _miss_chance(claim, sizes) ** _TRIALS)
    except OutOfReach as error:
        found.cut_short = str(error)
    return found


def singular_operand(claim: Claim, seed: int, budget: Budget) -> Node | None:
    """Something that the claim inverts, if at no large sizes is everything invertible."""
    rng, operand = random.Random(seed), None
    for sizes in _large_sizes(claim, rng):
        for _ in range(_TRIALS):
            each = Instance(
                claim, sizes, Rationals(budget), lambda _: fmpq(rng.randint(-(2**16), 2**16))
            )
            try:
                for node in claim.nodes("inverse"):
                    each.value(node)
            except Undefined as error:
                operand = operand or error.operand
            except OutOfReach:
                return None
            else:
                return None
    return operand


def smallest_failure(failure: Instance, seed: int, budget: Budget) -> Instance:
    """A failing instance of the same sizes, with entries as small as were found."""
    claim, sizes, rng, best = failure.claim, failure.sizes, random.Random(seed), failure
    count = len(cells(claim, sizes))

    def fails(values: Sequence[int]) -> bool:
        nonlocal best
        each = Instance(claim, sizes, Rationals(budget), lambda place: fmpq(values[place]))
        try:
            best = best if each.holds() else each
        except Undefined:
            return False
        return best is each

    ranges = [(0, 1), (-1, 2), (-3, 3), (-9, 9), (-999, 999)]
    tries = (
        [rng.randint(*ends) for _ in range(count)] for ends in ranges for _ in range(_SEARCH_TRIES)
    )
    try:
        values = next(filter(fails, tries), [])
        for place in [*range(len(values))] * 2:
            simpler = (
                v for v in (0, 1, -1, 2) if (abs(v), -v) < (abs(values[place]), -values[place])
            )
            values[place] = next(
                (v for v in simpler if fails([*values[:place], v, *values[place + 1 :]])),
                values[place],
            )
    except OutOfReach:
        pass
    return best
