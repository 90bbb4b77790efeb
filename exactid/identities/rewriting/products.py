"""Products of scalars that are not negative, chosen so that some of them may add up to a target.

Each negative term of the target must come from a product. The positive terms of that product must
then be in the target, or be cancelled by further products, and so on. The weights are found by
`squares.py`. This is a search for a Handelman certificate, and it is not complete.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations_with_replacement
from typing import NamedTuple

from exactid.identities.ratios import Ratio
from exactid.identities.rewriting import signs
from exactid.identities.rewriting.signs import Sign

_MOST_PRODUCTS = 800
"""Their linear programme then takes about a tenth of a second."""
_MOST_PAIRED = 12
"""At most this many facts are multiplied by each other."""

Monomial = tuple[int, ...]


class ScalarProduct(NamedTuple):
    """Some scalars that are not negative, and the value of their product."""

    factors: tuple[Sign, ...]
    value: Ratio

    def times(self, other: "ScalarProduct") -> "ScalarProduct":
        return ScalarProduct(self.factors + other.factors, self.value * other.value)

    @property
    def sign(self) -> Sign:
        return signs.product(self.factors)


def _denominator(
    value: Ratio, facts: Sequence[ScalarProduct], inverts: bool
) -> ScalarProduct | None:
    """Return the value's denominator or its reciprocal, up to a number, as a product of facts."""
    field = value.field
    found = ScalarProduct((), field.one)
    for polynomial, count in field.factorise(value.denominator)[1]:
        factor = field.one / field.as_ratio(polynomial) if inverts else field.as_ratio(polynomial)
        if not (fact := next((each for each in facts if (each.value / factor).is_constant), None)):
            return None
        found = reduce(ScalarProduct.times, [fact] * count, found)
    return found


def candidate_products(
    target: Ratio, facts: Sequence[ScalarProduct]
) -> Iterator[list[ScalarProduct]]:
    """Yield multiples of single facts, and then also those of the products of two."""
    field = target.field
    facts = [fact for fact in facts if fact.value]
    if not (scale := _denominator(target, facts, inverts=True)):
        return
    variables: dict[int, ScalarProduct] = {}
    others: dict[str, ScalarProduct] = {}
    for fact in sorted(facts, key=lambda each: all(sign.strict for sign in each.factors)):
        if not (denominator := _denominator(fact.value, facts, inverts=False)):
            continue
        fact = fact.times(denominator)
        match list(field.monomials(fact.value.numerator).items()):
            case [((place,), c)] if c > 0:
                variables[place] = fact
            case _ if not fact.value.is_constant:
                others[fact.value.key] = fact
    singles = list(others.values())
    pairs = [a.times(b) for a, b in combinations_with_replacement(singles[:_MOST_PAIRED], 2)]
    for chosen in (singles, singles + pairs) if pairs else (singles,):
        found = _multiples(target / scale.value, variables, chosen)
        yield [each for each in map(scale.times, found) if each.factors]


def _multiples(
    goal: Ratio, variables: dict[int, ScalarProduct], facts: Sequence[ScalarProduct]
) -> list[ScalarProduct]:
    """Return multiples of the facts by monomials in the `variables`, and such monomials alone."""
    field = goal.field
    wanted = field.monomials(goal.numerator)
    terms = [field.monomials(fact.value.numerator) for fact in facts]
    degree = 1 + max(len(monomial) for each in (wanted, *terms) for monomial in each)
    lacking = [monomial for monomial, c in wanted.items() if c < 0]
    seen = set(lacking)
    chosen = dict.fromkeys((k, Monomial()) for k in range(len(facts)))
    for monomial in lacking:  # The list grows as it is read.
        field.budget.spend(len(facts) / 4)
        for k, fact in enumerate(terms):
            for rest in _quotients(monomial, [term for term, c in fact.items() if c < 0]):
                new = {tuple(sorted(rest + term)) for term, c in fact.items() if c > 0}
                if variables.keys() >= set(rest) and all(len(each) <= degree for each in new):
                    chosen[k, rest] = None
                    lacking += sorted(new - seen)
                    seen |= new
        if len(chosen) > _MOST_PRODUCTS:
            break

    def multiple(start: ScalarProduct, monomial: Monomial) -> ScalarProduct:
        return reduce(ScalarProduct.times, (variables[place] for place in monomial), start)

    spare = {tuple(sorted(rest + term)) for k, rest in chosen for term in terms[k]} | set(wanted)
    one = ScalarProduct((), field.one)
    return [
        *(multiple(facts[k], rest) for k, rest in chosen),
        *(multiple(one, each) for each in sorted(spare) if variables.keys() >= set(each)),
    ]


def _quotients(monomial: Monomial, divisors: Sequence[Monomial]) -> Iterator[Monomial]:
    counts = Counter(monomial)
    for divisor in divisors:
        if all(divisor.count(place) <= counts[place] for place in divisor):
            yield tuple(sorted((counts - Counter(divisor)).elements()))
