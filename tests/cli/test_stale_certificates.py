"""A run that earns no certificate does not leave an earlier one looking like its own."""

from pathlib import Path

import pytest

GOOD = ["certify", "decay.csv", "--lags", 1, "--error", "0.01"]


@pytest.fixture
def earlier(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("decay.csv").write_text("x\n8\n4\n2\n1\n")
    assert run(*GOOD, "--certificate", "proof.json").exit_code == 0
    return Path("proof.json").read_text()


def files():
    return {path.name: path.read_text() for path in Path().glob("proof*")}


@pytest.mark.parametrize(
    ("words", "status"),
    [
        (["certify", "decay.csv", "--lags", 1, "--error", 99, "--method", "theorem"], 3),
        (["certify", "absent.csv", "--lags", 1, "--error", 1], 2),
        (["breaks", "decay.csv", "--lags", 1, "--error", "0.01"], 0),
        (["prove", "A +", "--let", "A: n x n"], 2),
    ],
)
def test_it_is_set_aside_whole(run, earlier, words, status):
    done = run(*words, "--certificate", "proof.json")
    assert (done.exit_code, files()) == (status, {"proof.json.old": earlier})
    assert "renamed proof.json.old" in done.stderr


def test_one_that_was_set_aside_before_is_kept_too(run, earlier):
    Path("proof.json.old").write_text("oldest")
    run("certify", "absent.csv", "--lags", 1, "--error", 1, "--certificate", "proof.json")
    assert files() == {"proof.json.old": "oldest", "proof.json.old2": earlier}


@pytest.mark.parametrize(("words", "status"), [(GOOD, 0), (GOOD[:4], 2)])
def test_a_new_certificate_or_a_mistake_in_the_flags_sets_nothing_aside(
    run, earlier, words, status
):
    done = run(*words, "--certificate", "proof.json")
    assert (done.exit_code, files()) == (status, {"proof.json": earlier})


def test_a_name_too_long_to_be_set_aside_is_reported(run, earlier):
    name = "p" * 255
    Path("proof.json").rename(name)
    done = run("certify", "absent.csv", "--lags", 1, "--error", 1, "--certificate", name)
    assert (done.exit_code, Path(name).read_text()) == (2, earlier)
    assert "is from an earlier run, and cannot be renamed" in done.stderr
