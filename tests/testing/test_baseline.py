"""An audit remembers its digits and its failures."""

import json
from pathlib import Path

import numpy as np
import pytest

from exactid import InputError
from exactid.testing import audit, generators
from tests.testing.test_auditing import VARIANCE, run_pasted

OPTIONS = {"kind": "solve", "conditions": [1e5], "cases": 9, "verdicts": "forward"}


def coarse(a, b):
    """It is within what conditioning allows, but worse than LU."""
    return np.linalg.solve(a, b) * (1 + 1e-10)


def wrong_if_large(a, b):
    return np.linalg.solve(a, b) * (1 + (len(a) > 9))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "baseline.json"


def test_an_equally_good_solver_passes_and_leaves_the_file_alone(path):
    assert "was written" in audit(np.linalg.solve, baseline=path, **OPTIONS).notes[-1]
    before = path.read_bytes(), path.stat().st_ino
    for solver in np.linalg.solve, lambda a, b: np.linalg.solve(a / 3, b / 3):
        report = audit(solver, baseline=path, **OPTIONS)
        assert (report.status, report.regressions) == ("passed", ())
    assert (path.read_bytes(), path.stat().st_ino) == before


def test_a_worse_solver_fails_every_time_with_a_test(path):
    assert audit(coarse, **OPTIONS)
    audit(np.linalg.solve, baseline=path, **OPTIONS)
    for _ in range(2):
        report = audit(coarse, baseline=path, **OPTIONS)
        assert (report.status, len(report.regressions)) == ("failed", 1)
    with pytest.raises(AssertionError):
        run_pasted(report.test)
    run_pasted(report.test.replace("solves(coarse", "solves(np.linalg.solve"))


def test_a_gain_is_kept(path):
    assert audit(coarse, baseline=path, **OPTIONS)
    assert "was updated" in audit(np.linalg.solve, baseline=path, **OPTIONS).notes[-1]
    assert audit(coarse, baseline=path, **OPTIONS).regressions


def test_a_failure_is_replayed_first_even_after_it_was_mended(path):
    failure = audit(wrong_if_large, baseline=path, **OPTIONS).smallest_failure
    calls = []

    def mended(a, b):
        calls.append(a)
        return np.linalg.solve(a, b)

    fewer = OPTIONS | {"conditions": [10], "cases": 1}
    assert audit(mended, baseline=path, **fewer)
    assert np.array_equal(calls[0], failure["A"])
    assert audit(wrong_if_large, **fewer)
    again = audit(wrong_if_large, baseline=path, **fewer)
    assert np.array_equal(again.smallest_failure["A"], failure["A"])
    audit(wrong_if_large, baseline=path, **OPTIONS)
    assert len(json.loads(path.read_text())["failures"]) == 1


def test_a_baseline_does_not_depend_on_how_cases_are_drawn(path, monkeypatch):
    audit(np.linalg.solve, baseline=path, **OPTIONS)
    monkeypatch.setattr(generators, "_SQUARES", [lambda *_: np.eye(2)])
    monkeypatch.setattr(generators, "_ORDERS", [2] * generators.SIZES)
    assert audit(np.linalg.solve, baseline=path, **OPTIONS)
    assert audit(coarse, baseline=path, **OPTIONS).regressions


def test_a_kind_of_ones_own_has_a_baseline(path):
    assert audit(np.var, VARIANCE, cases=2, baseline=path)
    assert audit(lambda x: np.float32(np.var(x)), VARIANCE, cases=2, baseline=path).regressions


def test_an_audit_that_asked_nothing_stores_nothing(path):
    assert not audit(np.linalg.solve, baseline=path, **OPTIONS | {"conditions": [1e16]})
    assert not path.exists()


def documented():
    page = Path(__file__).parents[2] / "docs/formats/baseline.md"
    return page.read_text(encoding="utf-8").split("```text\n")[1].split("```")[0]


def test_the_documented_file_of_version_one_is_read(path):
    path.write_text(documented())
    assert "The 2 cases" in audit(np.linalg.solve, baseline=path, **OPTIONS).notes[-1]
    assert audit(coarse, baseline=path, **OPTIONS).regressions


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("\n]\n}", "", "damaged: it is not JSON"),
        ("{\n", "[" * 10**5, "damaged: it is not JSON"),
        ("exactid audit baseline", "notes", "not an audit's baseline"),
        ('"version": 1', '"version": 2', "version 2.*newer exactid"),
        ('"version": 1', '"version": "1"', "damaged: it has no version"),
        ('"solve"', '"inverse"', "kind='inverse', not 'solve'"),
        ('"cases"', '"case"', "damaged: the key 'cases' is missing"),
        ('"cases"', '"failures": [], "cases": [], "other"', "damaged: it has no list"),
        ('"condition": 10', '"condition": 0', "damaged: a condition number"),
        ("15.95", "NaN", "damaged: a count of digits"),
        ("15.95", '"15"', "damaged"),
        ("[2, 2]", "[3, 2]", "damaged"),
        ("[2, 2]", "[4, 1]", "damaged: a case has no answer"),
        ("0.1", "\"__import__('os')\"", "damaged: an argument must be"),
        ("0.1", "1e999", "damaged: an argument must be"),
        ('["b"', '["A"', "damaged: a case has no answer"),
    ],
    ids=lambda text: text[:20],
)
def test_a_damaged_newer_or_foreign_file_is_refused_and_kept(path, old, new, cause):
    text = documented().replace(old, new)
    path.write_text(text)
    with pytest.raises(InputError, match=cause):
        audit(np.linalg.solve, baseline=path, **OPTIONS)
    assert path.read_text() == text


def test_a_path_that_cannot_be_used_is_refused(tmp_path):
    for path, cause in (tmp_path, "cannot read"), (tmp_path / "a/b", "cannot write"), (1, "path"):
        with pytest.raises(InputError, match=cause):
            audit(np.linalg.solve, baseline=path, **OPTIONS)
