import numpy as np
import pytest
import sympy as sp

from exactid import InputError, prove
from tests import oracles
from tests.oracles import exact


def side_by_side(count, width="k"):
    names = ", ".join(f"X{j}" for j in range(count))
    return f"{names}: n x {width}; W = [[{names}]]"


def maker_of(name):
    return f"(I - {name}*inv({name}.T*{name})*{name}.T)"


@pytest.mark.parametrize(
    "let",
    [
        "W: n x 3*k",
        "W: n + 1 x 26*k",
        side_by_side(3),
        "A: n x a; B: n x b; C: n x c; W = [[A, B, C]]",
        "A: n x 2*m; B: 2*m x 3*k; W = A*B",
    ],
)
def test_an_inverse_that_needs_one_size_far_ahead_is_allowed(let):
    proof = prove("inv(W.T*W).T == inv(W.T*W)", let=let)
    assert (proof.status, proof.size_conditions) == ("proved", ())


@pytest.mark.parametrize("count", [4, 5, 9])
def test_many_blocks_side_by_side_can_have_full_rank(count):
    found = prove("det(W.T*W) == 0", let=side_by_side(count)).counterexample
    w = np.hstack([exact(found.values[f"X{j}"]) for j in range(count)])
    assert found.sizes == {"k": 1, "n": count}
    assert oracles.det(w.T @ w) == found.left[0][0] != 0


KRYLOV = "A: n x n; B: n x k; W = [[" + ", ".join(f"A**{j}*B" for j in range(6)) + "]]"
ROOTS = "*".join(f"(n - {j})" for j in range(1, 15))


@pytest.mark.parametrize(
    ("claim", "let", "sizes"),
    [
        ("det(W.T*W) == 0", "W: n x 13*k", {"k": 1, "n": 13}),
        ("det(W.T*W) == 0", "W: n x 16", {"n": 16}),
        ("det(W.T*W) == 0", KRYLOV, {"k": 1, "n": 6}),
        ("det(W.T*W)*det(W*W.T) == 0", "W: 2*n x 5*k", {"k": 2, "n": 5}),
        ("det(W.T*W)*det(V.T*V) == 0", "W: n x 3*m; V: m x 5*k", {"k": 1, "m": 5, "n": 15}),
        ("det(W*W.T)*det(W.T*W) == det(W*W.T)**2", "W: n x 12*k", {"k": 1, "n": 1}),
        ("det(W.T*W)*(det(W*W.T) - det(W.T*W)) == 0", "W: n x 12*k", {"k": 1, "n": 13}),
        (f"det(Z.T*{maker_of('X')}*Z) == 0", "X: n x 4*k; Z: n x 5*m", {"k": 1, "m": 1, "n": 9}),
        (f"{maker_of('X')} == 0", "X: n x 6*k", {"k": 1, "n": 7}),
        (f"{ROOTS}*A == 0", "A: n x n", {"n": 15}),
    ],
)
def test_a_claim_that_fails_only_in_a_far_regime(claim, let, sizes):
    assert prove(claim, let=let).counterexample.sizes == sizes


def test_an_inverse_whose_rank_the_shapes_do_not_show():
    gram = f"(Z.T*{maker_of('X')}*Z)"
    proof = prove(f"inv{gram}*{gram} == I", let="X: n x 2*k; Z: n x 2*m")
    assert (proof.status, proof.size_conditions) == ("proved", ())


@pytest.mark.parametrize(
    ("let", "conditions"),
    [
        ("X: n x k", ("n = k",)),
        ("X: n x 3*k", ("n = 3*k",)),
        ("X: 2*n x 3*k", ("2*n = 3*k",)),
        ("X: n x k + 7", ("n = k + 7",)),
        ("X: n x k + m", ("n = k + m",)),
        ("X: n x 4", ("n = 4",)),
    ],
)
def test_a_claim_defined_only_where_sizes_coincide_says_so(let, conditions):
    proof = prove("inv(X.T*X)*X.T == X.T*inv(X*X.T)", let=let)
    assert (proof.status, proof.size_conditions) == ("proved", conditions)
    assert f"Proved for sizes with {conditions[0]}." in proof.summary()
    assert "every size" not in proof.summary()
    assert proof.to_dict()["size_conditions"] == list(conditions)


def test_a_coincidence_that_the_shapes_do_not_show():
    let = f"X: n x 2*k; Z: n x 2*m; G = Z.T*{maker_of('X')}*Z; H = Z.T*inv(X*X.T + Z*Z.T)"
    assert prove("inv(G)*G*H == H", let=let).size_conditions == ("n = 2*k + 2*m",)
    assert prove("inv(G)*G*H == k*H", let=let).counterexample.sizes == {"k": 2, "m": 1, "n": 6}


def test_a_coincidence_is_said_with_weaker_evidence_too():
    proof = prove("det(inv(X.T*X)) == det(inv(X*X.T))", let="X: n x k", max_size=2)
    assert (proof.status, proof.size_conditions) == ("proved_for_sizes", ("n = k",))
    assert "only where n = k" in proof.notes[0]


@pytest.mark.parametrize("rows", [3, 10, 20])
def test_a_declared_side_may_bound_a_size(rows):
    proof = prove("inv(X.T*X)*X.T*X == I", let=f"X: {rows} x k")
    assert (proof.status, proof.size_conditions) == ("proved", (f"k ≤ {rows}",))


@pytest.mark.parametrize(
    "let", ["X: n x n + 1", "X: n x 2*n", "X: k + n x 2*k + n", "X: 2 x k + 2"]
)
def test_an_inverse_that_no_sizes_allow_is_refused(let):
    with pytest.raises(InputError, match="cannot be assumed"):
        prove("inv(X.T*X)*X.T*X == I", let=let)


def test_no_proof_divides_by_what_is_zero_at_a_size_that_the_claim_mentions():
    let = "A, B, C: n x n; M = (n - 12)*A*B + C"
    assert "n - 12" not in prove("inv(M)*(M - C) == I - inv(M)*C", let=let, max_size=1).assumptions


def test_a_disproof_with_generic_entries_becomes_a_counterexample():
    """Of all sizes up to 3 it fails at one, which a sample of them misses."""
    failing = {"a": 3, "b": 1, "c": 2, "d": 3, "e": 1, "f": 2}
    factors = [f"({n} - {j})" for n, size in failing.items() for j in range(1, 21) if j != size]
    let = "x: scalar; " + "; ".join(f"{name.upper()}: {name} x 1" for name in failing)
    proof = prove(f"{'*'.join(factors)}*x == 0", let=let)
    found = proof.counterexample
    assert (proof.status, found.sizes, found.values) == ("refuted", failing, {"x": ((1,),)})
    assert found.left[0][0] == sp.prod(
        size - j for size in failing.values() for j in range(1, 21) if j != size
    )
