"""The accuracy theorem's certificate passes the lone checker, and no stronger theorem's does."""

import json
import subprocess
import sys

import pytest

from exactid import check, identity_checker
from proofs_checks.lemmas import proved_file


@pytest.fixture
def theorem():
    return proved_file("accuracy.toml").proofs["theorem"].certificate()


def test_the_lone_checker_passes_the_file_and_prints_the_theorem(tmp_path):
    proved_file("accuracy.toml").write_certificate(path := tmp_path / "accuracy.json")
    command = [sys.executable, "-I", identity_checker.__file__, path, "--expect", "proved"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert [line.strip() for line in lines if "Assume invertible" in line] == [
        "Assume invertible: L0",
        "Assume invertible: L0",
        "Assume invertible: Phi",
    ]
    assert "  Claim invertible: L" in lines
    assert lines[-5].endswith(">= norm(A - (Z - G)*inv(Phi), inf)")


def test_its_bound_cannot_be_halved(theorem):
    bound, _, error = theorem["claim"]
    count = len(theorem["terms"])
    theorem["terms"] += [
        ["number", "1/2"],
        ["product", count, bound],
        ["difference", count + 1, error],
    ]
    assert check(theorem).valid
    assert not check(theorem | {"claim": [count + 1, ">=", error]}).valid


@pytest.mark.parametrize("place", range(5))
def test_no_hypothesis_can_be_removed(theorem, place):
    del theorem["hypotheses"][place]
    assert not check(theorem).valid


def test_the_norm_cannot_be_taken_over_the_first_n_rows(theorem):
    """Put n + m for d, and then [I 0]·Φ⁻¹ for Φ⁻¹ in the norm that is ς."""
    n, m = [["n"]], [["m"]]
    theorem = json.loads(json.dumps(theorem).replace('[["d"]]', json.dumps(n + m)))
    assert check(theorem).valid
    terms = theorem["terms"]
    inverse = terms.index(["inv", terms.index(["letter", "Phi"])])
    sigma = terms.index(["rowsum", inverse])
    first = [["identity", n], ["zeros", n, m], ["blocks", 2, sigma, sigma + 1]]
    added = [*first, ["product", sigma + 2, inverse]]

    def moved(items):
        return [k + len(added) if type(k) is int and k >= sigma else k for k in items]

    later = [
        t[:2] + moved(t[2:]) if t[0] in ("power", "blocks") else moved(t)
        for t in terms[sigma + 1 :]
    ]
    for stage in theorem, *theorem["preliminaries"]:
        stage["steps"] = list(map(moved, stage["steps"]))
    theorem |= {
        "hypotheses": list(map(moved, theorem["hypotheses"])),
        "claim": moved(theorem["claim"]),
        "assumed": moved(theorem["assumed"]),
    }
    for operand, is_valid in (inverse, True), (sigma + 3, False):
        theorem["terms"] = [*terms[:sigma], *added, ["rowsum", operand], *later]
        assert check(theorem).valid == is_valid


@pytest.mark.parametrize("name", ["drop", "keep"])
def test_the_reduction_condition_needs_the_hypothesis_that_is_taken_on_trust(name):
    certificate = proved_file("reduction.toml").certificate()
    del dict(certificate["lemmas"])[name]["hypotheses"][0]
    assert check(certificate).reason.startswith(f"Lemma {name}: ")
