"""Every certificate that a release wrote, and that is true, still passes."""

import gzip
import json
from pathlib import Path

import pytest

import exactid

RELEASES = {
    path.name.partition(".")[0]: json.loads(gzip.decompress(path.read_bytes()))
    for path in sorted(Path(__file__).parent.glob("*.json.gz"))
}


@pytest.mark.parametrize(
    "stored",
    [
        pytest.param(stored, id=f"{release} {stored['name']}")
        for release, kinds in RELEASES.items()
        for stored in kinds["bounds"]
    ],
)
def test_a_certificate_of_bounds_passes_with_its_data(stored, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {**stored["files"], "proof.json": json.dumps(stored["certificate"])}.items():
        Path(name).write_text(text)
    done = run("check", "proof.json", *stored["flags"])
    assert (done.exit_code, done.output.split()[0]) == (0, "VALID"), done.output


@pytest.mark.parametrize("release", RELEASES)
def test_the_certificates_of_identities_pass(release):
    stored = RELEASES[release]["identities"]
    verdicts = {each["name"]: exactid.check(each["certificate"]) for each in stored}
    assert len(verdicts) > 300
    assert {name: verdict.reason for name, verdict in verdicts.items() if not verdict} == {}
