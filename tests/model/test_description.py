"""Every command takes a model in each of its forms, and they mean the same."""

import json
from fractions import Fraction as F

import numpy as np
import pytest

import exactid
from exactid import InputError, Structure


@pytest.fixture(scope="module")
def data():
    """y = 0.5·y[t-1] − 0.3·y[t-3] + 2·u[t-2] and z = 0.4·y[t-1], each within 0.05."""
    rng = np.random.default_rng(0)
    y, z, u = np.zeros(80), np.zeros(80), rng.integers(-3, 4, 80)
    for t in range(3, 80):
        y[t] = 0.5 * y[t - 1] - 0.3 * y[t - 3] + 2 * u[t - 2] + rng.uniform(-0.05, 0.05)
        z[t] = 0.4 * y[t - 1] + rng.uniform(-0.05, 0.05)
    return {"y": [f"{v:.3f}" for v in y], "z": [f"{v:.3f}" for v in z], "net u": u.tolist()}


FORMULA = "y ~ 0 + lag(`net u`, 2) + y[t-3] + lag(y)"
STRUCTURE = Structure({"y": {"y": [1, 3], "net u": 2}})
ROLES = {"states": "y", "inputs": "net u", "input_lags": 2, "intercept": False}
FORMS = [(FORMULA, {}), ([FORMULA], {}), (STRUCTURE, {}), ([1, 3], ROLES)]
BOUNDS = {"error": "0.0005", "disturbance": "0.05"}
TRUTH = {"y[t-1]": F("0.5"), "y[t-3]": F("-0.3"), "net u[t-2]": 2}


@pytest.mark.parametrize(("model", "roles"), FORMS)
def test_each_form_means_the_same(data, model, roles):
    bounds = exactid.certify(data, model, **roles, **BOUNDS, method="hull")
    assert (
        bounds.coefficients
        == exactid.certify(data, lags=FORMULA, **BOUNDS, method="hull").coefficients
    )
    assert [c.term for c in bounds.coefficients] == list(TRUTH)
    assert all(TRUTH[c.term] in c.interval for c in bounds.coefficients)
    fitted, right = exactid.var(data, model, **roles), exactid.fit(data, STRUCTURE)
    assert [fitted.params[term] for term in TRUTH] == [right.params[term] for term in TRUTH]
    assert exactid.guaranteed_change(data, model, **roles, **BOUNDS).status == "consistent"
    assert exactid.breaks(data, model, **roles).points == ()


def test_lags_left_out_are_lags_held_at_zero(data):
    listed = exactid.certify(data, [1, 3], **ROLES, **BOUNDS, method="hull")
    held = exactid.certify(data, 3, zero="y[t-2]", **ROLES, **BOUNDS, method="hull")
    assert listed.stability.verdict == held.stability.verdict == "stable"
    future = {"net u": [1, -2, 0, 3]}
    for (own,), (other,) in zip(
        *(b.forecast(6, future).bands for b in (listed, held)), strict=True
    ):
        assert float(own.lower) == pytest.approx(float(other.lower), abs=1e-3)
        assert float(own.upper) == pytest.approx(float(other.upper), abs=1e-3)


def test_a_selections_winner_is_certified_with_just_its_terms(data):
    chosen = exactid.select(data, lags=3, inputs="net u", criterion="bic")
    bounds = exactid.certify(data, chosen, **BOUNDS, method="hull", prior={"*": (-5, 5)})
    names = [(c.equation, c.term) for c in bounds.coefficients]
    assert sorted(names) == sorted((c.equation, c.term) for c in chosen.coefficients)
    assert F("0.4") in bounds.coefficients["z", "y[t-1]"].interval
    assert bounds.estimate[1][-1] == 0  # The input is in y's equation alone.
    assert exactid.check(bounds.certificate(), data).valid


def test_selects_formulas_go_into_certify(data, run, tmp_path):
    rows = [",".join(map(str, row)) for row in [list(data), *zip(*data.values(), strict=True)]]
    (path := tmp_path / "d.csv").write_text("\n".join(rows))
    done = run(
        "select", path, "--lags", "1,2,3", "--inputs", "net u", "--criterion", "bic", "--json"
    )
    formulas = json.loads(done.stdout)["formulas"]
    assert formulas[0] == "y ~ 0 + y[t-1] + y[t-3] + `net u`[t-2]"
    done = run(
        "certify", path, path, *formulas, "--error", "0.0005", "--disturbance", "0.05", "--json"
    )
    assert [c["term"] for c in json.loads(done.stdout)["coefficients"]][:4] == [*TRUTH, "y[t-1]"]


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("y ~ lag(diff(y))", {}, "only columns and their lags"),
        ("diff(y) ~ z", {}, "a plain column to explain"),
        (["y ~ z", "z ~ lag(y)"], {}, "no response at lag 0"),
        (["y ~ lag(y)", "y ~ lag(z)"], {}, "two equations"),
        ("y ~ 0", {}, "no terms"),
        ("y ~ lag(y)", {"lags": 1}, "give the model once"),
        (None, {}, "give the model once"),
        ("y ~ lag(y)", {"states": "y"}, "name their own states"),
        (["y ~ lag(y)", "z ~ 1"], {"prior": {"z: y[t-1]": (1, 2)}}, "leaves no value"),
    ],
)
def test_what_bounds_cannot_take_is_refused(data, model, options, message):
    with pytest.raises(InputError, match=message):
        exactid.certify(data, model, **options, **BOUNDS)
