import random
from fractions import Fraction as F

import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from exactid import prove
from exactid.identities.budget import Budget
from exactid.identities.instances.evaluation import Instance, RationalEntries, Undefined
from exactid.identities.language import expressions as ex
from exactid.identities.language.names import quoted
from exactid.identities.language.parser import parse_claim
from exactid.identities.language.printing import to_text
from tests.profiles import examples

AWKWARD = [
    "T",
    "I",
    "inv",
    "x",
    "scalar",
    "a b",
    "2",
    "a;b",
    "`",
    "p−q",
    "a:2x2",
    r"\Sigma_{1}",
    "",
]
NUMBERS = [0, 1, -1, 2, -3, F(1, 2), F(-2, 3), F(1, 10**30)]


class Maker:
    """Random expressions of every kind, with any names, and the declarations that they need."""

    def __init__(self, rng):
        self.rng = rng
        self.names = rng.sample([*AWKWARD, *"nmABCDEFGH"], 14)
        self.n, self.m = (ex.Size((self.names.pop(),)) for _ in range(2))
        self.sizes = [self.n, self.m, ex.ONE]
        self.symbols = {
            (rows, columns): ex.symbol(self.names.pop(), (rows, columns))
            for rows in self.sizes
            for columns in self.sizes
        }
        self.let = [
            f"{quoted(node.name)}: {rows} x {columns}"
            for (rows, columns), node in self.symbols.items()
        ]

    def node(self, rows, columns, depth):
        rng = self.rng
        inner = rng.choice(self.sizes)

        def part(rows=rows, columns=columns):
            return self.node(rows, columns, depth - 1)

        def scalar():
            return part(ex.ONE, ex.ONE)

        def bordered():
            corner = ex.blocks([[part(), part(rows, inner)], [part(inner), part(inner, inner)]])
            left = ex.blocks([[part(rows, rows), part(rows, inner)]])
            return ex.multiply([left, corner, ex.blocks([[part(columns)], [part(inner)]])])

        options = [lambda: self.symbols[rows, columns]] * 3 + [lambda: ex.zeros((rows, columns))]
        if rows == columns:
            options.append(lambda: ex.identity(rows))
        if rows == columns == ex.ONE:
            options += [lambda: ex.number(rng.choice(NUMBERS))] * 3
            options.append(lambda: ex.size_value(self.n.names[0]))
        if depth:
            options = [
                rng.choice(options),
                lambda: ex.add([part(), part()]),
                lambda: ex.add([part(), ex.negative(part())]),
                lambda: ex.negative(part()),
                lambda: ex.transpose(part(columns, rows)),
                lambda: ex.multiply([part(rows, inner), part(inner)]),
                lambda: ex.multiply([scalar(), part()]),
                lambda: ex.multiply([part(), scalar()]),
                lambda: ex.multiply([part(ex.ONE, inner), part(inner, ex.ONE), part()]),
            ]
            if depth == 1:
                options.append(bordered)
            if rows == columns:
                options.append(lambda: ex.power(part(), rng.randint(-2, 2)))
            if rows == columns == ex.ONE:
                options.append(lambda: rng.choice([ex.det, ex.trace])(part(inner, inner)))
                options.append(lambda: ex.size_power(part(), rng.choice([self.n, self.m + inner])))
        return rng.choice(options)()


def value(node, maker):
    """The value on one instance of all the maker's symbols, or None where it has none."""
    everything = ex.Node("sum", node.shape, tuple(maker.symbols.values()))
    sizes = {maker.n.names[0]: 2, maker.m.names[0]: 3}
    instance = Instance(
        ex.Claim(everything, everything),
        sizes,
        RationalEntries(Budget(1e9)),
        lambda place: fmpq(random.Random(place).randint(1, 999)),
    )
    try:
        return instance.value(node).tolist()
    except Undefined:
        return None


@examples(400)
@given(st.randoms(use_true_random=True), st.integers(1, 4))
def test_every_printed_expression_parses_back_to_the_same_value(rng, depth):
    maker = Maker(rng)
    node = maker.node(rng.choice(maker.sizes), rng.choice(maker.sizes), depth)
    text = to_text(node)
    parsed = parse_claim(f"{text} == {text}", maker.let).left
    assert parsed.shape == node.shape, text
    assert value(parsed, maker) == value(node, maker), text


@pytest.mark.parametrize(
    "side", ["B*(u.T*u*A)", "u*(u.T*u*u.T)", "1/2*A", "-2/3*A*(1/2)", "(A**2).T", "A - (B - A)"]
)
def test_a_claim_is_printed_as_it_was_read(side):
    claim = f"{side} == {side}"
    assert prove(claim, let="A, B: n x n; u: n x 1").claim == claim


def test_a_long_claim_is_printed_whole():
    claim = " + ".join(["a*a"] * 900) + " == 900*a**2"
    assert prove(claim, let="a: scalar").claim == claim
