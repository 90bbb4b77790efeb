import random

import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from exactid import prove
from exactid.identities.budget import Budget
from exactid.identities.instances.evaluation import Instance, RationalEntries, Undefined
from exactid.identities.language import expressions as ex
from exactid.identities.language.parser import parse_claim
from exactid.identities.language.printing import to_text
from tests.identities.random_expressions import Maker
from tests.profiles import examples


def value(node, maker):
    """The value on one instance of all the maker's symbols, or None where it has none."""
    everything = ex.Node("sum", node.shape, tuple(maker.symbols.values()))
    sizes = {maker.n.names[0]: 2, maker.m.names[0]: 3}
    instance = Instance.from_cells(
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


def test_latex_escapes_names():
    latex = prove("(net_x*Σ).T == Σ*net_x.T", let=["net_x: n x n", "Σ: n x n symmetric"]).to_latex()
    assert r"\textit{net\_x}" in latex
    assert r"{\Sigma}" in latex
    assert latex.count("{") == latex.count("}")
