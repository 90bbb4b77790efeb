"""Tests of a claim on random exact instances."""

import itertools
import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction

from flint import fmpq

from exactid.arithmetic.matrices import to_flint_matrix
from exactid.identities.budget import Budget, OutOfReach
from exactid.identities.instances.construction import Builder
from exactid.identities.instances.evaluation import (
    Instance,
    RationalEntries,
    Undefined,
)
from exactid.identities.instances.properties import is_semidefinite
from exactid.identities.instances.ranks import conditions_to_be_defined
from exactid.identities.instances.sizes import LONGEST_SIDE, SizeChoice, Sizes, longest_side
from exactid.identities.language.expressions import Claim, Node, walk

ENTRY_RANGE = 2**40
"""A random entry is at most this in size. A false claim of degree d passes with a chance of about d
in twice this."""
_SHORT_RANGE = 2**16
"""This range of entries is enough to find an instance that is merely invertible."""
_TRIALS = 2
_BUILT_RANGES = (9999, 9, 30)
_ORDER_RANGES = (1, 1, 2, 3, 9, 30)
"""One built instance is tried for each range. The first is wide, so that what is singular on it is
no accident. An inequality may fail only where entries are small."""
_LONGEST_SOLVED_SIDE = 6
"""Solving a hypothesis for a larger matrix takes a linear system of over 36 unknowns."""
_LONGEST_MOVED_SIDE = 4
_MOST_MOVED_SIZES = 10
_MOVED_RANGES = (1, 1, 3)
"""An instance that meets inequalities takes many moves, and more at larger sizes."""
_LONGEST_BUILT_SIDE = 16
_LONGEST_KRONECKER_SIDE = 36
_MOST_SOLVED_SIZES = 40
"""These keep the testing of a claim whose instances are costly to about a second."""
_SYMMETRY_SIZES = (2, 3)
_UNUSUAL_SIZES = 8
_UNUSUAL_TRIES = 1000
"""Each size is tried this often, if the budget lasts. About one try in 150 has A*A + A + I == 0 at
the size 2."""
_ENOUGH_UNUSUAL = 4


def _require_small(claim: Claim, sizes: Sizes) -> None:
    if longest_side(claim, sizes) > LONGEST_SIDE:
        raise OutOfReach("its matrices grew too large")


def _random_instance(
    claim: Claim, sizes: Sizes, budget: Budget, rng: random.Random, most: int = ENTRY_RANGE
) -> Instance:
    _require_small(claim, sizes)
    entries = RationalEntries(budget)
    return Instance.from_cells(claim, sizes, entries, lambda _: fmpq(rng.randint(-most, most)))


def _miss_chance(claim: Claim, sizes: Sizes) -> Fraction:
    """Return Schwartz and Zippel's bound for one instance on which the claim is defined.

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
    return min(Fraction(degrees[difference][0], max(2 * ENTRY_RANGE - singular, 1)), Fraction(1))


@dataclass
class Survey:
    """The record of a claim's random tests.

    `samples` has an instance for each choice of sizes at which the claim held.
    """

    samples: list[Instance] = field(default_factory=list)
    failure: Instance | None = None
    undefined: list[Sizes] = field(default_factory=list)
    untried: list[Sizes] = field(default_factory=list)
    """The budget did not reach these sizes, or no instance could be built at them."""
    miss_chance: Fraction = Fraction(0)
    count: int = 0
    cut_short: str | None = None
    unusual: list[Instance] = field(default_factory=list)
    """If there is no sample, these show that the hypotheses can be met, and little more."""

    @property
    def defined(self) -> list[Sizes]:
        return [sample.sizes for sample in self.samples]

    def zero_symbols(self) -> list[str]:
        """Return the symbols that are zero in every instance that was built."""
        built = self.samples or self.unusual
        names = built[0].matrices if built else ()
        return [name for name in names if not any(any(each.matrices[name].flat) for each in built)]

    def record(self, sizes: Sizes, held: Sequence[Instance]) -> None:
        """Record the instances that held. Schwartz and Zippel's bound needs free entries."""
        if not held:
            self.untried.append(sizes)
            return
        claim = held[-1].claim
        self.samples.append(held[-1])
        self.count += len(held)
        chance = _miss_chance(claim, sizes) ** len(held) if claim.is_rational_identity else 1
        self.miss_chance = max(self.miss_chance, Fraction(chance))

    def renew_budget(self, budget: Budget) -> None:
        """Charge further work on the samples to this budget."""
        for sample in self.samples:
            sample.entries = RationalEntries(budget)

    def is_always_semidefinite(self, node: Node) -> bool:
        with suppress(Undefined, OutOfReach):
            return all(is_semidefinite(to_flint_matrix(each.value(node))) for each in self.samples)
        return False

    def is_always_invertible(self, node: Node) -> bool:
        """Return whether the matrix is invertible in each sample on which the claim held."""
        try:
            values = (each.entries.determinant(each.value(node)) for each in self.samples)
            return bool(self.samples) and all(values)
        except Undefined:
            return False


def unsymmetric_hypothesis(claim: Claim, seed: int, budget: Budget) -> Claim | None:
    """Return an assumed inequality whose difference is not symmetric on some instance."""
    builder = Builder(
        replace(claim, inequalities=(), extras=tuple(claim.all_nodes)), random.Random(seed), budget
    )
    ordered = [each for each in claim.facts if each.relation != "==" and not each.left.is_scalar]
    with suppress(OutOfReach):
        for size in _SYMMETRY_SIZES if ordered else ():
            with suppress(Undefined):
                found = builder.instance(
                    dict.fromkeys(claim.size_names(), size), _SHORT_RANGE, True
                )
                for each in ordered:
                    gap = found.value(each.left) - found.value(each.right) if found else None
                    if gap is not None and (gap != gap.T).any():
                        return each
    return None


def survey(claim: Claim, seed: int, budget: Budget) -> Survey:
    """Try sizes of every regime, the least first, until the claim fails or the budget is spent."""
    rng = random.Random(seed)
    found = Survey()
    choice = SizeChoice(claim, rng)
    first = _affordable_sizes(claim, choice.sizes_to_test())
    _extend_survey(found, Builder(claim, rng, budget), first)
    if found.undefined and not (found.failure or found.cut_short):
        more = [sizes for sizes in choice.sizes_around(found.defined) if sizes not in first]
        _extend_survey(found, Builder(claim, rng, budget), _affordable_sizes(claim, more))
    return found


def seek_unusual_instances(found: Survey, builder: Builder) -> None:
    """Where no instance was built, try many more of plain or tiny matrices, at the least sizes."""
    with suppress(OutOfReach):
        for _, sizes in itertools.product(range(_UNUSUAL_TRIES), found.untried[:_UNUSUAL_SIZES]):
            if each := builder.unusual_instance(sizes, most=1):
                if not each.holds():
                    found.failure = each
                    return
                found.unusual.append(each)
                if len(found.unusual) == _ENOUGH_UNUSUAL:
                    return


def _affordable_sizes(claim: Claim, wanted: list[Sizes]) -> list[Sizes]:
    """Return the sizes at which instances are not too costly. The least is always kept."""
    if claim.inequalities:
        longest = _LONGEST_MOVED_SIDE
    elif claim.hypotheses:
        longest = _LONGEST_SOLVED_SIDE
    elif claim.has_products_of_sizes:
        longest = _LONGEST_KRONECKER_SIDE
    elif not claim.is_rational_identity:
        longest = _LONGEST_BUILT_SIDE
    else:
        return wanted
    longest = max(longest, 2 * longest_side(claim, dict.fromkeys(claim.size_names(), 1)))
    kept = [sizes for sizes in wanted if longest_side(claim, sizes) <= longest] or wanted[:1]
    most = _MOST_MOVED_SIZES if claim.inequalities else _MOST_SOLVED_SIZES
    if claim.assumed_sides and len(kept) > most:
        half = most // 2
        return kept[:half] + kept[: half - 1 : -(len(kept) // half)][::-1]
    return kept


def _trials(builder: Builder, sizes: Sizes) -> Iterator[Instance]:
    """Yield the instances to try at these sizes. Raise `Undefined` only if none is defined."""
    claim = builder.claim
    if claim.is_rational_identity:
        for _ in range(_TRIALS):
            yield _random_instance(claim, sizes, builder.budget, builder.rng)
        return
    _require_small(claim, sizes)
    first, *others = _BUILT_RANGES
    if (found := builder.instance(sizes, first, generic=True)) is None:
        return
    if claim.inequalities:
        others = list(_MOVED_RANGES)
    elif claim.relation != "==":
        others += _ORDER_RANGES
    for most in others:
        with suppress(Undefined):
            if other := builder.instance(sizes, most):
                yield other
    yield found


def _extend_survey(found: Survey, builder: Builder, wanted: Sequence[Sizes]) -> None:
    claim = builder.claim
    needed = conditions_to_be_defined(claim)
    choices = []
    for sizes in wanted:
        if any(form.at(sizes) < 0 for form in needed):
            found.undefined.append(sizes)
        else:
            choices.append(sizes)
    # One that is too large ends the testing, so those come last.
    choices.sort(key=lambda sizes: longest_side(claim, sizes) > LONGEST_SIDE)
    for place, sizes in enumerate(choices):
        held = []
        try:
            for each in _trials(builder, sizes):
                if not each.holds():
                    found.failure = each
                    return
                held.append(each)
        except Undefined:
            # Hypotheses may have other solutions than those that were built.
            (found.untried if claim.assumed_sides else found.undefined).append(sizes)
        except OutOfReach as error:
            found.cut_short = str(error)
            found.untried += choices[place:]
            found.unusual += held if claim.inequalities and not found.samples else []
            break
        else:
            found.record(sizes, held)


def singular_operand(claim: Claim, seed: int, budget: Budget) -> Node | None:
    """Return a singular operand, if the claim's inverses all exist at no large sizes."""
    if not (inverses := claim.nodes("inverse")) or claim.nodes("pinv"):
        return None  # A pseudo-inverse may have its greatest effect where ranks are not full.
    rng = random.Random(seed)
    choice = SizeChoice(claim, rng)
    operand = None
    for sizes in itertools.chain(choice.large_sizes(), choice.last_resorts()):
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
