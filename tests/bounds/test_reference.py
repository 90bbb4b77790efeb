"""The reference figures. Those of hull and joint come from floating-point linear programmes."""

import json
from fractions import Fraction as F

import pytest

import exactid

CASES = {
    "paper": (1, "0.01", 0, "0.0221412427721", "0.006061", "0.005424", "2.31 0.82 0.71 -0.1"),
    "oscillator": (
        1,
        "0.01",
        0,
        "0.0267160110122",
        "0.005649",
        "0.0003544",
        ".757 -.638 .638 .757",
    ),
    "ar2": (2, "0.005", 0, "0.010884136906", "0.007272", "0.0002853", "1.2 -0.9"),
    "driven": (1, "0.005", 1, "1.61394725886", "0.03034", "0.03034", "0.5 0.3 -0.4 0.7"),
}


@pytest.mark.parametrize("name", CASES)
def test_the_shipped_examples(name):
    lags, error, disturbance, *figures, truth = CASES[name]
    theorem, hull, best = results = [
        exactid.certify(
            exactid.example(name), lags=lags, error=error, disturbance=disturbance, method=m
        )
        for m in ("theorem", "hull", "best")
    ]
    assert float(theorem.error_bound) == pytest.approx(float(figures[0]), rel=1e-11)
    assert hull.error_bound <= F("1.03") * F(figures[1])
    assert best.error_bound <= F("1.03") * F(figures[2])
    assert all(c.interval.width <= F("1.1") * c.attained.width for c in best.coefficients)
    assert len(json.dumps(best.certificate(), separators=(",", ":"))) < 500_000
    for result in results:
        assert all(a in c.interval for a, c in zip(truth.split(), result.coefficients, strict=True))
        assert exactid.check(result.certificate(), exactid.example(name))


def test_the_gas_furnace(reference):
    def at(disturbance):
        return exactid.certify(
            reference("sysid/gas_furnace.csv"),
            lags=2,
            inputs="gas_rate",
            input_lags=3,
            intercept=True,
            error={"co2": "0.05", "gas_rate": "0.0005"},
            disturbance=disturbance,
            method="hull",
        )

    refuted, certified = at(0), at("0.84")
    least = refuted.least_disturbance
    assert refuted.status == at(least.lower).status == "inconsistent"
    assert float(least.lower) == pytest.approx(0.7613, abs=1e-4)
    assert least.upper < F("0.84")
    assert certified.consistent
    assert (certified.coefficients[2].term, certified.coefficients[2].sign) == (
        "gas_rate[t-3]",
        "negative",
    )
    assert exactid.check(refuted.certificate())
    assert exactid.check(certified.certificate())


@pytest.mark.parametrize(
    ("name", "error", "inputs"),
    [
        ("tclab_steps_a", {"y": "0.17", "u": 0}, ["u"]),
        ("tclab_two_heaters", {"t1": "0.022", "t2": "0.022", "q1": 0, "q2": 0}, ["q1", "q2"]),
    ],
)
def test_the_temperature_lab(name, error, inputs, reference):
    path = reference(f"sysid/{name}.csv")
    model = {"lags": 1, "inputs": inputs, "intercept": True, "error": error}
    least = exactid.certify(path, **model).least_disturbance
    assert least.lower < least.upper < least.lower * F("1.01")
    result = exactid.certify(path, disturbance=least.upper * F("1.2"), **model)
    assert result.consistent
    assert exactid.check(result.certificate(), path)
