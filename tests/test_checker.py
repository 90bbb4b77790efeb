import copy
import csv
import json
import random
import shutil
import subprocess
import sys
from fractions import Fraction as F
from pathlib import Path

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import checker
from exactid.data.times import names
from exactid.testing import observe
from tests.profiles import examples

TRUTH = [[F(3, 5), F(-4, 5)], [F(4, 5), F(0)]]
STORED = Path(__file__).parent / "certificates"


def system(seed=1, **options):
    return observe(TRUTH, 12, random.Random(seed), error=F(1, 20), limits=False, **options)


@pytest.fixture(scope="module", params=["theorem", "hull", "best", "disturbed"])
def proved(request):
    case = system(disturbance=F(1, 10), forced=True) if request.param == "disturbed" else system()
    method = request.param.replace("disturbed", "best")
    return case, exactid.certify(case.data, method=method, **case.options).certificate()


def leaves(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from leaves(value[key], (*path, key))
    yield path


def edited(certificate, path, change):
    result = holder = copy.deepcopy(certificate)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = change(holder[path[-1]])
    return result


def shifted(amount):
    return lambda text: str(F(text) + amount)


def test_every_claimed_number_is_derived_again(proved):
    _, certificate = proved
    tiny = F(1, 10**60)
    assert exactid.check(certificate)
    assert not exactid.check(edited(certificate, ["error_bound"], shifted(-tiny)))
    assert not exactid.check(edited(certificate, ["consistent"], lambda value: not value))
    assert not exactid.check(edited(certificate, ["coefficients"], lambda value: value[::-1]))
    for k, entry in enumerate(certificate["coefficients"]):
        for key, amount in (("lower", tiny), ("upper", -tiny), ("estimate", 1)):
            assert not exactid.check(edited(certificate, ["coefficients", k, key], shifted(amount)))
        for end in range(len(entry.get("attained", []))):
            path = ["coefficients", k, "attained", end]
            assert not exactid.check(edited(certificate, path, shifted(tiny)))


def test_a_proof_does_not_carry_over_to_other_assumptions_or_data(proved):
    _, certificate = proved
    for path, change in [
        (["assumptions", "errors", "s0"], shifted(F(1, 20))),
        (["assumptions", "equations", 1, "disturbance"], shifted(F(1, 20))),
        (["data", "columns", 0, "unit"], lambda text: str(F(text) * 2)),
        (["data", "columns", 1, "multiples"], lambda values: values[::-1]),
        (["data", "runs"], lambda runs: [{"rows": 2}] * 6),
        (["proof", "steps"], lambda steps: []),
        (["version"], lambda version: 1),
        (["version"], lambda version: 3),
    ]:
        assert not exactid.check(edited(certificate, path, change)), path


@examples(60)
@given(data=st.data())
def test_any_edit_is_rejected_or_leaves_the_claim_true(proved, data):
    case, certificate = proved
    part = data.draw(st.sampled_from(sorted(certificate)))
    path = data.draw(st.sampled_from(list(leaves(certificate[part], (part,)))))
    junk = data.draw(
        st.sampled_from([None, True, -1, 0, 1, 1.5, "0", "-7", "1/0", "nan", [], {}, [[]]])
    )
    changed = edited(certificate, path, lambda _: junk)
    if exactid.check(changed, case.data) and part != "assumptions":
        for a, entry in zip(case.params, changed["coefficients"], strict=True):
            assert F(entry["lower"]) <= a <= F(entry["upper"])


@given(
    st.randoms(use_true_random=False), st.sampled_from(["hull", "joint", "chord"]), st.booleans()
)
def test_no_weights_prove_anything_false(rng, kind, forced):
    case = observe(TRUTH, 6, rng, error=F(1, 5), disturbance=F(forced, 9), forced=forced)
    model = exactid.certify(case.data, method="theorem", **case.options)._problem.model
    truth = dict(zip(model.keys, case.params, strict=True))
    box = {k: (a - F(rng.randint(0, 2), 9), a + F(rng.randint(0, 2), 9)) for k, a in truth.items()}
    for _ in range(30):
        rows = rng.sample(model.fitted, rng.randint(1, 3))
        weights = {i: {t: rng.randint(-5, 5) for t in rows} for i in rng.choice([[0], [1], [0, 1]])}
        inequality = checker.build_inequality(kind, model, weights, box)
        assert checker.maximum(inequality, {k: (a, a) for k, a in truth.items()}, F(1), {}) >= 0


def test_witnesses_meet_the_assumptions_by_a_naive_replay(proved):
    case, certificate = proved
    assert bool(certificate["proof"]["witnesses"]) == (len(certificate["proof"]["steps"]) > 1)
    for witness in certificate["proof"]["witnesses"]:
        x = [list(case.data["s0"]), list(case.data["s1"])]
        for part in witness["errors"]:
            for t, value in zip(part["rows"], part["values"], strict=True):
                x[part["of"]][t] -= F(1, 20) * int(value) / int(witness["steps"])
        for t in range(1, 12):
            for i, row in enumerate(witness["coefficients"]):
                due = sum(F(a) * x[j][t - 1] for j, a in enumerate(row))
                due += case.data.get(f"g{i}", [0] * 12)[t]
                x[i][t] = due if i in witness["simulated"] else x[i][t]
                assert abs(x[i][t] - due) <= case.options["disturbance"][f"s{i}"]
                assert abs(x[i][t] - case.data[f"s{i}"][t]) <= F(1, 20)
        spoilt = {**witness, "errors": [{"of": 0, "rows": [0], "values": ["0"]}]}
        assert not exactid.check(
            edited(certificate, ["proof", "witnesses"], lambda _, w=spoilt: [w])
        )


@pytest.mark.parametrize("miss", [F(1, 10**70), 0, -F(1, 10**70)])
@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize(
    "choice", [{"arithmetic": "interval"}, {"method": "theorem"}, {"method": "best"}], ids=str
)
def test_a_prior_at_the_very_edge_leaves_a_certificate_that_passes(choice, side, miss):
    model = {"data": ["8", "4.01", "1.99", "1"], "lags": 1, "error": "0.01"}
    same = choice if "method" in choice else {"method": "theorem"}
    (free,) = exactid.certify(**model, **same).coefficients
    prior = (free.upper + miss, None) if side else (None, free.lower - miss)
    result = exactid.certify(**model, prior={"*": prior}, **choice)
    assert exactid.check(result.certificate())
    if same == {"method": "theorem"}:
        assert result.status == ("inconsistent" if miss > 0 else "certified")


@pytest.mark.parametrize("end", [F(1, 10**100_000), 1 + F(1, 3**220_000)], ids=["small", "long"])
def test_no_certificate_is_written_that_is_past_the_checkers_limits(end):
    result = exactid.certify([8, 4, 2], lags=1, error=1, method="theorem", prior={"*": (-end, 9)})
    with pytest.raises(exactid.LimitError, match="past the limit"):
        result.certificate()


@pytest.mark.parametrize(
    ("prior", "checked", "reported"),
    [
        ((F(1, 3), F(1, 3)), ["exactly 1/3"], "is 1/3."),
        (("0.3", "0.3"), ["exactly 0.3"], "is 0.3."),
        (
            (F(1, 3), "0.3333333333334"),
            ["at least 1/3", "at most 0.3333333333334"],
            "is ≥ 1/3 and ≤ 0.3333333333334.",
        ),
        ((F(1, 3), 1), ["at least 1/3", "at most 1"], "is ≥ 1/3 and ≤ 1."),
    ],
)
def test_a_prior_is_never_printed_as_an_empty_range(prior, checked, reported):
    result = exactid.certify([9, 3, 1], lags=1, error="0.5", prior={"*": prior})
    statement = exactid.check(result.certificate()).statement
    assert [line.split(" is ")[1] for line in statement if "x1: x1[t-1] is" in line] == checked
    assert reported in result.summary(1000)


def test_a_contradiction_does_not_survive_a_sufficient_disturbance():
    case = system(disturbance=1)
    certificate = exactid.certify(case.data, lags=1, error="0.05").certificate()
    assert certificate["status"] == "inconsistent"
    assert exactid.check(certificate)
    assert not exactid.check(edited(certificate, ["conflict_rows"], lambda rows: rows[1:]))
    for equation in certificate["assumptions"]["equations"]:
        equation["disturbance"] = "1"
    assert not exactid.check(certificate)


@given(st.lists(st.lists(st.integers(-2, 2), min_size=4, max_size=4), min_size=4, max_size=4))
def test_inversion_agrees_with_sympy(rows):
    if sympy.Matrix(rows).det() == 0:
        with pytest.raises(checker.Invalid):
            checker.invert_matrix(rows)
    else:
        adjugate, divisor = checker.invert_matrix(rows)
        assert sympy.Matrix(adjugate) / divisor == sympy.Matrix(rows).inv()


@pytest.mark.parametrize(
    "text", [b"", b"[]", b"\xff\xfe\x00", b'{"version": 1, "version": 1}', b"[" * 10**6], ids=len
)
def test_what_is_no_certificate_is_rejected(text, tmp_path):
    (tmp_path / "c.json").write_bytes(text)
    assert not exactid.check(tmp_path / "c.json")


def test_a_huge_exponent_is_refused(proved):
    assert not exactid.check(edited(proved[1], ["error_bound"], lambda _: "1e999999999"))


def test_numbers_past_pythons_digit_limit():
    data = ["8." + "0" * 4500 + "1", "4.01", "1.99"]
    result = exactid.certify(data, lags=1, error="0.01", method="theorem")
    assert exactid.check(json.loads(json.dumps(result.certificate())), data)
    assert "Certified" in repr(result)


@pytest.mark.parametrize("path", sorted(STORED.glob("v[12]-*.json")), ids=lambda path: path.stem)
def test_stored_certificates_still_open(path):
    assert exactid.check(path)


def test_the_checker_runs_alone_and_compares_the_data(tmp_path):
    shutil.copy(checker.__file__, tmp_path)
    paper = exactid.example("paper")
    exactid.certify(paper, lags=1, error="0.01").write_certificate(tmp_path / "c.json")
    (tmp_path / "other.csv").write_text(paper.read_text().replace("2.559", "2.558"))

    def alone(*arguments):
        command = [sys.executable, "-I", "-S", "checker.py", *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        return done.returncode, done.stdout

    status, output = alone("c.json", "--data", paper)
    assert status == 0
    assert "x1 is measured to within 0.01" in output
    assert alone("c.json", "--data", "other.csv") == (
        1,
        "INVALID: file 1 differs at row 2, column x2\n",
    )
    assert alone("absent.json")[0] == 2


FAULTS = Path(__file__).parent / "faults"
A, B = ["8.0", "4.1", "2.0", "1.1", "0.5"], ["1.0", "3.0", "9.5", "27.0", "80.0"]


def table(header, *columns, delimiter=","):
    return "\n".join([*header.splitlines(), *map(delimiter.join, zip(*columns, strict=True))])


@pytest.fixture
def alone(tmp_path, monkeypatch, capsys):
    """A function that runs the lone checker on a certificate about `data` and a file or text."""

    def run(data, file):
        model = {"lags": 1, "error": 0, "disturbance": 10**6, "prior": {"*": (0, 0)}}
        result = exactid.certify(data, states=list(data), method="hull", **model)
        result.write_certificate(tmp_path / "c.json")
        if isinstance(file, str):
            (tmp_path / "d.csv").write_text(file, encoding="utf-8")
            file = tmp_path / "d.csv"
        monkeypatch.setattr(sys, "argv", ["", str(tmp_path / "c.json"), "--data", str(file)])
        status = checker.main()
        if status == 0:
            assert exactid.check(tmp_path / "c.json", file)
        return status, "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize("order", [("x1", "x2"), ("x2", "x1")])
def test_columns_are_not_matched_by_position_under_a_commented_header(alone, order):
    data = dict(zip(order, [[8, 4, 2, 1], [1, 3, 9, 27]], strict=True))
    status, words = alone(data, FAULTS / "swapped.csv")
    assert (status, "exactid check" in words) == (2, True)


@pytest.mark.parametrize("other", ["X", "ｘ"])
def test_two_columns_of_a_certificate_never_match_one_of_a_file(alone, other, tmp_path):
    assert alone({"x": A, other: A}, table("x", A))[0] == 2
    assert "one column" in exactid.check(tmp_path / "c.json", tmp_path / "d.csv").reason


DAYS = [f"2031-03-0{day}" for day in range(1, 6)]
YEARS = [str(year) for year in range(2031, 2036)]


@pytest.mark.parametrize(
    "text",
    [
        table("", A, B),
        table("", A, B, delimiter="  "),
        table("X2,x1", B, A),
        table("# A remark\nx1;x2", A, B, delimiter=";"),
        table("date\tx1\tx2", DAYS, A, B, delimiter="\t"),
        table("year,x1,x2,site", YEARS, A, B, ["north"] * 5),
        table(",x1,x2,other", "01234", A, B, "31415"),
    ],
)
def test_the_lone_checker_reads_plain_tables(alone, text):
    assert alone({"x1": A, "x2": B}, text)[0] == 0
    assert alone({"x1": A, "x2": [*B[:-1], "81"]}, text)[0] == 1


@pytest.mark.parametrize(
    ("data", "text", "doubt"),
    [
        ({"a": A}, table("date,a", DAYS[::-1], A), "reorder"),
        ({"a": A[:3]}, table("hour,a", ["1", "0", "23"], A[:3]), "reorder"),
        ({"a": A, "t": [*"97631"]}, table("a,t", A, "97631"), "reorder"),
        ({"a": A}, table("when,a", YEARS[::-1], A), "reorder"),
        ({"a": A[:3]}, table("m,a", ["02.2031", "01.2031", "12.2030"], A[:3]), "reorder"),
        ({"a": A}, table("date,a", [f"Apr {n} 2031" for n in "54321"], A), "reorder"),
        ({"a": A}, table("year,a", [*YEARS[:4], "Total"], A), "exclude"),
        ({"a": A[:4]}, table("year,a", [*YEARS[:4], ""], A), "exclude"),
        ({"a": A}, table("a\n(m)", A), "not all decimals"),
        ({"a": A}, table("a", A[::-1]), "reverse order"),
        ({"a": A, "b": [*"54321"]}, table("a,b", A, "54321"), "backward"),
        ({"a": ["1.097", "960"]}, "a;b\n1.097;1\n960;1", "thousands"),
        ({"x1": [*"01234"], "x2": A}, table("", "01234", A), "count rows"),
        ({"x1": [2031, *A], "x2": [2032, *B]}, table("2031,2032", A, B), "names"),
        ({"x1": [1, 3, 2], "x2": [5, 25, 75]}, "1,05\n3,25\n2,75", "one number"),
        ({"x1": A, "x2": B}, table("% x2,x1", A, B), "no column"),
        ({"a": A}, table("a,A", A, B), "one name"),
        ({"a": A}, "a", "no rows"),
    ],
)
def test_the_lone_checker_vouches_for_no_file_in_doubt(alone, data, text, doubt):
    status, words = alone(data, text)
    assert status == 2
    assert doubt in words
    assert "exactid check" in words


def test_the_lone_checker_doubts_every_name_that_the_full_reader_takes_for_a_time():
    words = [word for word, meaning in names._MEANINGS.items() if meaning.claim != "none"]
    words += ["SamplingTime", "Unnamed: 0", "#", *(f"x ({unit})" for unit in names._UNITS)]
    assert [word for word in words if not checker.may_name_time(checker.fold_name(word))] == []
    assert not any(map(checker.may_name_time, ["h", "s", "t1", "level"]))


def test_what_the_lone_checker_reads_the_full_reader_reads_alike():
    compared = 0
    for path in FAULTS.glob("*.?sv"):
        try:
            name = checker.read_cells(path)[0][-1]
            (column,) = checker.read_plain(path, [name])
            full = exactid.read_table(path).column(name)
        except (checker.NotPlain, UnicodeError, csv.Error, exactid.InputError):
            continue
        assert column == list(full.fractions()), path.name
        compared += 1
    assert compared >= 10
