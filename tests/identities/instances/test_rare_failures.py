"""False claims that random instances bear out. Each counterexample is checked with SymPy."""

import random
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

from exactid import check, prove
from exactid.identities import pinv
from exactid.identities.budget import Budget
from exactid.identities.instances import descent, floats
from exactid.identities.instances.construction import Builder
from exactid.identities.instances.evaluation import Instance, RationalEntries, cells
from exactid.identities.language.parser import parse_claim

LET = (
    "P, Q, R: n x n positive definite; S: n x n positive semidefinite; A, B: n x n; X: n x m; "
    "U: n x n orthogonal; x: n x 1; a, b, c: scalar; r: scalar positive"
)


def refuted(claim, assume=()):
    proof = prove(claim, let=LET, assume=assume)
    assert proof.status == "refuted"
    assert check(proof.certificate()).valid
    found = proof.counterexample
    return {name: sp.Matrix(value) for name, value in found.values.items()} | dict(found.sizes)


@pytest.mark.parametrize(
    ("pivot", "assume", "value"),
    [
        ("c - 7", (), lambda v: v["c"][0] - 7),
        ("9*c*c - 169", (), lambda v: 9 * v["c"][0] ** 2 - 169),
        ("a*b - 77", (), lambda v: v["a"][0] * v["b"][0] - 77),
        ("c - 70", ["c == a*b"], lambda v: v["a"][0] * v["b"][0] - 70),
        ("tr(B) - 71", (), lambda v: v["B"].trace() - 71),
        ("det(B) - 71", (), lambda v: v["B"].det() - 71),
        ("2*n - 74", (), lambda v: 2 * v["n"] - 74),
    ],
)
def test_a_claim_is_refuted_where_a_pivot_vanishes(pivot, assume, value):
    values = refuted(f"pinv(({pivot})*x)*({pivot}) == pinv(x)", assume)
    assert (value(values), any(values["x"])) == (0, True)


def test_a_claim_is_refuted_where_a_matrix_is_singular():
    values = refuted("pinv(A - 70*I)*(A - 70*I) == I")
    assert (values["A"] - 70 * sp.eye(values["n"])).det() == 0


@pytest.mark.parametrize(
    "claim",
    ["pinv((c - 7)*A)*(c - 7)**2 == (c - 7)*pinv(A)", "pinv((r + 7)*A)*(r + 7) == pinv(A)"],
)
def test_a_pivot_stays_if_the_claim_does_not_fail_there(claim):
    proof = prove(claim, let=LET)
    assert (proof.status, len(proof.pivots)) == ("proved", 1)


def test_a_root_that_the_assumptions_rule_out_refutes_nothing():
    a = sp.MatrixSymbol("A", 2, 2)
    for fact, status in ("even", "refuted"), ("odd", "proved"):
        c = sp.Symbol("c", **{fact: True})
        assert prove(pinv((c - 100) * a) * (c - 100), pinv(a)).status == status


def test_three_definite_matrices_may_have_a_negative_trace():
    values = refuted("tr(P*Q*R) >= 0")
    p, q, r = matrices = [values[name] for name in "PQR"]
    assert all(each.is_symmetric() and each.is_positive_definite for each in matrices)
    assert ((p * q * r).trace() < 0, values["n"]) == (True, 2)
    assert all(entry.is_integer and abs(entry) <= 100 for each in matrices for entry in each)


@pytest.mark.parametrize("bound", [4, 12])
def test_the_least_identity_that_fails_is_found(bound):
    proof = prove(f"tr(A)**2 <= {bound}*tr(A.T*A)", let=LET)
    assert sp.Matrix(proof.counterexample.values["A"]) == sp.eye(bound + 1)
    assert f"A = I({bound + 1})" in proof.summary()
    assert check(proof.certificate()).valid


def test_an_orthogonal_matrix_is_tried_at_large_sizes():
    assert refuted("tr(U) <= 20")["U"] == sp.eye(21)


def test_a_failure_that_chance_meets_at_a_large_size_is_shown_at_a_small_one():
    values = refuted("det(P + Q) <= 1000*(det(P) + det(Q))")
    p, q = values["P"], values["Q"]
    assert ((p + q).det() > 1000 * (p.det() + q.det()), values["n"]) == (True, 2)


def descended(claim, assume=()):
    stated = parse_claim(claim, LET, assume)
    builder = Builder(stated, random.Random(0), Budget(1e7))
    found = descent.failure_at_small_sizes(builder, [{"n": 2}], Budget(2e5))
    return found and {
        name: sp.Matrix([[sp.Rational(str(entry)) for entry in row] for row in matrix])
        for name, matrix in found.matrices.items()
    }


def test_hypotheses_are_met_exactly_and_results_repeat():
    values = descended("P*P <= 100*Q*Q", ["Q == P + S"])
    p, q, s = (values[name] for name in "PQS")
    assert (q, p.is_positive_definite, s.is_positive_semidefinite) == (p + s, True, True)
    assert not (100 * q * q - p * p).is_positive_semidefinite
    assert descended("P*P <= 100*Q*Q", ["Q == P + S"]) == values
    values = descended("tr(P*Q*R) >= 0", ["tr(P) == 1", "tr(Q) == 1"])
    p, q, r = (values[name] for name in "PQR")
    assert (p.trace(), q.trace(), (p * q * r).trace() < 0) == (1, 1, True)


def test_floats_that_are_wrong_refute_nothing(monkeypatch):
    monkeypatch.setattr(floats.Batch, "margins", lambda _, claim, floors: -np.ones(floors.shape))
    assert descended("tr(P*Q) >= 0") is None


@pytest.mark.parametrize(
    "expression",
    [
        "kron(X, A)*vec(B*X*X.T*X) - 3*vec(A*A.T)*n",
        "[[inv(A)**2, x], [ones(1, n), c**n]] + det(B)*tr(A)*I",
        "pinv(X*X.T*x*x.T) + zeros(n, n)",
    ],
)
def test_floats_agree_with_exact_values(expression):
    claim = parse_claim(f"{expression} == 0", LET, ())
    sizes = {"n": 3, "m": 2}
    entries = RationalEntries(Budget(1e7))
    drawn = np.random.default_rng(0).integers(-5, 6, len(cells(claim, sizes)))
    exact = Instance.from_cells(
        claim, sizes, entries, lambda k: entries.constant(Fraction(int(drawn[k])))
    )
    stacks = {name: np.array([m, m], dtype=float) for name, m in exact.matrices.items()}
    value = floats.Batch(sizes, stacks, 2).value(claim.left)
    assert np.allclose(value, exact.value(claim.left).astype(float))
