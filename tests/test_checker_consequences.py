"""The claims that version 2 of the certificate adds: each false one is rejected."""

import json
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import checker
from tests.bounds.systems import DATA, FIRST_ORDER, System, record
from tests.profiles import examples
from tests.test_checker import STORED, edited, leaves, shifted

CASE = record(7, 1, 2, 1, 14, F(1, 100), F(1, 5), size=5)
CONTROLLERS = {"safe": ([F(1, 10), F(-1, 20)], [1, F(-1, 2)]), "unsafe": ([-3], [1, -1])}
TINY = F(1, 10**30)


def stored(name):
    return json.loads((STORED / f"v2-{name}.json").read_text())


def ranges(certificate):
    for key in ("gains", "combinations"):
        yield from ([key, k] for k in range(len(certificate[key])))


def at(certificate, path):
    for key in path:
        certificate = certificate[key]
    return certificate


def rejects(certificate, path, value):
    change = value if callable(value) else lambda _: value
    return not exactid.check(edited(certificate, path, change))


@pytest.mark.parametrize("name", ["safe", "unsafe", "two-states"])
def test_an_end_that_a_witness_passes_is_rejected(name):
    certificate = stored(name)
    assert exactid.check(certificate)
    assert len(list(ranges(certificate))) >= 2
    for path in ranges(certificate):
        low, high = map(F, at(certificate, path)["attained"])
        assert rejects(certificate, [*path, "lower"], str(low + TINY))
        assert rejects(certificate, [*path, "upper"], str(high - TINY))
        assert rejects(certificate, [*path, "attained", 0], shifted(-TINY))
        assert rejects(certificate, [*path, "attained", 1], shifted(TINY))
    assert rejects(certificate, ["coefficients", 0, "nominal"], shifted(TINY))
    assert rejects(certificate, ["coefficients", 0, "nominal"], None)
    assert rejects(certificate, ["combinations", 0, "constant"], shifted(1))
    assert rejects(certificate, ["combinations", 0, "direction", 0, "factor"], shifted(5))
    assert rejects(certificate, ["gains", 0, "input"], "x0")
    assert rejects(certificate, ["proof", "gains"], None)
    assert rejects(certificate, ["proof", "facts"], [])
    for k in range(0, len(certificate["proof"]["facts"]), 5):
        assert rejects(
            certificate, ["proof", "facts", k, "value"], lambda v: str(F(v) - abs(F(v)) / 99)
        )


@pytest.mark.parametrize("name", CONTROLLERS)
@pytest.mark.parametrize("path", [["pole_radius"], ["closed_loop", "pole_radius"]])
def test_a_false_radius_is_rejected(name, path):
    certificate = stored(name)
    low, high = map(F, at(certificate, path)["attained"])
    for radius in (high - TINY, low, 0):
        assert rejects(certificate, [*path, "upper"], str(radius))
    assert rejects(certificate, [*path, "attained", 0], shifted(-checker.RADIUS_STEP))
    assert rejects(certificate, [*path, "attained", 1], shifted(checker.RADIUS_STEP))


def test_a_verdict_on_a_controller_does_not_carry_over():
    safe, unsafe = stored("safe"), stored("unsafe")
    assert (safe["closed_loop"]["safe"], unsafe["closed_loop"]["safe"]) == (True, False)
    assert rejects(safe, ["closed_loop", "safe"], False)
    assert rejects(unsafe, ["closed_loop", "safe"], True)
    assert rejects(safe, ["closed_loop", "numerator"], ["30", "-0.05"])
    assert rejects(safe, ["closed_loop", "denominator"], ["1", "-5"])
    assert rejects(safe, ["proof", "closed_loop"], lambda arcs: arcs[:-1])
    assert rejects(safe, ["proof", "closed_loop"], [])
    assert rejects(stored("two-states"), ["pole_radius"], {"upper": "9", "attained": None})


def test_a_circle_that_no_pole_crosses_must_also_hold_them_all():
    """The pole is near 1/2, so a circle of radius 1/10 is clear too, but it turns the other way."""
    certificate = exactid.certify(DATA, **FIRST_ORDER).certificate()
    for radius, normal, is_valid in (("0.9", ["1", "1"], True), ("0.1", ["-1", "1"], False)):
        certificate["pole_radius"]["upper"] = radius
        certificate["proof"]["pole_radius"] = [{"end": "1", "normal": normal}]
        assert exactid.check(certificate).valid == is_valid


@examples(25)
@given(data=st.data())
def test_any_edit_is_rejected_or_leaves_the_consequences_true(data):
    certificate = stored("safe")
    starts = [("gains",), ("pole_radius",), ("closed_loop",), ("combinations",)]
    starts += [("proof", key) for key in ("facts", "gains", "pole_radius", "closed_loop")]
    start = data.draw(st.sampled_from(starts))
    path = data.draw(st.sampled_from(list(leaves(at(certificate, start), start))))
    junk = data.draw(st.sampled_from([None, True, 0, 1, "0", "1", "-7", "0.3", [], {}, [[]]]))
    changed = edited(certificate, path, lambda _: junk)
    if exactid.check(changed):
        witnesses = [witness["coefficients"] for witness in changed["proof"]["witnesses"]]
        for rows in witnesses:
            system = System.of([list(map(F, row)) for row in rows], CASE.system)
            gain = changed["gains"][0]
            assert F(gain["lower"]) <= system.gains()[0] <= F(gain["upper"])
            if (poles := changed["pole_radius"]) and poles["upper"]:
                assert system.radius() <= F(poles["upper"])
            if (loop := changed["closed_loop"]) and loop["safe"]:
                parts = ([F(v) for v in loop[key]] for key in ("numerator", "denominator"))
                assert system.loop_radius(*parts) < 1


@given(st.lists(st.integers(-9, 9), min_size=2, max_size=7), st.integers(1, 30))
def test_the_exact_test_of_roots_agrees_with_numpy(polynomial, tenths):
    largest = np.abs(np.roots(polynomial)).max(initial=0) if polynomial[0] else np.inf
    if abs(largest - tenths / 10) > 1e-3:
        inside = checker.roots_within(list(map(F, polynomial)), F(tenths, 10))
        assert inside == (largest < tenths / 10)


def test_version_1_has_no_step_of_version_2():
    certificate = json.loads((STORED / "v1-best.json").read_text())
    place = [step["kind"] for step in certificate["proof"]["steps"]].index("joint")
    assert rejects(certificate, ["proof", "steps", place, "kind"], "chord")
