"""`where` gives what a file of the chosen rows alone gives."""

import json
import shlex

import pandas as pd
import pytest

import exactid
from exactid import InputError, read_table
from exactid.arguments import reading_argument

LEVELS = {
    "a": ["6.25", "6.5", "7.75", "7.1", "7.6", "8.2", "9.25", "5.5"],
    "b": ["3.5", "4.25", "3.6", "3.8", "4.05", "3.2", "4.1", "2.75"],
}
ROWS = [
    (2000 + k, site, float(run), LEVELS[site][k])
    for k in range(8)
    for run, site in enumerate("ab", 1)
]
FRAME = pd.DataFrame(ROWS, columns=["year", "site", "run", "y"]).astype({"y": float})
RIGHT = exactid.var({"y": LEVELS["b"]}, 1).params
WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "txt": lambda frame, path: frame.to_csv(path, index=False, sep=";", decimal=","),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "parquet": lambda frame, path: frame.to_parquet(path),
}


@pytest.fixture
def path(tmp_path):
    FRAME.drop(columns="run").to_csv(tmp_path / "long.csv", index=False)
    return tmp_path / "long.csv"


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("where", ["run=2", " Run = 2.00", ["site=b", "run=2"], {"run": 2}])
def test_every_format_gives_the_chosen_rows_and_the_column_is_no_state(tmp_path, kind, where):
    WRITERS[kind](FRAME, tmp_path / f"long.{kind}")
    fit = exactid.var(read_table(tmp_path / f"long.{kind}", where=where), 1)
    assert fit.params == RIGHT
    assert "run is '2" in fit.notes[0]
    assert "time is year, in steps of 1 year" in fit.notes[0]


def test_a_level_of_a_frames_index_chooses_rows():
    panel = FRAME.drop(columns="run").set_index(["site", "year"])
    assert exactid.var(read_table(panel, where="site=b", decimal=True), 1).params == RIGHT


def test_a_counter_of_all_the_rows_is_no_state():
    frame = FRAME.assign(id=range(16))
    assert exactid.var(read_table(frame, where="run=2", decimal=True), 1).params == RIGHT


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("place=a", "no column 'place'; it has 'year', 'site' and 'y'"),
        ("site=c", "no row has 'c' in column 'site'; it holds 'a' and 'b'"),
        (["site=a", "site=b"], "no row where site is 'a' has 'b'"),
        ("site", "a column and its value"),
    ],
)
def test_a_condition_that_chooses_nothing_is_refused(path, where, message):
    with pytest.raises(InputError, match=message):
        read_table(path, where=where)


def test_a_code_that_looks_like_a_huge_number_is_text():
    assert len(read_table({"id": ["7e91234", "7f", "7e91234"], "y": [1, 2, 3]}, where="id=7f")) == 1


def test_lines_stay_those_of_the_file_and_other_rows_do_no_harm(path):
    path.write_text(path.read_text().replace("2003,b,3.8", "2003,b,"))
    assert exactid.var(read_table(path, where="site=a"), 1).nobs == 7
    with pytest.raises(InputError, match=r"row 4 \(line 9\), column 'y'"):
        exactid.var(read_table(path, where="site=b"), 1)


def test_stretches_with_no_time_are_not_joined():
    data = {"mode": ["on"] * 4 + ["off"] + ["on"] * 4, "y": [*LEVELS["b"][:4], 0, *LEVELS["b"][4:]]}
    with pytest.raises(InputError, match=r"not evenly spaced.*consecutive=True"):
        exactid.var(read_table(data, where="mode=on"), 1)
    assert exactid.var(read_table(data, where="mode=on", consecutive=True), 1).params == RIGHT
    assert exactid.fit(read_table(data, where="mode=on"), "y ~ 1").nobs == 8


def test_a_certificate_is_checked_against_the_same_rows(run, path, tmp_path):
    proof = tmp_path / "proof.json"
    flags = shlex.split("--where site=b --lags 1 --error 0.01 --disturbance 2 --certificate")
    assert run("certify", path, *flags, proof).exit_code == 0
    for site, valid in ("b", True), ("a", False):
        done = run("check", proof, "--data", path, "--where", f"site={site}", "--json")
        assert json.loads(done.stdout)["valid"] is valid


def test_messages_spell_the_flag_and_the_keyword(run, path):
    assert reading_argument("where", "site=a") == "read_table(…, where='site=a')"
    assert "(see --where)" in run("fit", path, "--lags", 1, "--where", "site=c").output


@pytest.mark.parametrize("command", ["fit", "certify --error 0 --disturbance 0.01"])
@pytest.mark.parametrize("future", ["year,u\n2006,4\n", "year,site,u\n2006,b,9\n2006,a,4\n"])
def test_a_future_is_filtered_only_if_it_has_the_column(run, tmp_path, command, future):
    rows = zip(range(2001, 2006), [0, 4, 2, 5, 6.5], [4, 0, 4, 4, 0], strict=True)
    lines = [f"{year},{site},{y},{u}" for year, y, u in rows for site in "ab"]
    (tmp_path / "past.csv").write_text("\n".join(["year,site,y,u", *lines, ""]))
    (tmp_path / "future.csv").write_text(future)
    flags = f"--where site=a --lags 1 --inputs u --forecast 2 --future {tmp_path}/future.csv"
    done = run(*command.split(), tmp_path / "past.csv", *flags.split())
    assert done.exit_code == 0, done.output
    assert "5.625" in done.stdout


VERSIONS = {"version": ["1.1", "1.1", "1.10", "1.10"], "y": ["2", "4", "3", "6"]}


@pytest.mark.parametrize(
    ("value", "other", "kept"), [("1.1", "1.10", [2, 4]), ("1.10", "1.1", [3, 6])]
)
def test_two_spellings_of_a_number_are_two_labels(tmp_path, value, other, kept):
    pd.DataFrame(VERSIONS).to_csv(tmp_path / "v.csv", index=False)
    table = read_table(tmp_path / "v.csv", where={"version": value})
    assert list(table.column("y").fractions()) == kept
    assert f"version is '{value}' (not '{other}')" in exactid.fit(table, "y ~ 1").notes[0]


def test_a_third_spelling_is_refused(tmp_path):
    pd.DataFrame(VERSIONS).to_csv(tmp_path / "v.csv", index=False)
    with pytest.raises(InputError, match=r"holds '1\.1' and '1\.10', which may be different"):
        read_table(tmp_path / "v.csv", where="version=1.100")
