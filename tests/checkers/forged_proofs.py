"""A forgery for each guard of the steps, the witnesses, the consequences and the claim.

Where a guard protects the mathematics, the forged claim is false, and a comment says why.
"""

from fractions import Fraction as F

from tests.checkers.forging import (
    as_inconsistent,
    certificate,
    edit,
    hull,
    total,
    with_claim,
    with_controller,
    with_gain,
    with_poles,
    with_witness,
)
from tests.checkers.guards import CRASHES, REWORDED, Forgery

TINY = F(1, 10**30)
ENERGY = {"kind": "energy"}


def static(y=(2, 2, 2), prior=(0, 9), **assumed):
    """Return a certificate of y = a·u ± 1 with u = 1, where a row with y = 2 allows 1 ≤ a ≤ 3."""
    columns = {"y": y, "u": [1] * len(y)}
    return certificate(columns, [("u", 0)], prior=prior, **{"disturbance": 1} | assumed)


def level(y, **assumed):
    """Return a certificate in which y is a constant."""
    return certificate({"y": y}, [(None, 0)], prior=(-9, 9), **assumed)


def at_rest(terms, priors, states=1):
    """Return a certificate whose data are zero, so every model in the priors is admissible."""
    columns = {name: [0] * 4 for name in ["y", "x"][:states] + [name for name, _ in terms]}
    return certificate(columns, terms, prior=priors, states=states)


def pole(lower, upper):
    return at_rest([("y", 1)], (lower, upper))


def plant(lower, upper):
    """Return a certificate of y = a·y[t-1] + u[t-1], whose gain is 1/(1 − a)."""
    return at_rest([("y", 1), ("u", 1)], [(lower, upper), (1, 1)])


ONE, FREE, NONE_FITS = static(), static(prior=None), static(y=(20, 20, 2))
BELOW_3 = hull({0: -1}, "upper", 3)
TWO_RUNS = edit(  # Only a = 1 fits. From one run to the next, y grows 100 times.
    certificate({"y": [1, 1, 100, 100]}, [("y", 1)], prior=(0, 200)), data__runs=[{"rows": 2}] * 2
)


def window(row):
    return {"kind": "window", "row": row}


def enclose(size, weights):
    part = {"coefficient": [0, 0], "size": str(size), "sum": total(weights)}
    return {"kind": "enclose", "parts": [part]}


def settle(upper, weights, growth=1, times=1):
    part = {"coefficient": [0, 0], "growth": str(growth), "lower": None}
    part["upper"] = {"value": str(upper), "sum": total(weights)}
    return {"kind": "settle", "parts": [part] * times}


def split(at):
    return {"kind": "split", "coefficient": [0, 0], "at": str(at), "below": [], "above": []}


def conflict(*steps):
    return {"kind": "conflict", "steps": list(steps)}


def cases(*listed, kind="cases"):
    return {"kind": kind, "cases": list(listed)}


def direction(*factors):
    return [{"coefficient": [0, 0], "factor": str(factor)} for factor in factors]


def sum_step(weights, unit=1, kind="hull"):
    return {"kind": kind, "sum": total(weights, unit)}


def with_fact(original, value, step, factor=1):
    """Return the certificate with one more fact, that factor × a ≤ value."""
    fact = {"direction": direction(factor), "value": str(value), "step": step}
    return edit(original, proof__facts=[*original["proof"]["facts"], fact])


def with_combination(original, lower, upper, factors=(1,)):
    claim = {"direction": direction(*factors), "constant": "0", "attained": None}
    return edit(original, combinations=[claim | {"lower": str(lower), "upper": str(upper)}])


UNBOUNDED_SECOND = certificate(  # a + b = 2, so a = 5 fits.
    {"y": [2], "u": [1], "v": [1]}, [("u", 0), ("v", 0)], prior=[(5, None), None]
)

STEPS = [
    Forgery("window_bound: model.fitted", with_claim(TWO_RUNS, 100, 100, window(2))),
    # With Δ = 2, Θ is negative and the box is empty.
    Forgery("window_bound: delta < 1", as_inconsistent(static(error=2), [0], window(0))),
    Forgery(
        "window_bound: delta < 1",
        with_claim(static(error=1), 0, 9, window(0)),
        CRASHES,
        on_edge=True,
    ),
    Forgery("invert_matrix: top[k]", with_claim(pole(0, 1), 0, 1, window(1)), CRASHES),
    Forgery(
        "magnitude_bound: sizes.keys()", as_inconsistent(UNBOUNDED_SECOND, [0], enclose(3, {0: 1}))
    ),
    Forgery("apply_enclose: sizes[key] > 0", as_inconsistent(FREE, [0], enclose(-10, {0: 3}))),
    # With no weights, a bound "follows" from itself.
    Forgery(
        "apply_enclose: magnitude_bound", with_claim(FREE, -2, 2, enclose(2, {})), on_edge=True
    ),
    Forgery("apply_settle: change <", with_claim(ONE, 0, 2, settle(2, {})), on_edge=True),
    Forgery(
        "apply_settle: number(growth) > 0", with_claim(ONE, 0, 1, settle(1, {0: 1}, growth=-1))
    ),
    Forgery("apply_settle: most <=", with_claim(ONE, 0, 3 - TINY, settle(3 - TINY, {0: -1}))),
    Forgery("apply_settle: key not in moves", with_claim(ONE, 0, 3, settle(3, {0: -1}, times=2))),
    Forgery(
        "apply_settle: lower <= upper",
        as_inconsistent(static(prior=(5, 9)), [0], settle(3, {0: -1})),
    ),
    Forgery("apply_settle: trial.keys()", with_claim(FREE, 0, 3, settle(3, {0: -1})), CRASHES),
    # a = 3 fits, with nothing to spare.
    Forgery(
        "apply_sum: {}) < 0",
        as_inconsistent(static(prior=(3, 9)), [0], hull({0: -1})),
        on_edge=True,
    ),
    Forgery(
        "apply_sum: <= sign * value", with_claim(ONE, 0, 3 - TINY, hull({0: -1}, "upper", 3 - TINY))
    ),
    Forgery(
        "apply_sum: <= sign * value", with_claim(ONE, 1 + TINY, 9, hull({0: 1}, "lower", 1 + TINY))
    ),
    Forgery("apply_sum: side in", with_claim(ONE, 1, 9, hull({0: 1}, "middle", 1))),
    Forgery("apply_sum: key in box", with_claim(FREE, 0, 3, hull({}, "upper", 3)), CRASHES),
    Forgery("read_inequality: needed", as_inconsistent(FREE, [0], hull({0: 1})), CRASHES),
    Forgery("read_sum: self.fitted", with_claim(TWO_RUNS, 100, 200, hull({2: 1}, "lower", 100))),
    Forgery("apply_split: key in box", with_claim(FREE, 0, 9, split(1)), CRASHES),
    Forgery("apply_split: box[key][0] <= value", with_claim(ONE, -1, 9, split(-TINY))),
    Forgery("apply_split: value <= box[key][1]", with_claim(ONE, 0, 10, split(9 + TINY))),
    Forgery("run: MAX_DEPTH", with_claim(ONE, 0, 9, split(1)), limits={"MAX_DEPTH": 0}),
    Forgery("run: box is None", as_inconsistent(NONE_FITS, [0], hull({0: 1}), BELOW_3), CRASHES),
    Forgery("run: no known kind", with_claim(ONE, 0, 9, {"kind": "guess"})),
    Forgery("run: 'energy'", with_claim(static(energy={"rms": ["9"]}), 0, 9, BELOW_3)),
    Forgery("run: allow for outliers", with_claim(static(outliers=1), 0, 9, BELOW_3)),
    # Two rows that agree are passed off as two outliers.
    Forgery(
        "run: ending is None",
        as_inconsistent(
            static(outliers=1),
            [0, 1],
            *(conflict(hull({row: -1}, "upper", 3)) for row in (0, 1)),
            cases(),
        ),
    ),
    # The first row may be the outlier, and then a = 9 fits.
    Forgery(
        "require_clean_case: rows is None",
        with_claim(static(y=(2, 9, 9), outliers=1), 0, 3, cases([BELOW_3])),
    ),
    Forgery(
        "find_hitting_set: limit >= 0",
        with_claim(static(outliers=1), 0, 3, cases([BELOW_3], [hull({1: -1}, "upper", 3)])),
        limits={"MAX_SEARCH": 1},
    ),
]

TWO_STATES = certificate({"y": [1, 1], "x": [0, 5]}, [("y", 1)], states=2, prior=(0, 1))
APART = [(0, {0: -3, 1: 3})]  # Errors that bring 0 and 3 together.
HALF_EACH = {"y": {"parts": ["1", "1"], "whole": "2"}}
DEPENDENT = edit(pole(0, 1), assumptions__energy={"correlation": "1/2"})

WITNESSES = [  # Each breaks a bound, or is malformed or past a limit.
    Forgery("verify: all(fit)", with_witness(ONE, 3 + TINY)),
    Forgery("equation_holds: > limit", with_witness(ONE, 1 - TINY)),
    Forgery("is_witness: equation_holds(i, rows)", with_witness(ONE, 3 + TINY)),
    Forgery(
        "is_witness: len(outliers)",
        with_witness(static(y=(2, 5, 8), outliers=1), 2, outliers=[1, 2]),
    ),
    Forgery(
        "is_witness: default=0) > steps",
        with_witness(level([0, 3], error=1), "3/2", errors=APART, steps="2"),
    ),
    Forgery(
        "is_witness: allowed[t]",
        with_witness(level([0, 3], error=2, shares=HALF_EACH), "3/2", errors=APART, steps="4"),
    ),
    Forgery("is_witness: measured", with_witness(level([0, 3], error=1), "3/2", simulated=[0])),
    Forgery("is_witness: others", with_witness(TWO_STATES, [1], [1], simulated=[0])),
    Forgery(
        "is_witness: MAX_SIMULATION",
        with_witness(pole(0, 1), "1/2", simulated=[0]),
        limits={"MAX_SIMULATION": 8},
    ),
    Forgery("admits: rms", with_witness(level([1, -1], energy={"rms": [str(1 - TINY)]}), 0)),
    # The residuals 7 and 1 have a correlation of 4/5 with the constant.
    Forgery(
        "admits: r * r",
        with_witness(level([7, 1], energy={"correlation": str(F(4, 5) - TINY)}), 0),
    ),
    Forgery("admits: fit is None", with_witness(DEPENDENT, 0), CRASHES),
    Forgery(
        "verify: w.errors", with_witness(level([0, 0], energy={"rms": ["1"]}), 0, errors=APART)
    ),
    Forgery(
        "verify: w.simulated", with_witness(level([0], energy={"rms": ["1"]}), 0, simulated=[0])
    ),
    Forgery("read_witness: a <= matrix", with_witness(static(prior=(2, 9)), 2 - TINY)),
    Forgery("read_witness: <= b", with_witness(static(prior=(0, 2)), 2 + TINY)),
    Forgery("read_witness: shape", with_witness(ONE, 2, 5), CRASHES),
    Forgery("read_witness: steps > 0", with_witness(ONE, 2, steps="0"), CRASHES, on_edge=True),
]

TWO_CONFLICTS = with_claim(
    static(y=(20, 20, 2), outliers=1), 0, 9, conflict(hull({0: 1})), conflict(hull({1: 1}))
)
EVERY_BOUND = with_fact(
    with_fact(NONE_FITS, -11, sum_step({0: 1}, 2)), -29, sum_step({0: 1}, 2), -1
)
THROUGH_ONE = with_gain(plant(0, 2), -1, 1, points=(0, 0))  # But a = 1/2 has a gain of 2.
# 5z³ + 3z² + 7z + 1 meets the conditions that suffice up to order two, and has roots at 1.15.
CUBIC = at_rest([("y", 1), ("y", 2), ("y", 3)], [(a, a) for a in ("-3/5", "-7/5", "-1/5")])
# Only the second state has a pole, which is at 2.
SECOND_UNSTABLE = at_rest([("y", 1), ("x", 1)], [(0, 0)] * 3 + [(2, 2)], states=2)
HALVING = with_witness(pole(0, 1), "1/2")
OPPOSED = at_rest([("u", 1), ("v", 1)], [(1, 1), (-1, -1)])
ILL_POSED = with_controller(with_witness(at_rest([("u", 0)], (1, 1)), 1), [-1], [1])
SQUARE = certificate({"y": [0, 0]}, [(0, 0)], prior=(0, 1), products=[[("y", 1)] * 2])

CONSEQUENCES = [
    Forgery("check_facts: <= value", with_fact(ONE, 3 - TINY, sum_step({0: -1}))),
    Forgery("support: self.sums", with_fact(ONE, 9, sum_step({}, kind="guess"))),
    Forgery("support: 'energy'", with_fact(static(energy={"rms": ["1"]}), 9, sum_step({}))),
    Forgery("support: radius is None", with_fact(DEPENDENT, 1, ENERGY), CRASHES),
    Forgery(
        "support_over_cases: kind",
        with_fact(static(outliers=1), 3, cases(sum_step({0: -1}), sum_step({1: -1}), kind="guess")),
    ),
    Forgery("support_over_cases: bounds", with_fact(TWO_CONFLICTS, 0, cases()), CRASHES),
    Forgery("check_combination: lower <= low", with_combination(pole(0, 1), TINY, 1)),
    Forgery("check_combination: high <= upper", with_combination(pole(0, 1), 0, 1 - TINY)),
    Forgery("check_gain_proof: is_dominant", THROUGH_ONE),
    Forgery("is_dominant: coupling", THROUGH_ONE),
    Forgery("is_dominant: coupling", with_gain(plant(0, 1), 1, 9), CRASHES, on_edge=True),
    Forgery("is_dominant: min(weights)", edit(THROUGH_ONE, proof__gains__weights=["-1"])),
    # The gains are just those from 1 to 2.
    Forgery("check_gain_proof: a <= low", with_gain(plant(0, "1/2"), 1 + TINY, 2)),
    Forgery("check_gain_proof: high <= b", with_gain(plant(0, "1/2"), 1, 2 - TINY)),
    Forgery("check_gain_proof: a <= b", with_gain(EVERY_BOUND, 29, -11, points=(0, 0))),
    Forgery("check_gains: lower is None", edit(ONE, gains__0__lower="5")),
    Forgery("check_gains: upper is None", edit(ONE, gains__0__upper="0")),
    Forgery("check_gains: names == due", edit(ONE, gains__0__input="v")),
    Forgery("check_gains: * count", edit(ONE, gains=[])),
    # u enters twice, so the gain is 2.
    Forgery(
        "check_consequences: isdisjoint",
        with_gain(edit(plant(0, 0), assumptions__equations__0__forcing="u"), 1, 1),
    ),
    Forgery("check_consequences: (gains, radius, loop)", with_poles(SQUARE, 0)),
    Forgery("check_radius: upper_bound(f.negation())", with_poles(pole(0, 1 + TINY), 1)),
    Forgery("check_radius: upper_bound(f.negation())", with_poles(pole(-1, 0), 1), on_edge=True),
    Forgery("check_radius: len(chi) <= 3", with_poles(CUBIC, 1)),
    Forgery("check_radius: all_positive", with_poles(pole(0, 1 + TINY), 1, (1, 1, 1))),
    Forgery("all_positive: shortfall", with_poles(pole(-1 - TINY, 0), 1, (1, 1, 1))),
    Forgery("all_positive: shortfall", with_poles(pole(0, 1), 1, (1, 1, 1)), on_edge=True),
    # The arc stops short of z = −1, where poles leave the circle.
    Forgery("check_radius: ends[-1] == 1", with_poles(pole(-2, 0), 1, ("1/10", 1, 1))),
    # No pole crosses the circle, because the only one is outside.
    Forgery("check_radius: quarter_turns", with_poles(pole(2, 2), 1, (1, -1, 1))),
    Forgery("check_radius: ends[-2]", with_poles(pole(0, 0), 1, *[(1, 1, 1)] * 2), on_edge=True),
    Forgery("check_radius: len(parts)", with_poles(pole(0, 0), 1, (1, 1, 1, 1))),
    Forgery(
        "characteristic_polynomial: MAX_ORDER", with_poles(pole(0, 0), 1), limits={"MAX_ORDER": 0}
    ),
    Forgery("characteristic_polynomial: MAX_ORDER", with_controller(plant(0, 0), [1] * 41, [1])),
    Forgery("check_poles: states", with_poles(SECOND_UNSTABLE, 1)),
    Forgery(
        "check_poles: MAX_ATTAINED_ORDER",
        with_poles(HALVING, None, attained=["1/2"] * 2),
        limits={"MAX_ATTAINED_ORDER": 0},
    ),
    Forgery("is_reached: any", with_poles(HALVING, None, attained=["1/2", F(1, 2) + TINY])),
    Forgery("is_reached: any", with_poles(HALVING, None, attained=["0.499999999999", "1/2"])),
    Forgery(
        "is_reached: end >= 0",
        with_poles(with_witness(pole(0, 1), "5e-13"), None, attained=["-1e-13", "5e-13"]),
    ),
    Forgery("roots_within: len(c) == 1", with_poles(HALVING, None, attained=[0, 0])),
    Forgery("roots_within: c[0]", edit(ILL_POSED, closed_loop__pole_radius__attained=["0", "0"])),
    # Driving either input alone puts a pole at ±2.
    Forgery(
        "check_closed_loop: inputs", with_controller(OPPOSED, [2], [1], safe=True, upper="1/2")
    ),
    # Else the reason would be only that null is no number.
    Forgery(
        "check_closed_loop: upper is not None",
        with_controller(plant(0, 0), [2], [1], safe=True),
        REWORDED,
    ),
    Forgery("check_closed_loop: < 1", with_controller(plant(0, 0), [2], [1], safe=True, upper=3)),
    Forgery(
        "check_closed_loop: < 1",
        with_controller(plant(0, 0), [0], [1], safe=True, upper=1),
        on_edge=True,
    ),
    Forgery(
        "check_closed_loop: is_stable",
        with_controller(with_witness(plant(0, 0), 0, 1), [1 - TINY], [1], safe=False),
    ),
    Forgery("check_closed_loop: safe is None", with_controller(plant(0, 0), [2], [1], safe="yes")),
    Forgery("check_closed_loop: numerator", with_controller(plant(0, 0), [], [1])),
    Forgery("check_closed_loop: denominator", with_controller(plant(0, 0), [1], []), CRASHES),
    Forgery("check_closed_loop: denominator[0]", with_controller(plant(0, 0), [1], [0, 1])),
]

ENDS_MET = with_witness(with_witness(ONE, 1), 3)
REFUTED = as_inconsistent(NONE_FITS, [0], hull({0: 1}))

CLAIMS = [
    Forgery("check_bounds: lower <=", with_claim(pole(0, 1), TINY, 1)),
    Forgery("check_bounds: <= upper", with_claim(pole(0, 1), 0, 1 - TINY)),
    Forgery("check_bounds: row_error", edit(pole(0, 1), error_bound=str(1 - TINY))),
    Forgery("check_bounds: == due", edit(ONE, coefficients__0__term="v")),
    Forgery("check_bounds: len(model.keys)", edit(ONE, coefficients=[]), CRASHES),
    Forgery("check_attained: is_reached", edit(ENDS_MET, coefficients__0__attained=["1", "4"])),
    Forgery("check_attained: ends[0]", edit(ENDS_MET, coefficients__0__attained=["3", "1"])),
    Forgery("check_attained: len(ends)", edit(ENDS_MET, coefficients__0__attained=[*"133"])),
    Forgery("check_nominal: stated in known", edit(ENDS_MET, coefficients__0__nominal="4")),
    Forgery("verify: 'consistent'", edit(NONE_FITS, consistent=True)),
    Forgery("verify: box is None", as_inconsistent(ONE, [0], BELOW_3)),
    # The third row conflicts with nothing.
    Forgery("verify: replay.rows", edit(REFUTED, conflict_rows=[3])),
    Forgery("verify: listed == []", edit(REFUTED, proof__witnesses=[{}])),
    Forgery("verify: box is None #2", with_claim(NONE_FITS, 0, 9, hull({0: 1})), CRASHES),
    Forgery("verify: len(box)", FREE, CRASHES),
    Forgery("verify: status in", edit(as_inconsistent(ONE, []), status="probable"), CRASHES),
    Forgery("verify: isinstance", [], CRASHES),
    Forgery("verify: type(version)", edit(REFUTED, version=True)),
    Forgery("verify: 1 <= version", edit(REFUTED, version=0)),
    Forgery("verify: <= VERSION", edit(REFUTED, version=3)),
    Forgery(
        "require_status: expected",
        lambda checker: checker.require_status("inconsistent", "certified"),
    ),
]

FORGERIES = [*STEPS, *WITNESSES, *CONSEQUENCES, *CLAIMS]
