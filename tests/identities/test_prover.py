import json
import pickle
from fractions import Fraction as F

import pytest

from exactid import InputError, prove
from tests.identities.known import BEYOND, LET, REQUIRED
from tests.oracles import exact


@pytest.mark.parametrize(
    ("claim", "sizes"),
    [
        ("A*B == B*A", {"n": 2}),
        ("A**2 - tr(A)*A + det(A)*I(n) == (2 - n)*(A**2 - tr(A)*A + det(A)*I(n))", {"n": 3}),
        ("(A*B - B*A)**2*E == E*(A*B - B*A)**2", {"n": 3}),
        ("tr(A*A*B*A*B*B) == tr(B*B*A*B*A*A)", {"n": 3}),
        ("det(U*V) == det(V*U)", {"m": 1, "n": 2}),
        ("tr(U*V)*n == tr(V*U)*m", {"m": 1, "n": 2}),
        ("det(u*v.T + w*z.T + v*u.T + z*w.T)*(n - 1)*(n - 2)*(n - 3) == 0", {"n": 4}),
    ],
)
def test_false_claims_that_hold_at_small_or_equal_sizes(claim, sizes):
    found = prove(claim, let=LET).counterexample
    assert found.sizes == sizes
    assert max(abs(v) for matrix in found.values.values() for row in matrix for v in row) <= 2


def test_a_counterexample_can_be_checked_by_hand(run):
    done = run("prove", "-(A*B).T == -A.T*B.T", "--let", "A, B: n x n", "--json")
    found = json.loads(done.stdout)
    a, b = (exact(found["counterexample"][name]) for name in "AB")
    assert (done.exit_code, found["status"]) == (1, "refuted")
    assert (exact(found["left"]) == -(a @ b).T).all()
    assert (exact(found["right"]) == -a.T @ b.T).all()


def test_weaker_kinds_of_evidence():
    assert prove("A**2 == tr(A)*A - det(A)*I", let="A: 2x2").status == "proved"
    assert prove("det(u*u.T) == 0", let="u: 17 x 1").status == "proved_for_sizes"
    sized = prove(BEYOND, let=LET)
    assert (sized.status, sized.max_size >= 2) == ("proved_for_sizes", True)
    tested = prove("det(U*V) == 0", let="U: 21 x 20; V: 20 x 21")
    assert tested.status == "tested"
    assert 0 < tested.miss_chance < F(1, 10**15)
    assert "not proved" in tested.summary()
    assert prove("(A**100)**100*B == (A**100)**100*B.T", let="A, B: 3 x 3").status in (
        "undecided",
        "refuted",
    )


def test_work_is_limited_in_every_method():
    claim = "(A + B + E)**30 == (A + B + E)**15*(A + B + E)**15"
    assert prove(claim, let=LET).status == "tested"


def test_an_inverse_that_exists_at_even_sizes_alone_is_allowed():
    assert prove("inv(A - A.T).T == -inv(A - A.T)", let=LET).status == "proved"


def test_assumptions_are_listed_or_discharged():
    assert prove(REQUIRED["Schur"], let=LET).assumptions == ("A",)
    assert prove(REQUIRED["Sylvester"], let=LET).assumptions == ()
    continuous = prove("det(A + u*v.T) + det(A - u*v.T) == 2*det(A)", let=LET)
    assert continuous.assumptions == ()
    assert "by continuity" in continuous.with_steps().summary()
    assert "says nothing" in prove("inv(X.T*X)*X.T*X == I", let=LET).summary()
    assert pickle.loads(pickle.dumps(continuous)) == continuous


@pytest.mark.parametrize(
    "operand",
    [
        "u*v.T",
        "u*v.T + w*z.T",
        "A - A",
        "U*V*0",
        "(A - A.T)*u*u.T",
        "u.T*(A - A.T)*u",
        "[[A, A], [B, B]]",
    ],
)
def test_an_inverse_that_cannot_exist_is_refused(operand):
    with pytest.raises(InputError, match="cannot be assumed"):
        prove(f"inv({operand})*({operand}) == ({operand})*inv({operand})", let=LET)
