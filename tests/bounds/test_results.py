"""What all the results of `certify` and `check` have in common."""

import pickle

import pytest

import exactid


def halving(**options):
    return exactid.certify(["8", "4.01", "1.99", "1"], **{"lags": 1, "error": "0.01"} | options)


@pytest.mark.parametrize(
    ("make", "status", "words"),
    [
        (halving, "certified", "Certified"),
        (lambda: halving().forecast(2), "certified", "Guaranteed bands"),
        (lambda: halving().windows(), "certified", "window by window"),
        (lambda: halving(arithmetic="float").windows(), "uncertified", "window by window"),
        (lambda: halving(error=99).windows(), "undecided", "window by window"),
        (lambda: halving().stability, "stable", "inside the unit circle"),
        (lambda: halving(error=0).least_disturbance, "bracketed", "one fits at"),
        (lambda: exactid.check(halving().certificate()), "valid", "VALID"),
        (lambda: exactid.check({}), "invalid", "INVALID"),
    ],
)
def test_every_result_has_a_status_notes_and_a_summary(make, status, words):
    result = make()
    assert result.status == status
    assert isinstance(result.notes, tuple)
    assert words in result.summary()
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_what_follows_from_bounds_keeps_their_notes():
    result = exactid.certify({"year": [2031, 2032, 2033], "x": [8, 4, 2]}, lags=1, error="0.1")
    assert "year" in " ".join(result.notes)
    assert result.forecast(1).notes == result.windows().notes == result.notes
