"""Testing a claim on random exact instances, and finding a small one on which it fails."""

import itertools
import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

from flint import fmpq

from exactid.arithmetic.rationals import to_fmpq
from exactid.identities.budget import Budget, OutOfReach
from exactid.identities.instances.evaluation import Instance, RationalEntries, Undefined, cells
from exactid.identities.instances.ranks import conditions_to_be_defined
from exactid.identities.instances.sizes import SizeChoice, Sizes
from exactid.identities.language.expressions import Claim, Node, walk

_RANGE = 2**40
"""Of a random entry. A false claim of degree d passes with a chance of about d in twice this."""
_SHORT_RANGE = 2**16
"""Enough to find an instance that is merely invertible."""
_TRIALS = 2
_LONGEST_SIDE = 100
"""One exact inverse of this size would use up the default budget."""
_SEARCH_RANGES = ((0, 1), (-1, 2), (-3, 3), (-9, 9), (-999, 999))
_SEARCH_TRIES = 60
"""In each range, for a counterexample that can be checked by hand."""
_SIMPLEST_ENTRIES = (0, 1, -1, 2)


def _longest_side(claim: Claim, sizes: Sizes) -> int:
    return max(side.at(sizes) for shape in claim.shapes for side in shape)


def _random_instance(
    claim: Claim, sizes: Sizes, budget: Budget, rng: random.Random, most: int = _RANGE
) -> Instance:
    if _longest_side(claim, sizes) > _LONGEST_SIDE:
        raise OutOfReach("its matrices grew too large")
    return Instance(claim, sizes, RationalEntries(budget), lambda _: fmpq(rng.randint(-most, most)))


def _miss_chance(claim: Claim, sizes: Sizes) -> Fraction:
    """Schwartz and Zippel's bound for one instance, given that the claim is defined on it.

    Each value is a matrix of polynomials over one polynomial; `degrees` bounds the degrees above
    and below the line. The claim is undefined only where a polynomial of degree `singular` is 0.
    """
    degrees: dict[Node, tuple[int, int]] = {}
    singular = 0
    difference = Node("sum", claim.left.shape, (claim.left, claim.right))
    for node in walk(difference):
        parts = [degrees[part] for part in node.parts]
        above = sum(numerator for numerator, _ in parts)
        below = sum(denominator for _, denominator in parts)
        size = node.parts[0].shape[0].at(sizes) if parts else 0
        match node.kind:
            case "symbol":
                above = 1
            case "sum" | "blocks":
                above = below + max(numerator - denominator for numerator, denominator in parts)
            case "inverse":  # The adjugate over the determinant.
                singular += size * above
                above, below = below + (size - 1) * above, size * above
            case "det":
                above, below = size * above, size * below
            case "power" | "size_power":
                exponent = node.exponent if node.kind == "power" else node.size_exponent.at(sizes)
                above, below = exponent * above, exponent * below
        degrees[node] = above, below
    return min(Fraction(degrees[difference][0], max(2 * _RANGE - singular, 1)), Fraction(1))


@dataclass
class Survey:
    """What random instances showed. `samples` has one for each choice of sizes at which it held."""

    samples: list[Instance] = field(default_factory=list)
    failure: Instance | None = None
    undefined: list[Sizes] = field(default_factory=list)
    untried: list[Sizes] = field(default_factory=list)
    miss_chance: Fraction = Fraction(0)
    count: int = 0
    cut_short: str | None = None

    @property
    def defined(self) -> list[Sizes]:
        return [sample.sizes for sample in self.samples]

    def renew_budget(self, budget: Budget) -> None:
        """Charge further work on the samples to this budget."""
        for sample in self.samples:
            sample.entries = RationalEntries(budget)

    def always_invertible(self, node: Node) -> bool:
        """Whether the matrix is invertible at all the sizes where the claim was seen to hold."""
        try:
            return all(each.entries.determinant(each.value(node)) for each in self.samples)
        except Undefined:
            return False


def survey(claim: Claim, seed: int, budget: Budget) -> Survey:
    """Try sizes of every regime, the least first, until the claim fails or the budget is spent."""
    rng = random.Random(seed)
    found = Survey()
    choice = SizeChoice(claim, rng)
    first = choice.for_testing()
    _extend(found, claim, first, rng, budget)
    if found.undefined and not (found.failure or found.cut_short):
        more = [sizes for sizes in choice.around(found.defined) if sizes not in first]
        _extend(found, claim, more, rng, budget)
    return found


def _extend(
    found: Survey, claim: Claim, wanted: Sequence[Sizes], rng: random.Random, budget: Budget
) -> None:
    needed = conditions_to_be_defined(claim)
    choices = []
    for sizes in wanted:
        if any(form.at(sizes) < 0 for form in needed):
            found.undefined.append(sizes)
        else:
            choices.append(sizes)
    # One that is too large ends the testing, so those come last.
    choices.sort(key=lambda sizes: _longest_side(claim, sizes) > _LONGEST_SIDE)
    for place, sizes in enumerate(choices):
        try:
            for _ in range(_TRIALS):
                each = _random_instance(claim, sizes, budget, rng)
                if not each.holds():
                    found.failure = each
                    return
        except Undefined:
            found.undefined.append(sizes)
        except OutOfReach as error:
            found.cut_short = str(error)
            found.untried = choices[place:]
            break
        else:
            found.samples.append(each)
            found.count += _TRIALS
            found.miss_chance = max(found.miss_chance, _miss_chance(claim, sizes) ** _TRIALS)


def singular_operand(claim: Claim, seed: int, budget: Budget) -> Node | None:
    """Something that the claim inverts, if at no large sizes is everything invertible."""
    if not (inverses := claim.nodes("inverse")):
        return None
    rng = random.Random(seed)
    choice = SizeChoice(claim, rng)
    operand = None
    for sizes in itertools.chain(choice.large(), choice.last_resorts()):
        for _ in range(_TRIALS):
            try:
                each = _random_instance(claim, sizes, budget, rng, _SHORT_RANGE)
                for node in inverses:
                    each.value(node)
            except Undefined as error:
                operand = operand or error.operand
            except OutOfReach:
                return None
            else:
                return None
    return operand


def small_failure(claim: Claim, sizes: Sizes, seed: int, budget: Budget) -> Instance | None:
    """An instance of these sizes on which the claim fails, with entries as small as were found."""
    rng = random.Random(seed)
    allowed = [claim.allowed.get(name) for name, _, _ in cells(claim, sizes)]
    if any(options is not None and not options for options in allowed):
        return None
    count = len(allowed)

    def entry(place: int, value: int) -> fmpq:
        if options := allowed[place]:
            return to_fmpq(min(options, key=lambda option: abs(option - value)))
        return fmpq(value)

    def failure(values: Sequence[int]) -> Instance | None:
        each = Instance(
            claim, sizes, RationalEntries(budget), lambda place: entry(place, values[place])
        )
        try:
            return None if each.holds() else each
        except Undefined:
            return None

    def guesses() -> Iterator[list[int]]:
        for low, high in [*_SEARCH_RANGES, (-_RANGE, _RANGE)]:
            for _ in range(_SEARCH_TRIES):
                yield [rng.randint(low, high) for _ in range(count)]

    best = None
    with suppress(OutOfReach):
        for values in guesses():
            if best := failure(values):
                break
        else:
            return None
        # Twice over, since one entry made simpler may free another.
        for place in [*range(count), *range(count)]:
            for value in itertools.takewhile(values[place].__ne__, _SIMPLEST_ENTRIES):
                simpler = [*values[:place], value, *values[place + 1 :]]
                if found := failure(simpler):
                    values = simpler
                    best = found
                    break
    return best
