"""Every guard of the checker of process models has a forgery that it alone rejects.

Each rounding allowance has a case that would be false without it.
"""

import copy
import functools
import json
import math
import tempfile
from fractions import Fraction as F
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import process_checker as rules
from tests.checkers.guards import CRASHES, REWORDED, Forgery, Guards
from tests.process.plants import Plant, record

GUARDS = Guards(rules, predicates=["is_gain_within", "is_modulus_within", "has_no_turn"])
DATA = record(Plant.of([0.7], dead_time=1), rows=40, hold=6)
HALF = rules.HALF_CIRCLE
ONE = 1 << rules.BITS


@functools.cache
def genuine(misfit="1.3x"):
    stated = {"poles": 1, "zeros": 0, "dead_time": "0-2", "misfit": misfit, "pi": "0.1,4"}
    return exactid.identify(DATA, "y", "u", decimal=True, **stated).certificate()


def altered(*changes, misfit="1.3x"):
    """Return a forgery. A change is a path with dots, and a new value or a function of the old."""

    def run(checker):
        certificate = copy.deepcopy(genuine(misfit))
        for path, value in zip(changes[::2], changes[1::2], strict=True):
            *steps, last = (int(s) if s.lstrip("-").isdigit() else s for s in path.split("."))
            parent = functools.reduce(lambda part, step: part[step], steps, certificate)
            parent[last] = value(parent[last]) if callable(value) else value
        checker.verify(certificate)

    return run


def with_cell(change):
    """Return a forgery in which the first cell is changed."""

    def in_cover(nodes):
        place = next(k for k, node in enumerate(nodes) if node.get("bounds"))
        return [*nodes[:place], change(nodes[place]), *nodes[place + 1 :]]

    return altered(
        "proof.cover",
        in_cover,
        "claims.loops",
        [],
        "proof.loops",
        [],
        "claims.gains.0",
        [None, None],
    )


def words(change):
    return lambda text: " ".join(map(str, change([int(word) for word in text.split()])))


def family_of(checker, u=None, dead_times=range(3)):
    columns = [
        checker.Column(name, F(1), values)
        for name, values in (("y", [0, 1, 3, 2, 5, 4, 9, 7]), ("u", u or [0, 1, 0, 0, 2, 1, 0, 3]))
    ]
    return checker.Family(columns[0], columns[1:], 1, 0, dead_times, [])


def two_dead_times_in_a_cell(checker):
    block = family_of(checker).block(range(2))
    models = [
        checker.Simulation([0], 0, [0], [s * (j == 0), s * (j == 1), 0])
        for j in (0, 1)
        for s in (-9, 9)
    ]
    checker.build_cell(block, [(1, 0)], models, F(1))


def one_model_loop(gain, ends, normals, peak=100):
    """Return a forgery about the one model x_t = u[t − 1], under a plain gain."""

    def run(checker):
        cell = mock.Mock(dead_time=0, corners=lambda: [checker.Corner((1, 0), [(1, 1)])])
        node = {"ends": " ".join(map(str, ends)), "normals": " ".join(map(str, np.ravel(normals)))}
        top, bottom = F(gain).as_integer_ratio()
        checker.check_arcs(family_of(checker), [cell], checker.Loop([top], [bottom], F(peak)), node)

    return run


EIGHTHS = [HALF * k // 8 for k in range(1, 9)]
ANGLES = [2 * math.atan2(k + 0.5, 7.5 - k) for k in range(8)]
TURNING = [(round(99 * math.cos(angle)), round(-99 * math.sin(angle))) for angle in ANGLES]


def passes(name, *arguments):
    return lambda checker: checker.require(getattr(checker, name)(*arguments), "it does not hold")


def loading(text):
    def run(checker):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "proof.json").write_text(text)
            checker.load(f"{folder}/proof.json")

    return run


def expecting_another_status(checker):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "proof.json").write_text(json.dumps(genuine()))
        with mock.patch(
            "sys.argv", ["checker", f"{folder}/proof.json", "--expect", "inconsistent"]
        ):
            checker.require(checker.main() == 0, "it exits with a failure")


def nudged(share):
    return lambda text: str(F(text) * F(share))


NO_CLAIMS = "claims", None, "status", "inconsistent"
NO_LOOP = "claims.loops", [], "proof.loops", []
FORGERIES = [
    Forgery("__init__: MAX_BLOCK", lambda c: family_of(c).block(range(2)), limits={"MAX_BLOCK": 1}),
    Forgery("__init__: self.start", lambda c: family_of(c).block(range(7, 8)), on_edge=True),
    Forgery(
        "inverse_gram: top",
        lambda c: family_of(c, [0] * 7 + [1]).block(range(1)).inverse_gram,
        CRASHES,
        on_edge=True,
    ),
    Forgery(
        "residuals: weights",
        with_cell(lambda n: n | {"floor": n["floor"] + " " + n["floor"].split()[-1]}),
    ),
    Forgery(
        "misfit_above: scale",
        altered("proof.witnesses.0.model", words(lambda v: [v[0], -1, *v[2:]])),
    ),
    Forgery("build_cell: dead_times", two_dead_times_in_a_cell),
    Forgery("build_cell: len(models)", with_cell(lambda n: n | {"bounds": []}), CRASHES),
    Forgery("build_cell: slope", with_cell(lambda n: n | {"bounds": n["bounds"][:1] * 2})),
    Forgery("check_cover: waiting", altered("proof.cover", lambda n: n + n[-1:]), CRASHES),
    Forgery(
        "check_cover: all(parts)",
        altered(
            "proof.cover",
            lambda n: [{"line": "-1 0"}, {"floor": "0 1 0 0 0 0 0", "bounds": []}, *n],
        ),
        CRASHES,
    ),
    Forgery("check_cover: not waiting", altered("proof.cover", lambda n: n[:-1])),
    Forgery("is_gain_within: lower", passes("is_gain_within", [(F(0), 0)], (F(5), None))),
    Forgery("is_gain_within: upper", passes("is_gain_within", [(F(0), 0)], (None, F(5)))),
    Forgery("is_modulus_within: lower", altered("claims.pole_moduli.0.0", "0.7")),
    Forgery("is_modulus_within: upper", altered("claims.pole_moduli.0.1", "0.7")),
    Forgery("chord_error: cosine", one_model_loop("0.1", [HALF], [(99, 0)]), CRASHES, on_edge=True),
    Forgery("has_no_turn: path", one_model_loop(9, EIGHTHS, TURNING)),
    Forgery("has_no_turn: crossings", passes("has_no_turn", [(2, 1), (-1, 2), (-2, -1), (1, -2)])),
    Forgery("check_arcs: places", one_model_loop(9, EIGHTHS[:2], TURNING[:2])),
    Forgery("check_arcs: has_no_turn", one_model_loop(9, EIGHTHS, TURNING)),
    Forgery(
        "check_arcs: a < b",
        one_model_loop("0.1", [*EIGHTHS, HALF], [(99, 0)] * 9),
        on_edge=True,
    ),
    Forgery("check_arcs: holds", altered("claims.loops.0.max_sensitivity", "1.01")),
    Forgery(
        "check_loop: peak",
        altered(
            "claims.loops.0.max_sensitivity",
            "-9",
            "claims.loops.0.numerator",
            lambda v: [str(-F(x)) for x in v],
            "claims.loops.0.denominator",
            ["-1", "1"],
        ),
    ),
    Forgery("check_loop: waiting", altered("proof.loops.0", lambda n: n + n), CRASHES),
    Forgery(
        "check_loop: waiting[-1]",
        altered("proof.loops.0", lambda n: [{"line": "1 0"}, *n, *n]),
        CRASHES,
    ),
    Forgery(
        "check_loop: not waiting", altered("proof.loops.0", [], "claims.loops.0.numerator", ["99"])
    ),
    Forgery("verify: kind", altered("kind", "identity")),
    Forgery("verify: type(version)", altered("version", True)),
    Forgery("verify: version == VERSION", altered("version", 2)),
    Forgery("verify: status in", altered("status", "proved")),
    Forgery("verify: 0 <= lower", altered("least_misfit.lower", "-1")),
    Forgery("verify: lower <= least", altered("least_misfit.lower", nudged("1.03"))),
    Forgery("verify: misfits", altered("proof.witnesses", []), CRASHES),
    Forgery("verify: misfits[0]", altered("least_misfit.upper", nudged("0.9999"))),
    Forgery("verify: not cells", altered(*NO_CLAIMS)),
    Forgery("verify: claims is None", altered("claims", {}, misfit="0.001")),
    Forgery(
        "verify: max(misfits)", altered("proof.witnesses", lambda w: [*w, w[0] | {"dead_time": 2}])
    ),
    Forgery("check_claims: first", altered("claims.dead_time", [2, 2])),
    Forgery("check_claims: last", altered("claims.dead_time", [0, 0])),
    Forgery("check_claims: is_gain_within", altered("claims.gains.0.0", "2")),
    Forgery("check_claims: holds", altered("claims.pole_moduli.0.0", "0.9")),
    Forgery("load: MAX_BYTES", loading("{} "), limits={"MAX_BYTES": 2}),
    Forgery("build_object: pairs", loading('{"a": 1, "a": 2}')),
    Forgery("load: not JSON", loading("{"), CRASHES),
    Forgery("fields: isinstance", altered("least_misfit", ["lower", "upper"]), CRASHES),
    Forgery("fields: set(value)", altered("claims.stable", True)),
    Forgery("items: isinstance", altered("claims.loops", {}, "proof.loops", {})),
    Forgery("items: length", altered("claims.gains", [])),
    Forgery("whole: type", altered("assumptions.zeros", False)),
    Forgery("whole: least", altered("claims.dead_time.0", -1)),
    Forgery("whole: most", altered("claims.dead_time.1", 10**6)),
    Forgery("number: is_text", altered("least_misfit.lower", 0), CRASHES),
    Forgery("number: re.fullmatch", altered("least_misfit.upper", "1_0")),
    Forgery("integers: isinstance", altered("data.output.multiples", [1]), CRASHES),
    Forgery("integers: is_integer", altered("data.output.multiples", lambda text: "+" + text)),
    Forgery("read_model: len(values)", altered("proof.witnesses.0.model", "0"), CRASHES),
    Forgery("read_model: is_stable", lambda c: c.read_model(f"{ONE + 1} 1 0 0 0", family_of(c))),
    Forgery("read_column: name", altered("data.output.name", 7)),
    Forgery(
        "read_column: unit",
        altered("data.inputs.0.unit", nudged(-1), "claims.gains.0", [None, "0"], *NO_LOOP),
    ),
    Forgery(
        "read_family: multiples", altered("data.inputs.0.multiples", lambda t: t + " 0"), REWORDED
    ),
    Forgery("read_family: name", altered("data.output.name", "u")),
    Forgery("read_family: misfit", altered("assumptions.misfit", "-1", *NO_CLAIMS)),
    Forgery("main: expect", expecting_another_status),
]


@pytest.mark.parametrize("forgery", FORGERIES, ids=str)
def test_one_guard_alone_rejects_each_forgery(forgery):
    GUARDS.confirm(forgery)


def test_every_guard_has_a_forgery():
    assert GUARDS.without_forgery(FORGERIES) == []


def test_what_the_forgeries_start_from_is_valid():
    assert exactid.check(genuine(), DATA, decimal=True)
    assert exactid.check(genuine("0.001"), expect="inconsistent")
    one_model_loop("0.1", EIGHTHS, [(99, 0)] * 8)(rules)


SMALL = st.integers(-9, 9)


@given(
    st.lists(st.tuples(SMALL, SMALL), min_size=12, max_size=12),
    st.sampled_from([(4, -7, 3), (1, -2, 1), (2, 1, -1), (5, 0, 0)]),
    st.lists(SMALL, min_size=3, max_size=3),
    st.lists(st.integers(-(10**6), 10**6), min_size=6, max_size=6),
    st.sampled_from([None, 0, 1]),
)
def test_an_inequality_holds_whatever_model_made_it(pairs, a, beta, made_by, kept):
    u = [0, 3, -2, 5, 1, 0, 4, *(value for value, _ in pairs[7:])]
    x = [F(0), F(pairs[0][0])]
    for t in range(2, 12):
        pushed = beta[0] * u[t - 1] + beta[1] * (u[t - 2] - u[t - 1]) + beta[2]
        x.append(F(pushed - a[1] * x[-1] - a[2] * x[-2], a[0]))
    scale = math.lcm(*(value.denominator for value in x))
    errors = [0, *(error for _, error in pairs[1:])]
    y = [int(scale * value) + error for value, error in zip(x, errors, strict=True)]
    family = rules.Family(
        rules.Column("y", F(1), y), [rules.Column("u", F(1), u)], 2, 1, range(1), []
    )
    model = rules.Simulation([ONE // 2, -ONE // 4], made_by[0], made_by[1:3], made_by[3:])
    found = rules.build_inequality(family.block(range(1)), model, kept)
    shortfall = found.value(a) - found.slope * scale * beta[kept or 0]
    assert shortfall**2 <= sum(error**2 for error in errors) * found.norm(a) ** 2


def test_the_projection_is_charged_to_the_norm():
    block = family_of(rules).block(range(1))
    model = rules.Simulation([0], 0, [0], [0, -1])  # Its λ° is a column of U.
    found = rules.build_inequality(block, model)
    assert (found.value((1, -1)), found.correction > found.factor) == (0, True)
    assert found.norm((1, -1)) > 2 * found.correction


def test_a_witnesss_rounding_is_charged():
    """With a scale of 1, x_t = x_(t−1)/2 from 1 is rounded to 1, 0, 0, …, which is the record."""
    y, u = [0, 1, 0, 0, 0, 0, 0, 0], [0, 1, 0, 0, 0, 0, 0, 0]
    family = rules.Family(
        rules.Column("y", F(1), y), [rules.Column("u", F(1), u)], 1, 0, range(1, 2), []
    )
    block, model = family.block(range(1, 2)), rules.Simulation([ONE // 2], 1, [1], [0, 0])
    assert not any(model.residuals(block))
    assert rules.misfit_above(block, model) > 1


@given(
    st.lists(st.integers(-50, 50), min_size=1, max_size=4),
    st.integers(0, 40),
    st.integers(1, 12),
    st.integers(0, 2**12),
    st.integers(0, 2),
)
def test_a_polynomial_stays_within_its_chord_error(coefficients, lag, depth, position, differences):
    for _ in range(differences):
        coefficients = rules.multiply(coefficients, [1, -1])
    exponents = range(lag, lag + len(coefficients))
    start = position % 2**depth * (HALF >> depth)
    end = start + (HALF >> depth)
    error = rules.largest_moments([(1, coefficients)], exponents).chord_error(start, end)
    ends = [
        sum(
            c * complex(*power)
            for c, power in zip(coefficients, rules.circle_powers(place, exponents), strict=True)
        )
        for place in (start, end)
    ]
    angles = np.linspace(*(2 * math.atan2(place, HALF - place) for place in (start, end)), 33)
    curve = np.exp(-1j * np.outer(angles, exponents)) @ coefficients
    chord = np.linspace(*ends, 33) / 2**rules.POWER_BITS
    assert np.abs(curve - chord).max() <= error / 2**rules.POWER_BITS + 1e-10


def test_the_rounding_of_the_powers_is_charged_on_an_arc_of_no_length():
    assert rules.largest_moments([(1, [5])], range(1, 2)).chord_error(7, 7) == 10


@given(
    st.lists(st.fractions(-1, 1, max_denominator=9), min_size=2, max_size=2),
    st.booleans(),
    st.fractions(0, 1, max_denominator=11),
    st.integers(0, 1),
)
def test_the_claims_on_moduli_agree_with_the_roots(pair, is_complex, radius, place):
    first, second = pair
    total, product = (
        (2 * first * second, first**2) if is_complex else (first + second, first * second)
    )
    modulus = abs(first) if is_complex else sorted(map(abs, pair), reverse=True)[place]
    scale = math.lcm(total.denominator, product.denominator)
    polygon = [(scale, int(-total * scale), int(product * scale))]
    if 0 < radius < 1 and radius != modulus:
        assert rules.is_modulus_within(polygon, place, radius, F(1)) == (radius < modulus)
        assert rules.is_modulus_within(polygon, place, F(0), radius) == (radius > modulus)
