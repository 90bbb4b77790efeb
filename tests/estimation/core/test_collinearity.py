"""Columns that are collinear to within rounding are named, and no others."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid

FAULTS = Path(__file__).parents[2] / "faults"
MIX = ["mix is a combination of u and v"]


def relations(result):
    prefix = "Collinear to within rounding: "
    notes = [note.removeprefix(prefix) for note in result.notes if note.startswith(prefix)]
    return [part for note in notes for part in note.split(". Only")[0].split("; ")]


def record(form="{:.3f}", seed=0, rows=40, noise=0):
    """`mix` is derived from u and v before any of them is printed; w is unrelated."""
    y, u, v, w, error = np.random.default_rng(seed).normal(size=(5, rows))
    columns = {"y": y, "u": u, "w": w, "v": v, "mix": u / 3 + v / 7 + noise * error}
    return {name: [form.format(value) for value in values] for name, values in columns.items()}


def test_a_column_derived_in_doubles():
    assert relations(exactid.fit(FAULTS / "float_derived.csv", "y ~ u + v + mix")) == MIX


@given(
    st.sampled_from(["{:.2f}", "{:.3f}", "{:.6f}", "{:.4g}", "{:.5e}", "{:.15g}", "{:.17g}"]),
    st.integers(0, 999),
    st.sampled_from([20, 60, 500]),
    st.booleans(),
)
def test_a_derived_column_in_any_format(form, seed, rows, as_floats):
    data = record(form, seed, rows)
    data = pd.DataFrame(data).astype(float) if as_floats else data
    assert relations(exactid.fit(data, "y ~ u + w + v + mix")) == MIX


@given(st.integers(0, 999), st.sampled_from([6, 7, 10, 60]))
def test_a_relation_that_misses_by_many_digits_is_not_noted(seed, rows):
    data = record("{:.6f}", seed, rows, noise=0.01)
    assert relations(exactid.fit(data, "y ~ u + w + v + mix")) == []


def test_single_precision():
    frame = pd.DataFrame(record("{:.17g}")).astype(float).astype(np.float32)
    assert relations(exactid.fit(frame, "y ~ u + w + v + mix")) == MIX


@pytest.mark.parametrize("places", [0, 1])
def test_shares_that_add_to_a_hundred(places):
    shares = (100 * np.random.default_rng(1).dirichlet([2, 2, 2], 50)).round(places)
    data = {"y": range(50), **dict(zip("abc", shares.T, strict=True))}
    found = relations(exactid.fit(data, "y ~ a + b + c", decimal=True))
    assert found == ["c is a combination of const, a and b"]
    assert relations(exactid.fit(data, "y ~ 0 + a + b + c", decimal=True)) == []


def test_each_of_two_relations_is_named():
    data = record()
    data["feet"] = [float(value) / 0.3048 for value in data["w"]]
    found = relations(exactid.fit(data, "y ~ u + w + v + mix + feet"))
    assert sorted(found) == ["feet is a multiple of w", *MIX]


def test_a_relation_that_only_the_first_rows_obey_is_not_noted():
    data = record(rows=600)
    data["mix"][-1] = "0.9"
    assert relations(exactid.fit(data, "y ~ u + v + mix")) == []


def test_every_estimator_gives_the_note():
    data = pd.DataFrame(record())
    y, x, weights = data["y"], data[["u", "v", "mix"]], range(1, 41)
    for result in (
        exactid.ols(y, x, arithmetic="float"),
        exactid.wls(y, x, weights),
        exactid.gls(y, x, np.diag(weights)),
        exactid.sur([(y, x), (data["w"], x[["u"]])]),
        exactid.breaks(data, "y ~ u + v + mix"),
        exactid.select(data, candidates="y ~ u + v + mix"),
        exactid.control(x),
    ):
        assert relations(result) == MIX
    assert relations(exactid.var(x, 1)) == ["mix[t-1] is a combination of u[t-1] and v[t-1]"]


@pytest.mark.parametrize(
    ("name", "degree"), [("Filip", 10), ("Pontius", 2), ("Wampler1", 5), ("Longley", 0)]
)
def test_ill_conditioning_alone_is_not_noted(reference, name, degree):
    formula = "y ~ " + (" + ".join(f"x^{k}" for k in range(1, degree + 1)) or ".")
    assert relations(exactid.fit(reference(f"nist/{name}.csv"), formula)) == []


def test_powers_trends_and_dummies_are_not_taken_as_rounded():
    rng = np.random.default_rng(2)
    x, rare = rng.uniform(10, 20, 60).round(1), np.arange(60) == 7
    data = {"y": rng.normal(size=60), "x": x, "rare": rare, "most": ~rare ^ (np.arange(60) == 9)}
    formula = "y ~ x + x^2 + x^3 + x^4 + x^5 + rare + most"
    assert relations(exactid.fit(data, formula, decimal=True)) == []
    data["trend"], data["smooth"] = np.arange(60), np.arange(60) + rng.normal(0, 0.1, 60)
    assert relations(exactid.fit(data, "y ~ trend + smooth")) == []


@pytest.mark.parametrize("name", ["gas_furnace", "tclab_two_heaters", "robot_arm"])
def test_real_records_are_not_noted(reference, name):
    assert relations(exactid.var(reference(f"sysid/{name}.csv"), 4, arithmetic="float")) == []
