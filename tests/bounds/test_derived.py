"""Trends, dummies and functions of readings under bounded errors."""

from fractions import Fraction as F

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import InputError
from exactid.bounds.plan.computed_columns import carried_error, values_of
from exactid.data.convert import as_table
from exactid.model.formula import parse_term
from tests.profiles import examples

ORACLE_ERROR = F(1, 10**60)
FUNCTIONS = {
    "log(x)": mpmath.log,
    "sqrt(x - 1)": lambda x: mpmath.sqrt(max(x - 1, 0)),
    "exp(x)": mpmath.exp,
    "exp(-x/2)": lambda x: mpmath.exp(-x / 2),
    "I(3 - 2*log(sqrt(x) + x))": lambda x: 3 - 2 * mpmath.log(mpmath.sqrt(x) + x),
}


def true_value(function, x):
    with mpmath.workprec(300):
        value = function(mpmath.mpf(x.numerator) / x.denominator)
        return F(mpmath.nstr(value, 80))


@given(
    st.sampled_from(list(FUNCTIONS)),
    st.lists(st.fractions(1, 20, max_denominator=100), min_size=1, max_size=4),
    st.sampled_from([F(0), F(1, 10**18), F(1, 100), F(1, 2)]),
)
def test_a_carried_bound_covers_errors_at_their_limits(text, readings, error):
    table, term = as_table({"x": readings}), parse_term(text)
    bound = carried_error(term, [table], {"x": error})
    for reading, value in zip(readings, values_of(term, table).fractions(), strict=True):
        for x in reading - error, reading + error:
            assert abs(true_value(FUNCTIONS[text], x) - value) <= bound + ORACLE_ERROR


FORMULA = "log(`net y`) ~ lag(log(`net y`)) + sqrt(u) + trend() + season(2) + g"
TRUTH = {
    "log(`net y`)[t-1]": F(1, 2),
    "sqrt(u)": F(1, 5),
    "trend()": F(1, 100),
    "season(2)[T.2]": F(-1, 10),
    "g[T.b c]": F(3, 10),
    "const": F(1),
}
U = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8, 9, 7, 9, 3]
G = ["a" if letter == "a" else "b c" for letter in "abbaababbbaababa"]


def record(signs):
    """Readings of the true law, each off by all but a hair of 0.001."""
    states = [F(1)]
    for t in range(1, len(U)):
        terms = [states[-1], true_value(mpmath.sqrt, F(U[t])), t + 1, t % 2, G[t] != "a", 1]
        states.append(sum(a * term for a, term in zip(TRUTH.values(), terms, strict=True)))
    off = [sign * F(999_999, 10**9) for sign in signs]
    y = [round(true_value(mpmath.exp, z), 12) + e for z, e in zip(states, off, strict=True)]
    return {"net y": y, "u": [u - e for u, e in zip(U, off, strict=True)], "g": G}


@examples(3)
@given(st.lists(st.sampled_from([-1, 1]), min_size=len(U), max_size=len(U)))
def test_the_bounds_hold_the_truth_and_the_certificate_checks(signs):
    data = record(signs)
    result = exactid.certify(data, FORMULA, error="0.001", method="hull")
    assert all(value in result.coefficients[name].interval for name, value in TRUTH.items())
    assert result.error_bound < F(1, 20)
    assert "only this wider bound" in result.notes[-1]
    assert exactid.check(result.certificate(), data)


def test_a_check_computes_each_column_again():
    data = record([1, -1] * 8)
    certificate = exactid.certify(data, FORMULA, error="0.001", method="hull").certificate()
    errors = certificate["assumptions"]["errors"]
    assert [errors[name] for name in ("trend()", "season(2)[T.2]", "g[T.b c]")] == ["0"] * 3
    assert "Computed again from the data: log(net y)" in exactid.check(certificate, data).notes[-1]
    assert "row 1, column sqrt(u)" in exactid.check(certificate, data | {"u": U}).reason
    assert 'column "g[T.b c]"' in exactid.check(certificate, data | {"g": G[::-1]}).reason
    assert "other data" in exactid.check(certificate, {"u": U, "g": G}).reason


def test_a_computed_column_may_have_a_bound_of_its_own():
    result = exactid.certify({"y": [2, 4, 8, 16]}, "log(y) ~ trend()", error={"log(Y)": "0.1"})
    bound = F(result.certificate()["assumptions"]["errors"]["log(y)"])
    assert F(1, 10) < bound < F(1, 10) + F(1, 10**15)


def test_exact_readings_are_not_refuted_by_the_rounding_of_their_logarithms():
    result = exactid.certify({"y": [3**k for k in range(1, 9)]}, "log(y) ~ trend()", error=0)
    assert true_value(mpmath.log, F(3)) in result.coefficients["trend()"].interval


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ I(x/z)", r"not 'I\(x/z\)'"),
        ("y ~ diff(log(x))", r"not 'diff\(log\(x\)\)'"),
        ("y ~ log(x*z)", r"not 'log\(x:z\)'"),
        ("y ~ I(x - lag(x))", r"not 'I\(x - x\[t-1\]\)'"),
        ("y ~ I(x > 2)", r"I\(x > 2\) jumps"),
        ("y ~ log(z)", r"log\(z\) has no useful bound"),
        ("y ~ lag(log(y))", r"'log\(y\)' moves with the state 'y'"),
        ("log(y) ~ lag(y)", r"'y' moves with the state 'log\(y\)'"),
        ("y ~ sqrt(x)", "could not tell how"),
    ],
)
def test_what_cannot_be_carried_is_refused_by_name(formula, message):
    data = {"y": [1, 2, 4, 3], "x": [2, 3, 5, 1], "z": ["0.1", 1, 2, 3], "sqrt(x)": [1, 2, 3, 4]}
    with pytest.raises(InputError, match=message):
        exactid.certify(data, formula, error="0.1")
