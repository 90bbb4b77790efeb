import json
import random
from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid.testing import bounded_observations, coefficient_matrices
from tests.profiles import examples


@examples(12)
@given(bounded_observations(coefficient_matrices(3)))
def test_no_false_alarm_with_errors_at_their_limits(case):
    options = dict(case.options)
    assert exactid.guaranteed_change(case.data, options.pop("lags"), **options).status != "change"


@examples(15)
@given(st.integers(0, 999), st.sampled_from([F(1, 20), F(1, 5), F(2)]))
def test_the_first_row_is_that_of_intersecting_intervals(seed, jump):
    """With an exact input, y = a·u fits as long as the intervals for a still meet."""
    rng, error = random.Random(seed), F(1, 4)
    u = [rng.randint(1, 9) for _ in range(40)]
    y = [(2 + jump * (t >= 20)) * v + error * F(rng.randint(-99, 99), 100) for t, v in enumerate(u)]
    ends = [((a - error) / b, (a + error) / b) for a, b in zip(y, u, strict=True)]
    conflicts = [
        n for n in range(1, 41) if max(e[0] for e in ends[:n]) > min(e[1] for e in ends[:n])
    ]
    found = exactid.guaranteed_change({"y": y, "u": u}, "y ~ 0 + u", error={"y": error, "u": 0})
    if conflicts:
        assert (found.point.row, found.is_first) == (conflicts[0], True)
        assert found.certificate()["conflict_rows"][-1] == conflicts[0]
        assert exactid.check(found.certificate(), {"y": y, "u": u})
    else:
        assert found.status == "consistent"


def test_the_command_writes_a_certificate_that_is_checked(run, tmp_path):
    rows = exactid.example("oscillator").read_text().splitlines()
    path, proof = tmp_path / "data.csv", tmp_path / "proof.json"
    path.write_text("\n".join(rows[:60] + rows[70:120]))
    done = run("breaks", path, "--lags", 1, "--error", "0.01", "--certificate", proof, "--json")
    found = json.loads(done.stdout)
    assert (done.exit_code, found["point"]["row"], found["is_first"]) == (0, 60, True)
    assert run("check", proof, "--data", path).exit_code == 0
    forged = json.loads(proof.read_text())
    forged["conflict_rows"][-1] -= 1
    assert not exactid.check(forged)


def test_formulas_leave_out_what_they_do_not_name():
    data = {"a": [1, 2, 4, 8, 16, 32], "b": [0, 1, 2, 4, 8, 16]}
    assert (
        exactid.guaranteed_change(data, ["a ~ 0 + lag(a)", "b ~ 0 + lag(a)"], error="0.01").status
        == "consistent"
    )
    assert (
        exactid.guaranteed_change(data, ["a ~ 0 + lag(a)", "b ~ 0 + lag(b)"], error="0.01").status
        == "change"
    )
    with pytest.raises(exactid.InputError, match="only columns and their lags"):
        exactid.guaranteed_change(data, "a ~ diff(b)", error=1)
