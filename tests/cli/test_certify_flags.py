"""The help of `exactid certify`, and its refusal of bad flags before any solving."""

import json
import re
import shlex
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import exactid
from exactid.bounds import analysis
from exactid.bounds.plan import relative_bounds
from exactid.cli.certify import command

OVEN = "oven.csv --lags 2 --inputs power --intercept --error 0.05 --disturbance 0.1"
UNKNOWN = "oven.csv --lags 2 --inputs power --error 0 --disturbance 1.2x"
TWO = "oscillator.csv --lags 1 --error 0.01"
PRODUCT = "oven.csv 'temp ~ lag(temp) + I(lag(power)^2)' --error 0 --disturbance 1"


def test_every_flag_is_under_a_question(run):
    text = run("certify", "--help").stdout
    assert text.split("Also:")[1].split("Examples")[0].split()[:2] == ["-h,", "--help"]
    listed = [flag for flags in command.sections.values() for flag in flags]
    assert sorted(listed) == sorted(p.opts[0] for p in command.params if p.opts[0][0] == "-")


def test_the_examples_in_the_help_run(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = run("certify", "--help").stdout.split("\nExamples\n")[1].split("\n\n")[0]
    said = {}
    for line in text.replace("\\\n", "").splitlines():
        line, _, target = line.partition(" > ")
        if words := shlex.split(line, comments=True):
            done = run(*words[1:])
            assert done.exit_code == 0, line
            said[words[1]] = said.get(words[1], "") + done.stdout
            if target:
                Path(target).write_text(done.stdout, encoding="utf-8")
    assert said["certify"].count("Certified by") == 7
    assert "safe; it stabilises" in said["certify"]
    assert said["check"].startswith("VALID")
    assert Path("step.png").read_bytes().startswith(b"\x89PNG")


class Solving(Exception):
    pass


@pytest.fixture
def unsolved(run, tmp_path, monkeypatch):
    """Run `certify` among some files, with a solver that raises `Solving` if it is reached."""

    def solver(*_, **__):
        raise Solving

    monkeypatch.setattr(analysis, "analyse", solver)
    monkeypatch.setattr(relative_bounds, "least_disturbance", solver)
    monkeypatch.chdir(tmp_path)
    for name in ("oven", "oven-faulty", "oscillator"):
        Path(f"{name}.csv").write_bytes(exactid.example(name).read_bytes())
    Path("future.csv").write_text("power\n10\n20\n30\n")
    Path("other.csv").write_text("fan\n10\n20\n30\n")
    Path("holes.csv").write_text("power,temp\n10,20\n,21\n30,22\n40,\n")
    Path("dangling.json").symlink_to("nowhere/proof.json")
    return lambda flags: run("certify", *shlex.split(flags))


@pytest.mark.parametrize(
    "flags",
    [
        OVEN,
        UNKNOWN,
        f"{OVEN} --forecast 4 --future future.csv --windows --plot a.png --plane const temp[t-1]",
        f"{TWO} --forecast 5 --plot a.svg --picture poles --certificate a.json --export a.csv",
    ],
)
def test_good_flags_reach_the_solver(unsolved, flags):
    with pytest.raises(Solving):
        unsolved(flags)


@pytest.mark.parametrize("model", [OVEN, UNKNOWN])
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--lags -1", "--lags must be"),
        ("--states heat", "no column 'heat'"),
        ("--inputs fan", "no column 'fan'"),
        ("--input-lags fan=1", "'fan'"),
        ("--forcing fan", "no column 'fan'"),
        ("--error -1", "--error must not be negative"),
        ("--disturbance 0x", "must be positive"),
        ("--disturbance-rms 1", "cannot be combined"),
        ("--correlation 0.1", "cannot be combined"),
        ("--outliers -1", "--outliers must be"),
        ("--zero fan[t-1]", "no coefficient 'fan[t-1]'"),
        ("--prior temp[t-1]=2..1", "leaves no value"),
        ("--bound fan[t-1]", "fan"),
        ("--step 0", "--step must be"),
        ("--step 1001", "--step is past the limit"),
        ("--frequencies 9", "a frequency must be from 0 to"),
        ("--controller 1/0,1", "must not start with 0"),
        ("--sample-time 0", "--sample-time must be a positive"),
        ("--forecast 0", "--forecast must be"),
        ("--forecast 1001", "--forecast is past the limit"),
        ("--forecast 5", "needs 4 future rows of power; give them with --future"),
        ("--forecast 5 --future future.csv", "needs 4 future rows"),
        ("--forecast 3 --future other.csv", "no column 'power'"),
        ("--forecast 3 --future holes.csv", "holes.csv"),
        ("--forecast 3 --future absent.csv", "absent.csv"),
        ("--future future.csv", "--future needs --forecast"),
        ("--validate absent.csv", "absent.csv"),
        ("--validate other.csv", "other.csv"),
        ("--validate holes.csv", "--missing drop"),
        ("--effort -1", "--effort must be"),
        ("--jobs 0", "--jobs"),
        ("--method hull --arithmetic interval", "is for the theorem"),
        ("--arithmetic float --certificate a.json", "has no --certificate"),
        ("--arithmetic float --forecast 1", "has no --forecast"),
        ("--arithmetic float --step 1", "has no --step"),
        ("--arithmetic float --sweep", "has no --sweep"),
        ("--arithmetic float --plot a.png --picture poles", "has no --picture poles"),
        ("--picture poles", "--picture needs --plot"),
        ("--plane const temp[t-1]", "--plane needs --plot"),
        ("--plot a.png --picture bode", "--picture bode needs --bode"),
        ("--plot a.png --picture poles --plane a b", "--plane goes with --picture plane"),
        ("--plot a.png --plane temp[t-1] fan[t-1]", "no coefficient 'fan[t-1]'"),
        ("--plot a.png --plane temp[t-1] temp[t-1]", "two different coefficients"),
        ("--plot a.png --picture poles --lags 0", "needs a model with a lag of a state"),
        ("--plot a.jpg", "must end in .png"),
        ("--export a.txt", "must end in .csv"),
        ("--plot nowhere/a.png", "there is no folder"),
        ("--export nowhere/a.csv", "there is no folder"),
        ("--certificate nowhere/a.json", "there is no folder"),
        ("--certificate dangling.json", "cannot write dangling.json"),
        (f"--certificate {'a' * 300}", "cannot write"),
        ("--certificate .", "is a directory"),
        ("--certificate oven.csv", "an input of this command"),
        ("--certificate a.csv --export ./a.csv", "two flags name it"),
    ],
)
def test_a_mistake_is_reported_before_any_solving(unsolved, model, flags, message):
    done = unsolved(f"{model} {flags}")
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (f"{OVEN} --outliers 1 --windows", "--outliers cannot be combined with the theorem's"),
        (f"{OVEN} --outliers 1 --forecast 1", "--outliers cannot be combined with a forecast"),
        (f"{TWO} --disturbance-rms 1.1x --windows", "--disturbance-rms cannot be combined"),
        (f"{TWO} --correlation 0.1 --forecast 1", "--correlation cannot be combined"),
        (f"{TWO} --step 5", "--step needs a model with an input"),
        (f"{TWO} --controller 1", "one state and one input"),
        (f"{TWO} --error 0 --sweep", "--sweep"),
        (f"{TWO} --plot a.png --plane x1[t-1] x2[t-1]", "several coefficients"),
        (f"{TWO} --states x1 --plot a.png --picture plane", "two different coefficients"),
        (f"{PRODUCT} --forecast 1", "needs a linear model"),
        (f"{PRODUCT} --plot a.png --picture poles", "needs a linear model"),
        ("holes.csv --lags 1 --error 1 --missing drop --forecast 1 --states temp", "last readings"),
    ],
)
def test_what_a_model_cannot_answer_is_refused_before_any_solving(unsolved, flags, message):
    done = unsolved(flags)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_jobs_reach_the_solver_and_change_no_answer(run, monkeypatch):
    executors = []

    def prove(plan):
        executors.append(plan.options.executor)
        return analysis.prove(plan)

    monkeypatch.setattr("exactid.cli.certify.prove", prove)
    words = "certify", exactid.example("paper"), "--lags", 1, "--error", "0.01", "--json"
    assert run(*words).stdout == run(*words, "--jobs", 2).stdout
    assert [type(each).__name__ for each in executors] == ["NoneType", "ProcessPoolExecutor"]


def test_a_plot_without_matplotlib_is_refused_before_any_solving(unsolved, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    done = unsolved(f"{OVEN} --plot a.png")
    assert (done.exit_code, "Plotting needs Matplotlib" in done.stderr) == (2, True)


@pytest.mark.parametrize("flags", [[], ["--lags", 1], ["--error", "0.05"]])
def test_the_messages_lead_from_a_faulty_file_to_its_gain(run, tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    first = run("certify", exactid.example("oven-faulty"), *flags)
    assert first.exit_code == 2
    assert "The columns are 'time_s', 'power' and 'temp'." in first.stderr
    line = first.stderr.split("\n\n  exactid ")[1].replace("\\\n", "")
    words = shlex.split(line.replace("OUTPUT", "temp").replace("INPUT", "power"))
    second = " ".join(run(*words).stdout.split())
    assert "misses rows 63 and 178 by far more" in second
    cure = re.search(r"try (--outliers \d+) with (--disturbance [\d.]+)\.", second)
    third = json.loads(run(*words, *" ".join(cure.groups()).split(), "--json").stdout)
    (gain,) = third["gains"]
    assert third["consistent"]
    assert 0.7 < Fraction(gain["lower"]) < 0.8 < Fraction(gain["upper"]) < 0.9
    assert Path("gain.png").exists()


@pytest.mark.parametrize("text", ["time,x\n1,8\n2,4\n3,2\n4,1\n9,4\n10,2\n", "x\n8\n4\n\n6\n3\n"])
def test_the_refusal_of_a_gap_names_the_flag_that_allows_it(run, text):
    words = "certify", "-", "--lags", 1, "--error", "0.01"
    assert "--missing drop" in run(*words, stdin=text).stderr
    assert run(*words, "--missing", "drop", stdin=text).exit_code == 0


def test_a_picture_that_cannot_be_drawn_is_not_replaced_in_silence(run, tmp_path):
    words = "--lags", 1, "--error", "1e-6", "--picture", "poles", "--plot", tmp_path / "a.png"
    done = run("certify", exactid.example("paper"), *words)
    assert "an inconsistent result has no poles picture" in done.stderr


@pytest.mark.parametrize(
    "words",
    [
        ["fit", "oven.csv", "temp ~ power", "--export"],
        ["prove", "A + B = B + A", "--certificate"],
        ["breaks", "oven.csv", "--lags", "1", "--error", "1", "--certificate"],
    ],
)
def test_every_command_refuses_a_name_that_is_too_long(run, words):
    done = run(*words, "a" * 300 + ".csv")
    assert done.exit_code == 2
    assert "cannot write" in done.stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--output temp", "--states"),
        ("--delay 5", "--input-lags"),
        ("--states oven temp", "put the whole in quotes"),
        ("--input-lags 3-1", "such as 1,2, 5-8"),
        ("--input-lags 1-99999", "limit"),
        ("--disturbance 1.2x --outliers 1", "state the disturbance as a number"),
    ],
)
def test_a_natural_guess_is_answered_with_the_way_on(unsolved, flags, message):
    done = unsolved(f"{OVEN} {flags}")
    assert done.exit_code == 2
    assert message in done.stderr


def test_a_range_of_lags_is_each_of_them(run):
    path = exactid.example("oven")
    stated = ["--lags", "1", "--inputs", "power", "--error", "0", "--correlation", "0.3", "--json"]
    spans = ("2-4,7", "power=2,3,4,7")
    first, second = (run("certify", path, *stated, "--input-lags", own).stdout for own in spans)
    assert first == second
    assert len(json.loads(first)["coefficients"]) == 5


def test_a_file_with_no_command_is_pointed_to_certify(run):
    done = run(exactid.example("oven"))
    assert done.exit_code == 2
    assert "exactid certify " in done.stderr
