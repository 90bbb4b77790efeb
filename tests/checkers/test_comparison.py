"""What `check` compares with the data, what it says it did not, and the status that it expects."""

import json
import sys
from pathlib import Path

import pytest

import exactid
from exactid import checker
from tests.checkers.forging import (
    as_inconsistent,
    certificate,
    edit,
    with_controller,
    with_gain,
    with_poles,
)

FAULTS = Path(__file__).parents[1] / "faults"
HALVING = [1024, 512, 256, 128, 64, 8, 4, 2]
TIMES = [0, 1, 2, 3, 4, 7, 8, 9]
QUICK = {"lags": 1, "error": 1, "method": "hull"}


@pytest.fixture
def saved(tmp_path):
    """Write columns as a CSV file, or a certificate as JSON, and return the path."""

    def write(content, *, backward=False):
        path = tmp_path / f"file{len(list(tmp_path.iterdir()))}.csv"
        if "version" in content:
            path.write_text(json.dumps(content))
            return path
        rows = [",".join(map(str, row)) for row in zip(*content.values(), strict=True)]
        path.write_text("\n".join([",".join(content), *rows[:: -1 if backward else 1], ""]))
        return path

    return write


@pytest.fixture
def alone(monkeypatch, capsys):
    """A function that runs the lone checker, and returns its exit status and output."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["checker.py", *map(str, arguments)])
        return checker.main(), capsys.readouterr().out

    return run


def forged(name):
    return FAULTS / f"forged_{name}.json", "--data", FAULTS / f"forged_{name}.csv"


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("invented_gaps", "do not match the data: it has one before row 2"),
        ("omitted_gap", "there is a gap of 3 where the step is 1"),
        ("omitted_gap_blank", "line 7, after row 5, has no values"),
    ],
)
def test_gaps_that_the_file_does_not_share_are_a_mismatch(name, words, run, alone):
    done = run("check", *forged(name), "--json")
    reason = json.loads(done.stdout)["reason"]
    assert (done.exit_code, "do not match the data" in reason, words in reason) == (1, True, True)
    assert alone(*forged(name))[1].endswith(
        "not compared: the steps and gaps in time, which only `exactid check` reads.\n"
    )


@pytest.mark.parametrize("backward", [False, True])
def test_the_gaps_of_several_runs_match_as_certify_found_them(saved, backward):
    files = [
        saved({"time": range(5), "y": HALVING[:5]}, backward=backward),
        saved({"time": TIMES, "y": [*HALVING[:-1], "NA"]}, backward=backward),
    ]
    result = exactid.certify(files, states="y", missing="drop", **QUICK)
    proof = result.certificate()
    verdict = exactid.check(proof, files)
    assert (proof["data"]["gaps"], verdict.valid, verdict.not_compared) == ([10], True, ())
    assert set(verdict.notes) <= set(result.notes)
    assert "with 1 gap" in " ".join(verdict.notes)


@pytest.mark.parametrize(
    ("gaps", "fault"), [([2, 5], "it has one before row 3"), ([6], "csv has one before row 6")]
)
def test_one_gap_does_not_excuse_another(saved, gaps, fault):
    proof = certificate({"y": HALVING}, [("y", 1)], prior=(0, 1))
    file = saved({"time": TIMES, "y": HALVING})
    assert exactid.check(edit(proof, data__gaps=[5]), file)
    assert fault in exactid.check(edit(proof, data__gaps=gaps), file).reason


def test_an_empty_line_is_a_gap_and_no_proof_of_the_other_steps():
    file = FAULTS / "forged_omitted_gap_blank.csv"
    verdict = exactid.check(exactid.certify(file, missing="drop", **QUICK).certificate(), file)
    assert "tells the time" in verdict.not_compared[0]


@pytest.mark.parametrize("times", [TIMES, [0, 1, 2, 3, 3, 4, 5, 6], range(8, 0, -1)], ids=str)
def test_rows_that_were_declared_consecutive_match_only_if_so_declared(saved, times):
    file = saved({"time": times, "y": HALVING})
    table = exactid.read_table(file, consecutive=True)
    proof = exactid.certify(table, states="y", **QUICK).certificate()
    assert "consecutive=True" in exactid.check(proof, file).reason
    assert "because of read_table(…, consecutive=True)" in exactid.check(proof, table).statement[-1]


def test_a_model_without_lags_is_indifferent_to_gaps_unless_it_counts_rows(saved):
    file = saved({"time": TIMES, "y": HALVING})
    verdict = exactid.check(certificate({"y": HALVING}, [(None, 0)], prior=(0, 1)), file)
    assert (verdict.valid, verdict.not_compared) == (True, ())
    even = saved({"time": range(8), "y": HALVING})
    trend = exactid.certify(even, "y ~ 0 + trend()", error=999, method="hull").certificate()
    assert exactid.check(trend, even)
    for proof in (trend, edit(trend, data__gaps=[5])):
        assert "there is a gap" in exactid.check(proof, file).reason


def test_other_values_are_named_before_other_times(saved):
    proof = certificate({"y": HALVING}, [("y", 1)], prior=(0, 1))
    file = saved({"time": TIMES, "y": [*HALVING[:-1], 3]})
    assert exactid.check(proof, file).reason == "file 1 differs at row 8, column y"
    assert exactid.check(proof, [file, file]).reason == "it holds 1 run(s), not 2"


def test_bounds_by_row_that_the_file_does_not_hold_are_said_not_to_be_compared(run, alone):
    arguments = forged("moved_row_errors")
    assert "not compared: the bounds by row on y" in run("check", *arguments).stdout
    assert "not compared: the bounds by row on y" in alone(*arguments)[1]
    (part,) = json.loads(run("check", *arguments, "--json").stdout)["not_compared"]
    assert part.startswith("the bounds by row on y")


@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.parametrize(
    ("error", "note"),
    [("@err_ms", "those in column 'err_ms'"), ("digits", "half a unit"), ("1%+0.5", None)],
)
def test_bounds_by_row_are_traced_to_the_data(saved, error, note, backward):
    """The column of bounds is named like a time, and one reading is missing with its bound."""
    cells = ["16.#1", "8.#23", "NA", "2.#45", "11.#7", "0.5#67"]
    columns = {"y": [cell.replace("#", digit) for digit in "1234" for cell in cells]}
    columns["err_ms"] = [3, 1, "NA", 2, 9, 1] * 4
    file = saved({"time": range(24), **columns}, backward=backward)
    stated = QUICK | {"error": error, "disturbance": 99, "prior": {"*": (0, 1)}}
    proof = exactid.certify(file, states="y", missing="drop", **stated).certificate()
    verdict = exactid.check(proof, file)
    assert (verdict.valid, verdict.not_compared) == (True, ())
    assert not note or f"The bounds by row on y are {note}" in verdict.notes[-1]
    moved = edit(proof, assumptions__shares__y__parts__23="0")
    assert "the bounds by row on y" in exactid.check(moved, file).not_compared[0]


def test_a_state_cannot_pose_as_a_computed_input(run):
    done = run("check", *forged("state_as_input"))
    assert (done.exit_code, "take y and I(2*y) as independent" in done.stdout) == (1, True)
    without_data = run("check", forged("state_as_input")[0]).stdout
    assert "take I(2*y) as independent of the states" in without_data


DATA = {"y": [1, 2, 4], "u": [3, 1, 2], "v": [1, 1, 0], "g": ["a", "b", "c"]}
VALUES = DATA | {"I(2*y)": [2, 4, 8], "I(u - v)": [2, 0, 2], "I(2*u)": [6, 2, 4]}
VALUES |= {"g[b]": [0, 1, 0], "g[c]": [0, 0, 1]}


def linear(*inputs, forcing=None):
    columns = {name: VALUES[name] for name in ("y", *inputs, forcing) if name}
    proof = certificate(columns, [(name, 1) for name in inputs], prior=(1, 1))
    return edit(proof, assumptions__equations__0__forcing=forcing)


@pytest.mark.parametrize(
    ("proof", "is_valid"),
    [
        (linear("I(2*y)"), True),
        (with_gain(linear("I(2*y)"), 1, 1), False),
        (with_gain(linear("u", "I(2*y)"), 1, 1), False),
        (with_controller(linear("I(2*y)"), [1], [1]), False),
        (with_poles(linear("u", forcing="I(2*y)"), 0), False),
        (with_poles(linear("u", "I(u - v)"), 0), True),
        (with_gain(linear("u", "I(u - v)"), 1, 1), False),
        (with_gain(linear("I(u - v)", "u"), 1, 1), False),
        (with_gain(linear("v", "u", "I(2*u)"), 1, 1), True),
        (with_gain(linear("g[b]", "g[c]"), 1, 1), True),
        (with_gain(linear("I(2*u)", forcing="u"), 1, 1), False),
        (with_controller(linear("u", forcing="I(2*u)"), [1], [1]), False),
    ],
)
def test_gains_and_poles_need_columns_that_move_apart(proof, is_valid):
    assert exactid.check(proof)
    verdict = exactid.check(proof, DATA)
    assert verdict.valid == is_valid, verdict.reason
    assert is_valid or "as independent, but both read the column" in verdict.reason


CERTIFIED = certificate({"y": [1, 2]}, [(None, 0)], prior=(0, 1))
CONTRADICTION = {"kind": "energy"}
INCONSISTENT = as_inconsistent(
    edit(CERTIFIED, assumptions__energy={"rms": ["0"]}), [], CONTRADICTION
)


def test_without_data_the_verdict_says_that_none_were_compared(saved, alone):
    verdict = exactid.check(CERTIFIED)
    assert verdict.statement[-1] == "The data were not compared with any file."
    assert verdict.not_compared == ("the data",)
    assert alone(saved(CERTIFIED)) == (0, "\n".join(["VALID", *verdict.statement, ""]))


@pytest.mark.parametrize("status", checker.STATUSES)
def test_only_the_expected_status_passes(status, saved, run, alone):
    stored = Path(__file__).parents[1] / "certificates" / f"identity-v1-{status}.json"
    proof = {"certified": CERTIFIED, "inconsistent": INCONSISTENT}.get(status)
    path = saved(proof) if proof else stored
    for expected in checker.STATUSES:
        done = run("check", path, "--expect", expected, "--json")
        record = json.loads(done.stdout)
        assert (done.exit_code, record["valid"]) == (int(expected != status), expected == status)
        assert record["certificate_status"] == status
        assert expected == status or f"is {status}, where {expected} was" in record["reason"]
        if proof:
            assert exactid.bounds.check(proof, expect=expected).reason == record["reason"]
            assert alone(path, "--expect", expected)[0] == done.exit_code


def test_an_invalid_certificate_has_no_status():
    verdict = exactid.check(CERTIFIED | {"error_bound": "0"}, expect="certified")
    assert (verdict.reason, verdict.certificate_status) == ("error_bound is too low", None)


def test_an_unknown_status_is_a_usage_error(saved, run, alone):
    assert run("check", saved(CERTIFIED), "--expect", "valid").exit_code == 2
    with pytest.raises(SystemExit, match="2"):
        alone(saved(CERTIFIED), "--expect", "valid")
    for check in (exactid.check, exactid.bounds.check):
        with pytest.raises(exactid.InputError, match="expect must be one of certified, inc"):
            check([], expect="valid")


def test_runs_at_different_steps_are_not_the_data_of_one_model(saved):
    first, second = (saved({"time": range(0, 4 * step, step), "y": HALVING[:4]}) for step in (1, 2))
    proof = exactid.certify([first, first], **QUICK).certificate()
    assert exactid.check(proof, [first, first])
    assert "in steps of 2" in exactid.check(proof, [first, second]).reason
