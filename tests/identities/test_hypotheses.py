import json
import pickle

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from exactid import InputError, check, prove
from exactid.identities import pinv, vec
from tests import oracles
from tests.identities.known import BEYOND
from tests.identities.rewriting.alone import is_derived
from tests.oracles import exact
from tests.profiles import examples

SQUARE = "A, B: n x n"


@pytest.mark.parametrize(
    ("let", "assume", "claim"),
    [
        (SQUARE, ["A == I", "A == 0"], "A == B"),
        (SQUARE, ["A*B - B*A == I"], "A == B"),
        (SQUARE, ["A.T*A == -I"], "A == B"),
        (SQUARE, ["A.T*A + B.T*B + I == 0"], "A == B"),
        (SQUARE, ["A*A == 0"], "inv(A) == B"),
        (SQUARE, ["det(A) == 0"], "inv(A) == B"),
        ("Q: n x n orthogonal", ["Q*Q == 0"], "Q == I"),
        ("Q: n x n orthogonal", ["det(Q) == 2"], "Q == I"),
        ("P: n x n positive definite skew", [], "P == I"),
        ("P, Q: n x n positive definite", ["P + Q == 0"], "P == I"),
        ("a, b: scalar", ["a**2 + b**2 + 1 == 0"], "a == b"),
        ("a: scalar positive", ["a == -1"], "a == 2"),
        ("a: scalar", ["1 == 2"], "a == 2"),
    ],
)
def test_hypotheses_that_nothing_meets_are_refused(let, assume, claim):
    with pytest.raises(InputError, match="contradict each other"):
        prove(claim, let=let, assume=assume)


@pytest.mark.parametrize(
    ("let", "assume"),
    [
        (SQUARE, ["A.T*A == 0"]),
        (SQUARE, ["tr(A*A.T) == 0"]),
        ("A: n x n symmetric skew; B: n x n", []),
        ("A: n x n symmetric; B: n x n", ["A*A == 0"]),
        ("A: n x n; B: n x n orthogonal", ["A*B == 0"]),
    ],
)
def test_a_matrix_that_is_forced_to_be_zero_is_reported(let, assume):
    proof = prove("A*B == B*A", let=let, assume=assume)
    assert (proof.status, proof.forced_zero) == ("proved", ("A",))
    assert "force A to be zero" in proof.summary()


def test_sizes_that_are_forced_to_be_equal_are_reported():
    proof = prove("A*B*A == A", let="A: n x m; B: m x n", assume="A*B == I; B*A == I")
    assert (proof.status, proof.is_proved_for_every_size) == ("proved", False)
    assert proof.size_conditions in (("n = m",), ("m = n",))


def test_with_no_instance_the_claim_is_said_to_be_untested():
    proved = prove("a**4 == 4", let="a: scalar", assume="a**2 == 2")
    open_claim = prove("a == 1", let="a: scalar", assume="a**2 == 2")
    assert (proved.status, open_claim.status) == ("proved", "undecided")
    for each in proved, open_claim:
        assert "no instance could be built" in each.summary().splitlines()[2]
        assert (each.to_dict()["may_be_vacuous"], each.is_proved_for_every_size) == (True, False)


def is_definite(matrix):
    minors = (oracles.det(matrix[:k, :k]) for k in range(1, len(matrix) + 1))
    return (matrix == matrix.T).all() and all(minor > 0 for minor in minors)


def unit(matrix):
    return np.eye(matrix.shape[1], dtype=int)


@pytest.mark.parametrize(
    ("let", "assume", "meets"),
    [
        ("A, B: n x n orthogonal", [], lambda a, b: a.T @ a == unit(a)),
        ("A, B: n x n idempotent", [], lambda a, b: (a @ a == a) & (b @ b == b)),
        ("A, B: n x n skew", [], lambda a, b: (-a == a.T) & (-b == b.T)),
        ("A, B: n x n positive definite", [], lambda a, b: is_definite(a) and is_definite(b)),
        (SQUARE, ["A*B == 0"], lambda a, b: a @ b == 0),
        (SQUARE, ["A*A == 0", "B*B == I"], lambda a, b: (a @ a == 0) & (b @ b == unit(b))),
        (SQUARE, ["A*B + B*A.T == I"], lambda a, b: a @ b + b @ a.T == unit(a)),
    ],
)
def test_a_counterexample_meets_the_hypotheses_exactly(let, assume, meets):
    proof = prove("A*B == B*A", let=let, assume=assume)
    a, b = (exact(proof.counterexample.values[name]) for name in "AB")
    assert np.all(meets(a, b))
    assert (a @ b != b @ a).any()
    assert check(proof.certificate()).valid


# Each hypothesis, with matrices that meet it and were not made by the prover.
TURN = sp.Matrix([[3, -4, 0], [4, 3, 0], [0, 0, -5]]) / 5
FREE = sp.Matrix([[1, 2, 0], [-1, 3, 5], [2, 0, 7]])
OBLIQUE = FREE * sp.diag(1, 1, 0) * FREE.inv()
WORLDS = [
    ("A: n x n orthogonal; B: n x n", [], TURN, FREE),
    ("A: n x n idempotent; B: n x n skew", [], OBLIQUE, FREE - FREE.T),
    ("A, B: n x n", ["A*B == B*A"], FREE, FREE**2 - 3 * FREE),
    ("A, B: n x n", ["A*B == 0"], OBLIQUE, (sp.eye(3) - OBLIQUE) * TURN),
    ("A: n x n positive definite; B: n x n", ["B*B == B"], FREE * FREE.T, OBLIQUE),
]
FACTORS = {
    "A": lambda a, b: a,
    "B": lambda a, b: b,
    "A.T": lambda a, b: a.T,
    "B.T": lambda a, b: b.T,
    "pinv(A)": lambda a, b: a.pinv(),
    "(I - A)": lambda a, b: sp.eye(3) - a,
}
WRAPPERS = {"": lambda m: m, "tr": sp.trace, "det": sp.det}
words = st.lists(st.sampled_from(list(FACTORS)), min_size=1, max_size=3)


@examples(40)
@given(st.sampled_from(WORLDS), st.sampled_from(list(WRAPPERS)), words, st.data())
def test_nothing_derived_fails_on_an_instance_that_meets_its_hypotheses(world, wrapper, left, data):
    let, assume, a, b = world
    right = data.draw(st.permutations(left) | words | words.map(left.__add__))
    claim = " == ".join(f"{wrapper}({'*'.join(side)})" for side in (left, right))
    first, second = (
        WRAPPERS[wrapper](sp.prod([FACTORS[name](a, b) for name in side], start=sp.eye(3)))
        for side in (left, right)
    )
    assert first == second or not is_derived(claim, let, assume, work=2e3)


@pytest.mark.parametrize(
    ("let", "claim", "status"),
    [
        ("x, y: n x 1", "(x.T*y)**2 <= (x.T*x)*(y.T*y)", "proved"),
        ("a, b, c: scalar", "(a + 2*b - 3*c)**2 + 1 >= 0", "proved"),
        ("A, B: n x n positive definite", "inv(A + B) <= inv(A)", "proved"),
        ("A: n x m", "A*pinv(A) ≤ I", "proved"),
        ("A, B: n x n positive definite", "(A + B)**2 >= A**2", "refuted"),
        ("A: n x n positive definite", "A*A >= A", "refuted"),
        ("A: n x n symmetric; X: n x m", "X.T*A*X >= 0", "refuted"),
    ],
)
def test_inequalities(let, claim, status):
    proof = prove(claim, let=let)
    assert proof.status == status
    assert is_derived(claim, let) == (status == "proved")
    if found := proof.counterexample:
        assert not (sp.Matrix(found.left) - sp.Matrix(found.right)).is_positive_semidefinite


@pytest.mark.parametrize(
    ("claim", "let", "assume", "message"),
    [
        ("A*A >= 0", SQUARE, [], "orders symmetric matrices"),
        ("X >= 0", "X: n x m", [], "needs a square matrix"),
        ("A == B", SQUARE, ["A >= 0"], "need not be symmetric"),
        ("A == B", SQUARE, ["A == C"], "assume, character 6"),
        ("A == B", SQUARE, [1], "a hypothesis is text"),
        ("X == X", "X: n x m orthogonal", [], "only a square matrix"),
        ("A == A", "A: n x n positive", [], "positive definite or"),
        ("ones(n) == 1", SQUARE, [], "rows and columns"),
    ],
)
def test_what_has_no_meaning_is_refused(claim, let, assume, message):
    with pytest.raises(InputError, match=message):
        prove(claim, let=let, assume=assume)


def test_the_new_functions_are_still_free_as_names():
    assert prove("vec(vec) == vec + 0*ones", let="vec, ones: n x 1").status == "proved"


def test_added_pivots_are_told_apart_from_the_claims_own_inverses():
    proof = prove(
        "inv([[X*X.T, B], [B.T, D]])*[[X*X.T], [B.T]] == [[I(n)], [zeros(n, n)]]",
        let="X: n x 2*n; B, D: n x n",
    )
    assert (proof.status, proof.pivots) == ("proved", ())
    proof = prove(
        "det([[X*X.T, X*Z.T], [Z*X.T, Z*Z.T]]) == det([[Z*Z.T, Z*X.T], [X*Z.T, X*X.T]])",
        let="X: n x n+m; Z: m x n+m",
    )
    assert proof.pivots
    assert (proof.assumptions, proof.is_proved_for_every_size) == (proof.pivots, False)
    assert "Pivots that the proof added" in proof.summary()
    assert any("for the proof's sake" in line for line in check(proof.certificate()).statement)


@pytest.mark.parametrize(
    ("claim", "plain", "strict"),
    [
        ("(U*V).T == V.T*U.T", 0, 0),
        ("U == V.T", 1, 1),
        (BEYOND, 0, 3),
        ("inv(U.T*U)*U.T == U.T*inv(U*U.T)", 0, 3),
    ],
)
def test_strict_passes_only_a_proof_for_every_size(run, claim, plain, strict):
    words = "prove", claim, "--let", "U: n x m; V: m x n", "--max-size", 2
    assert (run(*words).exit_code, run(*words, "--strict").exit_code) == (plain, strict)


def test_the_command_takes_hypotheses_and_writes_a_certificate(run, tmp_path):
    path = tmp_path / "proof.json"
    words = "prove", "B*A == I", "--let", SQUARE, "--certificate", path, "--json"
    assert json.loads(run(*words, "--assume", "A*B == I").stdout)["hypotheses"] == ["A*B == I(n)"]
    assert "Assume A*B == I(n)" in run("check", path).stdout
    assert run(*words).exit_code == 1
    assert "It is false" in run("check", path).stdout
    path.unlink()
    done = run("prove", BEYOND, "--let", "U: n x m; V: m x n", "--certificate", path)
    assert ("none was written" in done.stderr, path.exists()) == (True, False)


n, m = sp.symbols("n m")
A, B = sp.MatrixSymbol("A", n, n), sp.MatrixSymbol("B", n, n)
X = sp.MatrixSymbol("X", n, m)


def test_the_same_from_sympy():
    commute = sp.Eq(A * B, B * A)
    assert prove(A.I * B, B * A.I, assume=commute).status == "proved"
    assert prove(sp.Determinant(A) ** 2, 1, assume=[sp.Q.orthogonal(A)]).status == "proved"
    assert prove(vec(A * X), sp.KroneckerProduct(sp.Identity(m), A) * vec(X)).status == "proved"
    assert prove(pinv(X.T), pinv(X).T).status == "proved"
    assert prove(sp.Trace(sp.OneMatrix(n, n)), n).status == "proved"
    order = sp.Ge(X.T * A * X, sp.ZeroMatrix(m, m), evaluate=False)
    assert prove(order, assume=sp.Ge(A, 0, evaluate=False)).status == "proved"
    assert prove(order, symmetric=[A]).status == "refuted"
    c = sp.Symbol("c", positive=True)
    assert prove(sp.Ge(c + 1 / c, 2, evaluate=False)).status == "proved"
    for bad in "A == B", sp.Q.unitary(A), True:
        with pytest.raises(InputError):
            prove(A, B, assume=bad)


@pytest.mark.parametrize(
    "claim",
    [
        "pinv(A*B) == pinv(B)*pinv(A)",
        "vec(A*B) == kron(B, I(n))*vec(A)",
        "c*u.T*A*u*B == det(A)*c**n*inv(B)",
        "[[A, u], [u.T, c]] == ones(n + 1, n + 1)",
    ],
)
def test_a_result_goes_to_sympy_and_back(claim):
    proof = pickle.loads(pickle.dumps(prove(claim, let=f"{SQUARE}; u: n x 1; c: scalar")))
    relation = proof.to_sympy()
    assert prove(relation).status == "refuted"
    found = proof.counterexample
    for side, value in (relation.lhs, found.left), (relation.rhs, found.right):
        assert sp.Matrix(side.xreplace(found.to_sympy()).doit()) == sp.Matrix(value)


def test_a_pivot_too_long_to_print_is_not_taken_for_an_inverse_of_the_claim():
    x, z, w = (letter * 10_001 for letter in "xzw")
    let = [f"{x}: n x n+m", f"{z}: m x n+m", f"{w}: n x n", f"a = {x}", f"b = {z}", f"c = {w}"]
    proof = prove(
        "det([[a*a.T, a*b.T], [b*a.T, b*b.T]]) + 0*tr(inv(c*c))"
        " == det([[b*b.T, b*a.T], [a*b.T, a*a.T]])",
        let=let,
    )
    assert any("for the proof's sake" in line for line in check(proof.certificate()).statement)
    assert proof.pivots
    assert not proof.is_proved_for_every_size
