"""Inequalities as hypotheses, strict claims, norms, and inverses that are shown to exist."""

import pytest

from exactid import InputError, check, prove
from tests.identities.rewriting.alone import is_derived
from tests.identities.table import claims, decided

MORE = {claim["id"]: claim for claim in claims("more_lemmas.json")}
DEFINITE = "P, Q: n x n positive definite; S: n x n positive semidefinite; A: n x n; H: m x n"


@pytest.mark.parametrize("claim", claims("lemmas.json"), ids=lambda claim: claim["id"])
def test_a_listed_lemma_is_decided(claim):
    if claim["id"] == "pbh-feedback":
        pytest.skip("It is only tested, as the guide says.")
    if claim["true"]:
        assert is_derived(claim["claim"], claim["let"], claim["assume"], work=1.5e5)
    else:
        assert decided(claim).status == "refuted"


@pytest.mark.parametrize(
    "name",
    [
        *("antisymmetric", "schur-if-strict", "stability-lmi", "three-blocks", "s-procedure"),
        *("posterior-definite", "full-rank-weight", "trace-product-strict", "frobenius-product"),
        *("trace-cauchy", "det-monotone", "det-product", "rank-size", "scalars", "homogeneous"),
        *("symmetric-distance", "condition", "descent"),
    ],
)
def test_each_part_of_the_search_finds_its_proof(name):
    claim = MORE[name]
    assert is_derived(claim["claim"], claim["let"], claim["assume"], work=1.5e5)


@pytest.mark.parametrize(
    "name",
    [
        *("f-inverse-indefinite", "f-not-strict", "f-lyapunov-contraction", "f-trace-strict"),
        *("f-maxabs-product", "f-rows", "f-norm-on-edge", "f-rank-sum"),
    ],
)
def test_a_near_miss_is_refuted_within_its_hypotheses(name):
    assert check(decided(MORE[name]).certificate(), expect="refuted").valid


@pytest.mark.parametrize(
    ("operand", "assume", "assumed"),
    [
        ("P + S", [], ()),
        ("H*S*H.T + I", [], ()),
        ("I + P*S", [], ()),
        ("-P - Q", [], ()),
        ("P*Q", [], ()),
        ("P - Q", ["P > Q"], ()),
        ("I - A", ["norm(A) < 1"], ()),
        ("S", [], ("S",)),
        ("P - Q", ["P >= Q"], ("P - Q",)),
        ("P - Q", ["inv(P - Q) > 0"], ("P - Q",)),
        ("I - A", ["norm(A) <= 1"], ("I(n) - A",)),
        ("I - A", ["maxabs(A) < 1"], ("I(n) - A",)),
    ],
)
def test_only_an_inverse_that_must_exist_is_not_assumed(operand, assume, assumed):
    proof = prove(f"inv({operand})*({operand}) == I", let=DEFINITE, assume=assume)
    assert (proof.status, proof.assumptions) == ("proved", assumed)
    statement = check(proof.certificate()).statement
    assert any(line.startswith("Claim invertible") for line in statement) == (not assumed)


def test_a_certificate_is_of_the_first_version_where_that_is_enough():
    assert prove("P + S >= S", let=DEFINITE).certificate()["version"] == 1
    assert prove("P + S > S", let=DEFINITE).certificate()["version"] == 2


def test_instances_meet_a_block_equation_and_a_chain_of_inequalities():
    listed = {claim["id"]: claim for claim in claims("lemmas.json")}
    assert decided(listed["array-filter"]).is_proved_for_every_size
    proof = prove("t**2 < 1", let="t: scalar", assume="0 <= t < 1")
    assert (proof.hypotheses, proof.is_proved_for_every_size) == (("t >= 0", "1 > t"), True)


def test_continuity_carries_an_inequality_to_singular_matrices():
    assert decided(MORE["det-sum-singular"]).is_proved_for_every_size


@pytest.mark.parametrize(
    ("claim", "assume", "message"),
    [
        ("P >= Q", ["P > Q", "Q >= P"], "contradict each other"),
        ("A == 0", ["norm(A) < 0"], "contradict each other"),
        ("tr(A) >= 0", ["A >= 0"], "need not be symmetric"),
        ("lambda_max(P) > 0", [], "eigenvalues and singular values are not supported"),
        ("eig(P) > 0", [], "eigenvalues"),
        ("diff(A*A, A) == 2*A", [], "derivatives are not supported"),
        ("A.H*A >= 0", [], "complex matrices are not supported"),
        ("norm(A, 2) >= 0", [], "expected inf"),
        ("A == A", ["A != 0"], r"tr\(X.T\*X\) > 0"),
    ],
)
def test_what_has_no_meaning_or_is_left_out_is_refused(claim, assume, message):
    with pytest.raises(InputError, match=message):
        prove(claim, let=DEFINITE, assume=assume)


def test_the_new_words_may_still_name_matrices():
    assert prove("norm*rank == (rank.T*norm.T).T", let="norm, rank: n x n").status == "proved"


def test_a_claim_prints_as_it_parses():
    text = "norm(A, inf) + rank(H) + maxabs(A) + norm(H) > -1"
    proof = prove(text, let=DEFINITE)
    assert proof.claim == text
    assert r"\left\|A\right\|_{\infty}" in proof.to_latex()
    with pytest.raises(InputError, match="SymPy has no norm"):
        proof.to_sympy()


def test_a_power_of_a_size_has_the_sign_of_its_base():
    assert is_derived("a**n > 0", "a: scalar positive; A: n x n", work=1e5)
    assert prove("a**n > 0", let="a: scalar nonnegative; A: n x n").status == "refuted"


def test_an_identity_of_no_known_size_is_named_in_an_error():
    with pytest.raises(InputError, match=r"\? × \?"):
        prove("norm(A)*I >= 0", let=DEFINITE)
