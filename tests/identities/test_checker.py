"""The stand-alone checker of identities, on sound certificates and on forged ones."""

import json
import shutil
import subprocess
import sys
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactid import InputError, check, identity_checker, prove
from tests.checkers.identity_certificates import ONE, M, N, forged
from tests.identities.known import LET, REQUIRED
from tests.profiles import examples
from tests.test_package import ROOT, imports

SOURCE = ROOT / "exactid/identity_checker.py"


def test_it_imports_only_the_standard_library():
    assert {name.split(".")[0] for name in imports(SOURCE)} <= sys.stdlib_module_names


@pytest.mark.parametrize("name", ["Frobenius", "lemma"])
def test_a_copy_of_it_passes_a_proof_on_its_own(name, tmp_path):
    shutil.copy(SOURCE, tmp_path)
    proof = prove(REQUIRED[name], let=LET)
    proof.write_certificate(tmp_path / "proof.json")
    command = [sys.executable, "-I", "-S", "identity_checker.py", "proof.json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert f"Claim: {proof.claim}" in done.stdout.splitlines()
    assert "Assume invertible: A" in done.stdout.splitlines()


@pytest.mark.parametrize(
    ("name", "last"),
    [("proved", "It holds"), ("inequality", "It holds"), ("refuted", "It is false")],
)
def test_stored_certificates_still_open(name, last):
    verdict = check(ROOT / f"tests/certificates/identity-v1-{name}.json")
    assert verdict.statement[-1].startswith(last)


def test_only_a_decided_claim_has_a_certificate_and_it_takes_no_data():
    with pytest.raises(InputError, match='only "proved" and "refuted"'):
        prove("a == 1", let="a: scalar", assume="a**2 == 2").certificate()
    with pytest.raises(InputError, match="has no data"):
        check(prove("1 == 1").certificate(), data=[1, 2, 3])


THEOREMS = [
    ("inv(A)*B == B*inv(A)", "A, B: n x n", "A*B == B*A"),
    ("det(A + u*v.T) + det(A - u*v.T) == 2*det(A)", "A: n x n; u, v: n x 1", ""),
    (
        "det(Q)**2*tr(S*K + Q.T*S*Q) == tr(S)",
        "Q: n x n orthogonal; S: n x n symmetric; K: n x n skew",
        "",
    ),
    ("inv(A + B) <= inv(A)", "A, B: n x n positive definite", ""),
    ("pinv(A.T*A)*A.T == pinv(A)", "A: n x m", ""),
    ("vec(A*B*C) == kron(C.T, A)*vec(B)", "A, B, C: n x n", ""),
    ("det([[A, B], [B, A]]) == det(A + B)*det(A - B)", "A, B: n x n", ""),
]


@cache
def stored(place):
    claim, let, assume = THEOREMS[place]
    return json.dumps(prove(claim, let=let, assume=assume).certificate())


def restated(lines):
    """What the checker printed, as a claim for `prove`."""

    def after(start):
        return [line.removeprefix(start) for line in lines if line.startswith(start)]

    assume = [line for line in after("Assume ") if not line.startswith("invertible")]
    return prove(*after("Claim: "), let=after("Let "), assume=assume)


@pytest.mark.parametrize("place", range(len(THEOREMS)))
def test_what_it_prints_is_the_claim(place):
    assert restated(check(json.loads(stored(place))).statement).status == "proved"


@examples(200)
@given(st.integers(0, len(THEOREMS) - 1), st.data())
def test_a_certificate_edited_so_that_it_is_false_is_rejected(place, data):
    certificate = json.loads(stored(place))
    terms = certificate["terms"]
    stated = st.integers(0, max(certificate["claim"][::2]))
    letter = certificate["letters"][data.draw(st.sampled_from(sorted(certificate["letters"])))]
    term = terms[data.draw(stated)]
    match data.draw(
        st.sampled_from(["side", "part", "kind", "order", "drop", "property", "shape"])
    ):
        case "side":
            certificate["claim"][data.draw(st.sampled_from([0, 2]))] = data.draw(stated)
        case "part":
            term[-1] = "3" if term[0] == "number" else data.draw(stated)
        case "kind":
            term[0] = data.draw(
                st.sampled_from(["sum", "product", "transpose", "inv", "tr", "det"])
            )
        case "order":
            term[1:] = term[:0:-1]
        case "drop":
            certificate["hypotheses"] = []
        case "property":
            letter[2] = data.draw(st.sampled_from([[], ["symmetric"], ["idempotent"]]))
        case "shape":
            letter[data.draw(st.integers(0, 1))] = data.draw(st.sampled_from([N, M, ONE]))
    verdict = check(certificate)
    if verdict.valid and certificate != json.loads(stored(place)):
        assert restated(verdict.statement).status != "refuted"


LETTERS = {
    "A": [N, N, []],
    "B": [N, N, []],
    "P": [N, N, ["idempotent"]],
    "S": [N, N, ["positive semidefinite"]],
    "U": [N, M, []],
    "V": [M, N, []],
    "c": [ONE, ONE, []],
}
UNIT, ZERO = ("identity", N), ("zeros", N, N)
AB, BA, UV = ("product", "A", "B"), ("product", "B", "A"), ("product", "U", "V")
BLOCKS = ("det", ("blocks", 2, "A", "B", "B", "A"))


def cancelled(name):
    return ("product", name, ("inv", name))


@pytest.mark.parametrize(
    "step",
    [
        ("expansion", AB, BA, ZERO),
        ("expansion", AB, BA, ("difference", AB, BA)),
        ("expansion", AB, BA, ("sum", ZERO, ("difference", AB, BA))),
        ("expansion", "A", UNIT, ("inv", ZERO)),
        ("expansion", cancelled("c"), 1, ("zeros", ONE, ONE)),
        ("expansion", cancelled(0), 1, ("zeros", ONE, ONE)),
        ("expansion", ("tr", UNIT), 1, ("zeros", ONE, ONE)),
        ("expansion", ("det", ("product", "c", UNIT)), "c", ("zeros", ONE, ONE)),
        ("expansion", ("transpose", ("pinv", "A")), ("pinv", "A"), ZERO),
        ("substitution", AB, BA),
        ("substitution", "A", "B"),
        ("substitution", ("power", 2, "A"), ("power", 3, "A")),
        ("definition", cancelled("A"), UNIT, ("inv", "A")),
        ("definition", ("product", "A", ("pinv", "A")), UNIT, ("pinv", "A")),
        ("definition", ("product", "A", "A"), "A", "A"),
        ("power", ("power", 3, "A"), ("product", ("power", 2, "A"), "B")),
        ("determinant", ("det", ("sum", "A", "B")), ("product", ("det", "A"), ("det", "B"))),
        ("determinant", ("det", UV), ("det", ("product", "V", "U"))),
        ("determinant", ("det", ("product", "c", "A")), ("product", "c", ("det", "A"))),
        ("determinant", BLOCKS, ("power", 2, ("det", "A"))),
        ("determinant", ("det", ("kron", "A", "B")), ("size_power", N, ("det", "B"))),
        ("square", "A", ZERO, ("zeros", ONE, ONE)),
        ("idempotent", "P", ZERO, ZERO, ("zeros", ONE, ONE)),
        ("penrose", ("pinv", "A"), ZERO, ZERO, ZERO, ZERO, ZERO),
        ("invertible", "A", AB),
        ("invertible", "S", UNIT),
        ("semidefinite", ("product", "S", "S", "A")),
        ("semidefinite", ("product", ("transpose", "A"), "S", "B")),
        ("semidefinite", ("product", ("transpose", "A"), "c", "A")),
        ("semidefinite", ("product", -1, "S")),
        ("semidefinite", ("difference", "S", UNIT)),
        ("pivot", "U"),
        ("trust", "A", "B"),
    ],
    ids=str,
)
def test_no_rule_admits_a_false_step(step):
    assert check(forged(LETTERS, ("A", "==", "A"), [])).valid
    assert check(forged(LETTERS, ("A", "==", "A"), [step])).reason.startswith("step 1")


def test_a_rectangular_factor_of_an_invertible_product_is_not_invertible():
    claim = ("inv", UV), "==", ("inv", UV)
    assert not check(forged(LETTERS, claim, [("invertible", "U", UV)]))


@pytest.mark.parametrize(
    ("pivot", "shift", "side", "hypotheses", "is_sound"),
    [
        ("A", {"A": 1}, "A", [], True),
        ("A", {"A": 1}, "A", [(AB, BA)], True),
        ("A", {"A": 1}, "A", [(AB, ZERO)], False),
        ("A", {"A": 1}, "A", [(("det", "A"), 0)], False),
        ("A", {"A": 1}, "A", [(("inv", "A"), "B")], False),
        ("c", {"c": 1}, "A", [(("inv", "c"), 1)], False),
        ("c", {"c": 1}, "A", [(("size_power", N, "c"), 0)], False),
        ("A", {"A": 1}, ("pinv", "A"), [], False),
        ("A", {"B": 1}, "A", [], False),
        ("S", {"S": -1}, "A", [], False),
        ("P", {"P": 1}, "A", [], False),
        (AB, {"A": 1}, "A", [], False),
        (UV, {"U": 1, "V": 1}, "A", [], False),
        (("difference", "A", ("transpose", "A")), {"A": 1}, "A", [], False),
        (ZERO, {}, "A", [], False),
    ],
)
def test_continuity_removes_only_a_pivot_that_is_densely_invertible(
    pivot, shift, side, hypotheses, is_sound
):
    arguments = LETTERS, (side, "==", side), [("pivot", pivot)], hypotheses
    assert "for the proof's sake" in "".join(check(forged(*arguments)).statement)
    assert check(forged(*arguments, [(pivot, shift)])).valid == is_sound


@pytest.mark.parametrize(
    "change",
    [
        {"values": {"P": [["1", "0"], ["0", "0"]]}},
        {"values": {"P": [["1", "1"], ["0", "2"]]}},
        {"values": {"P": [["1", "1"], ["0"]]}},
        {"values": {"P": [["1", "1"], ["0", "1/0"]]}},
        {"sizes": {"n": 0}, "values": {"P": []}},
        {"sizes": {"n": True}},
        {"hypotheses": [[0, 1]]},
        {"status": "proved"},
        {"version": 3},
        {"terms": None},
    ],
)
def test_a_counterexample_must_meet_the_assumptions_and_fail(change):
    certificate = prove("P.T == P", let="P: n x n idempotent").certificate()
    assert check(certificate).valid
    assert not check(certificate | change).valid


def squared_often(term):
    for _ in range(8):
        term = ("power", 100, term)
    return term


@pytest.mark.parametrize(
    "term",
    [
        ("power", 100, ("sum", "A", "B")),
        squared_often("A"),
        ("product", squared_often(3), "A"),
        ("product", ("inv", squared_often(("inv", "c"))), "A"),
        ("product", ("det", ("blocks", 20, *["c"] * 400)), "A"),
    ],
)
def test_a_hostile_certificate_meets_the_limit_on_work(term, monkeypatch):
    monkeypatch.setattr(identity_checker, "MAX_WORK", 200_000)
    verdict = check(forged(LETTERS, (term, "==", "A"), [("expansion", term, "A", ZERO)]))
    assert "more work than the limit" in verdict.reason
