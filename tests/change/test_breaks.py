import itertools
import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid.change import (
    SimultaneousSystem,
    chow,
    coefficient_test,
    partition,
    partitions,
    scans,
    sequential_test,
)
from exactid.change.record import LabelledRecord
from exactid.change.rss_bounds import RssBounds
from tests import oracles
from tests.oracles import exact, prints_as
from tests.profiles import examples

SYSTEM = SimultaneousSystem(
    [[1, "0.5"], ["-0.25", 1]], [["-0.5", 0], [0, "-0.25"]], [[1, 2], [0, -1]]
)


def true_rss(y, x):
    """By Gram–Schmidt, which passes over a column that adds nothing."""
    basis = []
    for column in (*exact(x).T, exact(y)):
        for b in basis:
            column = column - b * (b @ column) / (b @ b)
        basis += [column] * bool(column.any())
    return column @ column


@st.composite
def records(draw):
    rows = draw(st.integers(6, 11))
    values = st.lists(st.integers(-3, 3), min_size=rows, max_size=rows).map(exact)
    step = exact((np.arange(rows) >= draw(st.integers(2, rows - 1))).astype(int).tolist())
    x, offset = draw(values), draw(st.sampled_from([0, 10**15]))
    y = (
        draw(values) * draw(st.sampled_from([1, F(1, 10**20)]))
        + draw(st.sampled_from([0, 5])) * step
        + offset
    )
    x[0], x[1] = F(9), F(-9)
    terms = draw(st.sampled_from([["1"], ["1", "x"], ["1", "step", "x"], ["0", "x"]]))
    data = {"y": y, "x": x + offset, "step": step, "1": 0 * y + 1}
    return data, "y ~ " + " + ".join(terms), np.column_stack([data[t] for t in terms if t != "0"])


@given(records(), st.integers(1, 3))
def test_partitions_are_the_true_optima(record, least):
    data, formula, x = record
    rows, found = len(x), partition(data, formula, min_segment=least, max_count=3)
    cost = {
        (a, b): true_rss(data["y"][a:b], x[a:b])
        for a in range(rows)
        for b in range(a + least, rows + 1)
    }
    for count, option in found.options.items():
        totals = [
            (sum(cost[ends] for ends in pairs), stops[::-1])
            for stops in itertools.combinations(range(1, rows), count)
            if set(pairs := list(itertools.pairwise([0, *stops, rows]))) <= set(cost)
        ]
        assert (option.rss, option.breaks[::-1]) == min(totals)
    assert found.rss == sum(segment.rss for segment in found.segments)
    bics = [
        option.rss**rows * rows ** ((x.shape[1] + 1) * count)
        for count, option in found.options.items()
    ]
    assert found.count == bics.index(min(bics))


@given(records())
def test_lower_bounds_are_below_the_exact_sums(record):
    segments = LabelledRecord.read(*record[:2], False).segments
    rss_bounds = RssBounds(segments)
    for stop in range(1, segments.rows + 1):
        for start, bound in enumerate(rss_bounds.ending(stop, range(stop))):
            assert bound <= segments.rss(start, stop) * rss_bounds.scale


def test_lower_bounds_stay_sharp_on_deficient_segments():
    rng = np.random.default_rng(0)
    data = {"y": rng.normal(size=60), "x": rng.normal(size=60) + 1e9, "step": np.arange(60) // 30}
    segments = LabelledRecord.read(data, "y ~ step + x", False).segments
    rss_bounds = RssBounds(segments)
    for start, bound in enumerate(rss_bounds.ending(50, range(45))):
        assert 1 - 1e-6 < bound / (segments.rss(start, 50) * rss_bounds.scale) <= 1


@pytest.mark.parametrize(("name", "formula"), [("nile", "volume ~ 1"), ("realint", "rate ~ 1")])
def test_published_partitions(name, formula, reference):
    known = json.loads(reference("breaks/expected.json").read_text())[name]["partition"]
    found = partition(reference(f"breaks/{name}.csv"), formula)
    assert (found.min_segment, found.count) == (15, {"nile": 1, "realint": 2}[name])
    for count, option in found.options.items():
        assert list(option.breaks) == known["breakpoints"].get(str(count), [])
        dates = [
            date.replace("(", " ").rstrip(")") for date in known["breakdates"].get(str(count), [])
        ]
        assert [point.label for point in option.points] == dates
        assert prints_as(option.rss, known["rss_by_number_of_breaks"][count])
        assert prints_as(option.bic, known["bic_by_number_of_breaks"][count])


def test_the_nile_from_the_command(run):
    import statsmodels.api as sm

    done = run(
        "breaks",
        "-",
        "volume ~ 1",
        "--json",
        stdin=sm.datasets.nile.load_pandas().data.astype(int).to_csv(index=False),
    )
    found = json.loads(done.stdout)
    assert prints_as(F(found["sup_f"]), "75.93")
    assert (found["breaks"], found["break_labels"]) == ([28], ["1898"])
    assert found["tests"]["coefficients"]["statistic"] == found["sup_f"]


def test_longleys_chow_test(reference):
    known = json.loads(reference("breaks/expected.json").read_text())["longley_chow"]
    found = chow(reference("nist/Longley.csv"), "y ~ x6 + x1 + x2 + x4", known["breakpoint"])
    assert prints_as(found.statistic, known["F"])
    assert prints_as(found.p_value, known["p_value"])
    assert (list(found.degrees), found.decision) == (known["df"], "no change")


@examples(15)
@given(st.integers(0, 999), st.integers(1, 2))
def test_system_statistics_match_their_definitions(seed, size):
    z = exact(np.random.default_rng(seed).integers(-50, 50, (17, size + 1)).tolist())
    y, w = z[1:, :size], np.column_stack([z[:-1, :size], z[1:, size]])
    model = [
        f"x{i + 1} ~ 0 + {' + '.join(f'lag(x{j + 1})' for j in range(size))} + x{size + 1}"
        for i in range(size)
    ]

    def fit(rows):
        theta = oracles.least_squares(y[rows], w[rows])
        u = y[rows] - w[rows] @ theta
        return theta, u.T @ u, oracles.inverse(w[rows].T @ w[rows])

    for number, value in sequential_test(z, model).statistics.items():
        theta, spread, inverse = fit(slice(number - 1))
        error, row = y[number - 1] - w[number - 1] @ theta, w[number - 1]
        assert value == (number - 2 - size) * (error @ oracles.solve(spread, error)) / (
            1 + row @ inverse @ row
        )
    scan = coefficient_test(z, model, min_segment=5)
    for number, value in scan.statistics.items():
        (a, ea, va), (b, eb, vb) = fit(slice(number)), fit(slice(number, None))
        change, covariance = (a - b).T.ravel(), np.kron((ea + eb) / (16 - 2 * size - 2), va + vb)
        assert value == change @ oracles.solve(covariance, change)
    assert scan.statistic == max(scan.statistics.values())
    assert pickle.loads(pickle.dumps(scan)).statistics == scan.statistics


def test_the_sequential_scan_misses_no_row():
    y = np.random.default_rng(3).standard_t(4, 400)
    found = sequential_test({"y": y}, "y ~ 1", level="0.01", adjust="none")
    table = found.to_pandas()
    assert found.point.number == table.number[table.p_value_alone.idxmin()]
    assert found.first_alarm.number == table.number[table.p_value_alone <= 0.01].min()


def test_sizes_are_the_level_or_below_as_stated():
    """300 records at level 0.2: the count of alarms has mean 60 and standard deviation 7."""
    rng, model, alarms = np.random.default_rng(0), ["a ~ x", "b ~ x"], np.zeros(5)
    x = rng.integers(-9, 9, 18)
    for seed in range(300):
        data = {"a": rng.normal(size=18), "b": rng.normal(size=18), "x": x}
        tests = [
            sequential_test(data, model, level="0.2"),
            coefficient_test(data, model, level="0.2", at=8),
            coefficient_test(
                data, model, level="0.2", adjust="simulated", simulations=19, seed=seed
            ),
            coefficient_test(data, model, level="0.2"),
            sequential_test(data, model, level="0.2", adjust="none"),
        ]
        alarms += [test.decision == "change" for test in tests]
    assert (np.abs(alarms[:3] - 60) < 21).all()
    assert alarms[3] < 60 < 240 < alarms[4]
    assert "far likelier" in " ".join(tests[-1].summary().split())


def test_a_decision_at_the_level_itself_is_not_guessed():
    data = {"y": [1, 3, 7, 9]}
    p = chow(data, "y ~ 1", 2).p_value
    decisions = [
        chow(data, "y ~ 1", 2, level=level).decision for level in (p.lower / 2, p.midpoint, p.upper)
    ]
    assert decisions == ["no change", "undecided", "change"]
    assert str(sympy.N(1 - sympy.sqrt(sympy.Rational(9, 10)), 90)) in p


def test_the_reduced_form_and_a_jump():
    q, s, covariance = map(exact, SYSTEM.reduced_form())
    a0 = exact(SYSTEM.a0)
    assert not np.hstack([a0 @ q + exact(SYSTEM.a1), a0 @ s + exact(SYSTEM.b)]).any()
    assert (a0 @ covariance @ a0.T == np.eye(2)).all()
    x = np.column_stack([np.ones(80), np.random.default_rng(0).normal(size=80)])
    data = SYSTEM.simulate(x, after=SYSTEM.jumped(8, b=[[1, 0], [0, 0]]), at=50)
    model = ["y1 ~ 0 + y2 + lag(y1) + x1 + x2", "y2 ~ 0 + y1 + lag(y2) + x2"]
    found = exactid.breaks(data, *model)
    assert (found.points[0].row, found.breaks, found.sequential.first_alarm.row) == (50, (49,), 51)
    assert "reduced form" in found.summary()
    with ThreadPoolExecutor(2) as threads:
        simulated = [
            coefficient_test(data, model, adjust="simulated", executor=e) for e in (None, threads)
        ]
    assert simulated[0] == simulated[1]
    assert simulated[0].distribution == "simulated in floats, not proved"
    with pytest.raises(exactid.InputError, match="column 2 = 2·column 1"):
        SimultaneousSystem([[1, 2], [2, 4]], np.eye(2), np.eye(2))


def test_a_long_scan_agrees_with_refitting():
    z = np.random.default_rng(4).normal(size=(6000, 2))
    z[3500:, 0] += 0.5
    found = coefficient_test(z, "x1 ~ x2")
    parts = [exactid.fit(rows, "x1 ~ x2").ssr for rows in (z, *np.split(z, [found.point.number]))]
    assert (
        found.statistic
        == (parts[0] / (parts[1] + parts[2]) - 1) * 5996
        == max(found.statistics.values())
    )


def test_exact_fits():
    flat = exactid.breaks({"y": [2] * 12}, "y ~ 1")
    assert (flat.sup_f, flat.breaks) == (None, ())
    step = exactid.breaks({"y": [2] * 300 + [5] * 200}, "y ~ 1")
    assert (step.sup_f, step.breaks, step.coefficients.decision) == (None, (300,), "change")


def test_rows_must_run_forward_but_may_be_uneven():
    assert (
        exactid.breaks({"year": [1, 2, 9, 10, 20, 21], "y": [1, 2, 1, 8, 9, 7]}, "y ~ 1")
        .points[0]
        .label
        == "9"
    )
    backward = {"year": [21, 20, 10, 9, 2, 1], "y": [7, 9, 8, 1, 2, 1]}
    assert str(exactid.breaks(backward, "y ~ 1").points[0]) == "9 (row 3)"
    with pytest.raises(exactid.InputError, match=r"row 4 .* turns back"):
        exactid.breaks({"year": [1, 2, 4, 3, 5, 6], "y": [1, 2, 1, 8, 9, 7]}, "y ~ 1")


STEP = {"y": [1, 2, 1, 2, 1, 3, 8, 9, 8, 9, 7, 9]}


@pytest.mark.parametrize("count", [None, 0, 2])
def test_the_best_single_break_is_sought_once(count, monkeypatch):
    searches = []
    search = partitions.best_partitions

    def counting(segments, least, counts):
        searches.append(counts)
        return search(segments, least, counts)

    alone = exactid.change.coefficient_test(STEP, "y ~ 1")
    monkeypatch.setattr(partitions, "best_partitions", counting)
    monkeypatch.setattr(scans, "best_partitions", counting)
    found = exactid.breaks(STEP, "y ~ 1", count=count)
    assert sum(1 in counts for counts in searches) == 1
    assert (found.coefficients.point, found.sup_f) == (alone.point, alone.statistic)


def test_a_note_names_the_keyword_in_python_and_the_flag_in_the_command(run):
    note = "Counts above 1 were not tried (see {})."
    assert note.format("max_count") in exactid.change.partition(STEP, "y ~ 1", max_count=1).notes
    text = "\n".join(map(str, ["y", *STEP["y"]]))
    done = run("breaks", "-", "y ~ 1", "--max-count", 1, "--json", stdin=text)
    assert json.loads(done.stdout)["partition_notes"] == [note.format("--max-count")]


def test_a_p_value_at_the_level_leaves_breaks_undecided():
    level = exactid.change.chow(STEP, "y ~ 1", 3).p_value.midpoint
    found = exactid.breaks(STEP, "y ~ 1", at=3, level=level)
    assert (found.status, found.known.status) == ("undecided", "undecided")
    assert found.coefficients.status == "decided"


@pytest.mark.parametrize(
    ("find", "status"),
    [
        (lambda: exactid.breaks(STEP, "y ~ 1"), "decided"),
        (lambda: chow(STEP, "y ~ 1", 6), "decided"),
        (lambda: coefficient_test(STEP, "y ~ 1"), "decided"),
        (lambda: sequential_test(STEP, "y ~ 1"), "decided"),
        (lambda: partition(STEP, "y ~ 1"), "proved"),
        (lambda: exactid.guaranteed_change(STEP, 1, error="0.01"), "change"),
    ],
)
def test_each_result_has_a_status_and_says_what_was_read(find, status):
    found = find()
    record = found.to_dict()
    assert found.status == record["status"] == status
    assert list(found.notes) == record["notes"]
    (read,) = [note for note in found.notes if note.startswith("Read 12 rows")]
    assert found.summary(1000).count(read) == 1
