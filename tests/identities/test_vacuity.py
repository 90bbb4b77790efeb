"""Hypotheses that nothing meets are never passed, and those that something meets never refused."""

import json

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from exactid import prove
from exactid.identities.language.parser import parse_claim
from exactid.identities.rewriting.vacuity import forced_conditions
from tests.profiles import examples

LET = (
    "P, Q: n x n positive definite; S, W: n x n positive semidefinite; A, B: n x n; "
    "U: n x n orthogonal; X: n x m; D: m x m positive definite; c: scalar positive; a: scalar"
)


def found(assume):
    return forced_conditions(parse_claim("a == a", LET, [assume]), 1.5e5, is_doubtful=True)


@pytest.mark.parametrize(
    "assume",
    [
        "A.T*P*A + P == -Q",
        "-3*A*P*A.T - S/2 == 2*P",
        "A*A.T + B.T*S*B == -I",
        "X*D*X.T + c*I == 0",
        "c*P + a**2*Q == 0",
        "inv(P + S) + A.T*A == 0",
        "A.T*P*A + A.T*P*B + B.T*P*A + B.T*P*B + Q == 0",
        "A.T*P*A + B.T*Q*B + A*Q*A.T + X*D*X.T + S + W + P == 0",
        "P + S == B; B + A.T*A == 0",
        "tr(A.T*P*A) + tr(Q) == 0",
        "tr(A.T*A) + n == 0",
        "tr(P*Q) == 0",
        "P*Q + Q*P + S == 0",
        "det(P) + det(S) == 0",
        "U.T*P*U + S == 0",
        "inv(A).T*P*inv(A) + S == 0",
        "A.T*A == 0; det(A) == 1",
    ],
)
def test_a_contradiction_is_seen(assume):
    assert found(assume).is_contradictory


@pytest.mark.parametrize(
    ("assume", "zeros"),
    [
        ("A.T*P*A + S == 0", ["A", "S"]),
        ("A.T*S*A + W == 0", ["W"]),
        ("a**2*P + S == 0", ["S", "a"]),
        ("a**2*S + W == 0", ["W"]),
        ("tr(S)*W == 0", []),
        ("A.T*P*A - P + Q == 0", []),
        ("A*A + P == 0", []),
        ("a*S + W == 0", []),
        ("tr(S*W) == 0", []),
        ("det(S) + det(W) == 0", []),
    ],
)
def test_what_can_be_met_forces_only_the_right_zeros(assume, zeros):
    result = found(assume)
    assert (result.is_contradictory, result.zero_symbols) == (False, zeros)


WORLD = {
    "P": sp.Matrix([[2, 1], [1, 1]]),
    "S": sp.Matrix([[1, 0], [0, 0]]),
    "W": sp.Matrix([[0, 0], [0, 3]]),
    "A": sp.Matrix([[0, 0], [1, -2]]),
    "U": sp.Matrix([[0, -1], [1, 0]]),
}
WORLD |= {f"{name}.T": WORLD[name].T for name in "AU"}
WORDS = ["P", "S", "W", "A.T*A", "A.T*S*A", "A*P*A.T", "S*W", "W*S*W", "U*U", "U.T*S*U", "A*A"]


@examples(8)
@given(st.lists(st.sampled_from(WORDS), min_size=1, max_size=3), st.sampled_from(["tr", "det"]))
def test_hypotheses_read_off_an_instance_are_not_contradictory(words, function):
    values = [sp.prod([WORLD[name] for name in word.split("*")], sp.eye(2)) for word in words]
    total = sum(values, sp.zeros(2))
    text = " + ".join(words)
    assume = [f"{function}({text}) == {total.trace() if function == 'tr' else total.det()}"]
    assume += [f"{word} == 0" for word, value in zip(words, values, strict=True) if not any(value)]
    result = found("; ".join(assume))
    assert (result.is_contradictory, result.zero_symbols) == (False, [])


@pytest.mark.parametrize(
    ("claim", "assume", "status"),
    [
        ("P <= 0", "A.T*P*A + P + Q == 0", 2),
        ("a**4 == 4", "a**2 == 2", 3),
        ("A**3 == I", "A*A + A + I == 0", 0),
        ("det(P)**2 == 9", "det(P) == 3", 0),
        ("A == I", "A*A + A + I == 0", 1),
    ],
)
def test_strict_passes_only_hypotheses_that_an_instance_meets(run, claim, assume, status):
    done = run("prove", claim, "--let", LET, "--assume", assume, "--strict", "--json")
    assert done.exit_code == status
    if status != 2:
        assert json.loads(done.stdout)["may_be_vacuous"] == (status == 3)


def test_an_instance_may_give_a_restricted_scalar_any_value_that_it_admits():
    c = sp.Symbol("c", negative=True)
    assert prove(c**2, 10**4, assume=sp.Eq(c, -100)).is_proved_for_every_size
    assert prove(c**2, 10**4, assume=sp.Eq(c, 100, evaluate=False)).may_be_vacuous
