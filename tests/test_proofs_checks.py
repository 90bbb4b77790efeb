import json
from dataclasses import replace
from pathlib import Path

from click.testing import CliRunner

from proofs_checks import audit, control
from proofs_checks.__main__ import main
from proofs_checks.page import markdown

PAGE = Path(__file__).resolve().parents[1] / "docs" / "papers.md"


def test_every_verdict_is_the_recorded_one_and_the_page_is_current():
    outcomes = list(audit())
    assert [outcome.id for outcome in outcomes if not outcome.as_recorded] == []
    assert len({outcome.id for outcome in outcomes}) == len(outcomes)
    assert markdown(outcomes) == PAGE.read_text(encoding="utf-8")


def test_a_changed_verdict_fails_the_run(monkeypatch):
    done = CliRunner().invoke(main, ["control.sum", "--json"])
    assert (done.exit_code, json.loads(done.stdout)[0]["verdict"]) == (0, "fails")
    false = control.CLAIMS[-1]
    for claim in replace(false, instead=None), replace(false, instead=false.check):
        monkeypatch.setattr(control, "CLAIMS", [claim])
        assert CliRunner().invoke(main, ["control"]).exit_code == 1
