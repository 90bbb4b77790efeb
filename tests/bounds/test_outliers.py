"""Bounds that hold although some rows are wrong."""

import copy
import json
import random
from fractions import Fraction as F
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import checker
from tests.bounds.systems import record
from tests.profiles import examples

FURNACE = {"lags": 2, "inputs": "gas_rate", "input_lags": 3, "intercept": True, "error": 0}


def truth(system):
    parts = [*system.own, *system.driving, system.constant[:, None]]
    return np.hstack(parts).ravel().tolist()


def spiked(rows, spikes, seed=1):
    made = record(seed, 1, 1, 1, rows, 0, F(1, 2))
    data = {name: [round(v, 6) for v in column] for name, column in made.data.items()}
    for row in spikes:
        data["x0"][row] += 300
    return data, made.options | {"disturbance": "0.6"}


@given(st.lists(st.frozensets(st.integers(0, 7), max_size=4), max_size=8), st.integers(0, 4))
def test_an_escape_is_found_exactly_if_there_is_one(footprints, count):
    exists = any(all(f & set(rows) for f in footprints) for rows in combinations(range(8), count))
    found = checker.find_hitting_set(footprints, count, 10**6)
    assert (found is not None) == exists
    assert found is None or (len(found) <= count and all(f & found for f in footprints))


def test_the_truth_is_inside_wherever_an_adversary_puts_the_outliers(brief, tally):
    @examples(10)
    @given(
        st.integers(0, 10**6),
        st.sampled_from([1, 1, 2]),
        st.sampled_from([1, 2]),
        st.sampled_from([(0, F(1, 2)), (F(1, 100), F(1, 5)), (F(1, 50), 0)]),
        st.sampled_from(["binding", "together", "inputs", "anywhere"]),
        st.sampled_from([F(1, 1000), F(1, 2), 1000]),
    )
    def holds(seed, n, count, levels, place, size):
        made = record(seed, n, 1, 1, 45, *levels)
        rng = random.Random(seed)
        rows = rng.sample(range(45), count)
        if place == "together":
            rows = [rows[0] // 2 + k for k in range(count)]
        if place == "binding":
            steps = exactid.certify(made.data, method="hull", **made.options)._parts.steps
            rows = steps[-1]["sum"]["weights"][0]["rows"][:count]
        for row in rows:
            made.data["u0" if place == "inputs" else "x0"][row] += rng.choice([-1, 1]) * size
        result = exactid.certify(made.data, outliers=count, **made.options)
        tally.add(result.status)
        assert result.status != "inconsistent"
        if result.status == "certified":
            assert exactid.check(result.certificate(), made.data)
            pairs = zip(result.coefficients, truth(made.system), strict=True)
            assert all(a in own.interval for own, a in pairs)
            for gain, value in zip(result.gains, made.system.gains() or (), strict=False):
                assert gain.lower is None or gain.lower <= value <= gain.upper
            upper = result.pole_radius.upper
            assert upper is None or made.system.radius() <= upper + 1e-12

    holds()
    assert tally.share("certified") >= 0.8


@pytest.mark.parametrize("count", [1, 2])
def test_the_furnace_is_bounded_sharply(reference, count):
    expected = json.loads(reference("sysid/expected.json").read_text())["cases"]["gas_furnace"]
    box = expected["box_with_1_outlier" if count == 1 else "box_with_2_outliers"]
    path = reference("sysid/gas_furnace.csv")
    result = exactid.certify(path, disturbance="1.08", outliers=count, **FURNACE)
    assert exactid.check(result.certificate())
    for own, (lower, upper) in zip(result.coefficients, box, strict=True):
        assert own.interval.width == pytest.approx(upper - lower, rel=1e-3)
        assert own.attained.width == pytest.approx(upper - lower, rel=1e-2)


def test_gross_spikes_are_named_and_cost_nothing():
    spikes = [20, 55, 90, 130, 170]
    data, options = spiked(200, spikes)
    result = exactid.certify(data, outliers=5, **options)
    assert [row - 1 for row in result.suspect_rows] == spikes
    assert result.least_outliers == 5
    cuts = zip([-1, *spikes], [*spikes, 200], strict=True)
    runs = [{name: own[a + 1 : b] for name, own in data.items()} for a, b in cuts]
    clean = exactid.certify(runs, **options)
    for own, other in zip(result.coefficients, clean.coefficients, strict=True):
        assert own.interval.width == pytest.approx(other.interval.width, rel=0.03)
    assert result.plot().axes[-1].lines[-1].get_xdata().tolist() == list(result.suspect_rows)


@pytest.mark.parametrize("allowed", [0, 1])
def test_too_few_outliers_are_refuted_and_the_rows_named(allowed):
    data, options = spiked(60, [20, 41])
    result = exactid.certify({"year": range(1901, 1961), **data}, outliers=allowed, **options)
    assert (result.status, result.suspect_rows) == ("inconsistent", (21, 42))
    assert "rows 21 (1921) and 42 (1942)" in " ".join(result.summary().split())
    certificate = result.certificate()
    assert exactid.check(certificate)
    certificate["assumptions"]["outliers"] = 2
    assert not exactid.check(certificate)


def test_forgeries_are_rejected():
    data, options = spiked(60, [20])
    honest = exactid.certify(data, outliers=2, **options).certificate()
    assert exactid.check(honest)

    def reason(edit):
        forged = copy.deepcopy(honest)
        edit(forged)
        return exactid.check(forged).reason

    def last_cases(c):
        return [step for step in c["proof"]["steps"] if step["kind"] == "cases"][-1]["cases"]

    def innocent_conflict(c):
        c["proof"]["steps"].append({"kind": "conflict", "steps": []})

    spoiled = "the outliers could spoil every case"
    assert reason(lambda c: c["assumptions"].update(outliers=3)) == spoiled
    assert reason(lambda c: last_cases(c).pop()) == spoiled
    assert reason(lambda c: c["proof"]["facts"][0]["step"]["cases"].pop()) == spoiled
    assert reason(innocent_conflict) == "a conflict does not follow"
    assert "allow for" in reason(lambda c: c["proof"]["steps"].extend(last_cases(c)[0]))
    assert "witness" in reason(lambda c: c["proof"]["witnesses"][0].update(outliers=[1, 2, 20]))
    assert "witness" in reason(lambda c: c["proof"]["witnesses"][0].update(outliers=[]))
    assert reason(lambda c: c["assumptions"].pop("outliers"))


def test_what_outliers_do_not_support_is_refused_by_name():
    data, options = spiked(30, [])
    for name, value in ("method", "joint"), ("method", "theorem"), ("arithmetic", "float"):
        with pytest.raises(exactid.InputError, match=f"outliers cannot be combined with {name}"):
            exactid.certify(data, outliers=1, **options, **{name: value})
    result = exactid.certify(data, outliers=1, **options)
    with pytest.raises(exactid.InputError, match="cannot be combined with a forecast"):
        result.forecast(1)
    assert exactid.certify(data, outliers=20, **options).status == "undecided"
