import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from click.testing import CliRunner

import exactid
from exactid.cli.main import cli
from proofs_checks import audit, cases, control, lemmas
from proofs_checks.__main__ import main
from proofs_checks.claims import FAULTS
from proofs_checks.page import markdown
from proofs_checks.tally import counts

PAGE = Path(__file__).resolve().parents[2] / "docs" / "maths" / "papers.md"


def test_every_verdict_is_the_recorded_one_and_the_page_is_current(tmp_path):
    outcomes = list(audit(certificates=tmp_path))
    by_id = {outcome.id: outcome for outcome in outcomes}
    assert [outcome.id for outcome in outcomes if not outcome.as_recorded] == []
    assert len(by_id) == len(outcomes)
    assert markdown(outcomes) == PAGE.read_text(encoding="utf-8")

    repeats = [outcome for outcome in outcomes if outcome.counted_with]
    assert sum(counts(outcomes).values()) == len(outcomes) - len(repeats)
    for outcome in repeats:
        first = by_id[outcome.counted_with]
        assert (first.kind, first.counted_with) == (outcome.kind, None)
    assert all(bool(outcome.instead) == (outcome.kind in FAULTS) for outcome in outcomes)

    saved = {path.stem: exactid.check(path).valid for path in tmp_path.iterdir()}
    assert all(saved.values())
    for outcome in outcomes:
        assert (outcome.id in saved) == outcome.evidence.startswith(("the prover", "lemmas"))
    assert {"accuracy.theorem", "regularity.frobenius", "control.energy.instead"} <= saved.keys()


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("accuracy.maple-digits", "confirmed"),
        ("regularity.surplus-worse", "confirmed"),
        ("regularity.surplus-determinant", "approximation"),
        ("control.discrete-energy", "ours"),
        ("control.eigenvalues", "confirmed"),
    ],
)
def test_what_the_authors_have_right_holds(name, kind):
    (outcome,) = audit(name)
    assert (outcome.verdict, outcome.kind) == ("holds", kind)


@pytest.mark.parametrize("name", ["accuracy.maple-least-squares", "change.theorem"])
def test_what_was_not_reproduced_or_read_is_not_held_against_its_paper(name):
    (outcome,) = audit(name)
    assert (outcome.verdict, outcome.as_recorded, outcome.instead) == ("undecided", True, None)


@pytest.mark.parametrize(
    ("keys", "verdict"),
    [
        ('claim = "1 == 2"', "fails"),
        ('claim = "a**4 == 4"\nlet = ["a: scalar"]\nassume = ["a**2 == 2"]', "undecided"),
    ],
)
def test_a_lemma_that_is_false_or_may_be_vacuous_does_not_hold(
    keys, verdict, tmp_path, monkeypatch
):
    monkeypatch.setattr(lemmas, "__file__", str(tmp_path / "lemmas.py"))
    (tmp_path / f"{verdict}.toml").write_text(f'[[lemma]]\nname = "a"\n{keys}')
    assert lemmas.lemmas("It holds.", f"{verdict}.toml").run().verdict == verdict


def test_a_counterexample_outside_the_assumptions_decides_nothing(monkeypatch):
    monkeypatch.setattr(cases, "NEAR", Fraction(1, 1000))
    cases.example.cache_clear()
    (outcome,) = audit("regularity.reduction-127")
    assert (outcome.verdict, outcome.as_recorded) == ("undecided", False)
    assert "(53)" in outcome.detail


def test_a_changed_verdict_fails_the_run(monkeypatch):
    done = CliRunner().invoke(main, ["control.sum", "--json"])
    assert (done.exit_code, json.loads(done.stdout)[0]["verdict"]) == (0, "fails")
    (false,) = (claim for claim in control.CLAIMS if claim.id == "sum")
    for claim in (
        replace(false, instead=None, kind="confirmed"),
        replace(false, instead=false.check),
        replace(false, check=false.instead, kind="confirmed", further=(false.check,)),
    ):
        monkeypatch.setattr(control, "CLAIMS", [claim])
        done = CliRunner().invoke(main, ["control"])
        assert done.exit_code == 1
        assert "NOT AS RECORDED" in done.stdout


def test_exactid_runs_the_audit(tmp_path):
    done = CliRunner().invoke(cli, ["audit", "control.sum"])
    assert (done.exit_code, done.stdout.split()[:2]) == (0, ["fails", "control.sum"])
    assert "inconsistent 1" in done.stdout
    assert CliRunner().invoke(cli, ["audit", "nothing"]).exit_code == 2
    (tmp_path / "file").touch()
    done = CliRunner().invoke(cli, ["audit", "sur.mean", "--certificates", str(tmp_path / "file")])
    assert (done.exit_code, "cannot make the folder" in done.stderr) == (2, True)
