"""Linear combinations of coefficients, as `f_test` and the `bound` of `certify` read them."""

from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid.model.coefficients import CoefficientNames
from exactid.model.combinations import parse_combination
from tests.profiles import examples

A, B = [1, 4, 2, 8, 5, 7, 3], [3, 1, 4, 1, 5, 9, 2]
TRUTH = {"a": F(3), "b": F(-7), "const": F(11)}
EXACT = {"y": [3 * a - 7 * b + 11 for a, b in zip(A, B, strict=True)], "a": A, "b": B}
FIT = exactid.fit(EXACT | {"y": [2, 7, 1, 8, 2, 8, 1]}, "y ~ a + b")

numbers = st.sampled_from(["2", "0.5", "1e1", "(1 - 4)", "-3"])
names = st.sampled_from(sorted(TRUTH))
templates = st.recursive(
    names.map("{{{}}}".format) | numbers,
    lambda inner: (
        st.tuples(inner, st.sampled_from([" + ", "-", " - "]), inner).map("".join)
        | st.builds("{}*({})".format, numbers, inner)
        | st.builds("({})/{}".format, inner, numbers)
        | inner.map("-({})".format)
    ),
    max_leaves=5,
)
spellings = st.sampled_from([str, str.upper, "`{}`".format, "y: {}".format])


def value_by_sympy(template, values):
    import sympy

    text = template.format(**{name: f"({value})" for name, value in values.items()})
    return F(str(sympy.sympify(text, rational=True)))


def spelt(template, spell):
    return template.format(**{name: spell(name) for name in TRUTH}).replace(" - ", " − ")


@examples(15)
@given(st.lists(templates, min_size=3, max_size=3), spellings)
def test_the_bound_of_exact_data_is_the_value_of_the_combination(chosen, spell):
    texts = [spelt(template, spell) for template in chosen]
    result = exactid.certify(EXACT, "y ~ a + b", error=0, bound=texts)
    for template, found in zip(chosen, result.combinations, strict=True):
        assert found.lower == found.upper == value_by_sympy(template, TRUTH)


@given(templates, spellings)
def test_a_hypothesis_holds_just_at_the_value_of_the_combination(template, spell):
    template += " + {a}/97"  # It must say something of the coefficients.
    value = value_by_sympy(template, {name: FIT.params[name] for name in TRUTH})
    text = spelt(template, spell)
    assert FIT.f_test(f"{text} = {value}").statistic == 0
    assert FIT.f_test(f"{text} = {value} + 1").statistic > 0


TERMS = ["a", "b", "a-b", "net sales[t-1]", "I(u - v)[t-1]", "u^2", "u:v", "it's 5%", "-c", "(d)"]
TERMS += ["2", "g[T.p]", "g[T.q]", "x[t-1]", "X[t-1]", "*e"]
NAMES = CoefficientNames([("y", term) for term in TERMS])


@pytest.mark.parametrize(
    ("text", "constant", "multiples"),
    [
        ("a - b", 0, {"a-b": 1}),
        ("(a) - b", 0, {"a": 1, "b": -1}),
        ("(a-b + `net sales`[t−1])/4", 0, {"a-b": F(1, 4), "net sales[t-1]": F(1, 4)}),
        ("+1/3*I(u-v)[t-1] - 1 000", -1000, {"I(u - v)[t-1]": F(1, 3)}),
        ("u^2 - y: u:v + 4*(v:u)", 0, {"u^2": 1, "u:v": 3}),
        ("IT'S 5% + 3*it's 5%", 0, {"it's 5%": 4}),
        ("a + -c - (d) + 3**e", 0, {"a": 1, "-c": 1, "(d)": -1, "*e": 3}),
        ("2 + 2.0", 2, {"2": 1}),
        ("g[T.p] + X[t-1] - lag(x)", 0, {"g[T.p]": 1, "X[t-1]": 1, "x[t-1]": -1}),
        ("b - b", 0, {}),
    ],
)
def test_a_printed_name_is_read_before_any_sign_in_it(text, constant, multiples):
    expected = {TERMS.index(term): multiple for term, multiple in multiples.items()}
    assert parse_combination(text, NAMES, "bound") == (constant, expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a + w", "character 5: there is no coefficient 'w'; there are a, b, a-b"),
        ("a + price(usd)", "character 5: expected a number or a coefficient; there are a, b"),
        ("a + lag(`u-v`)", "character 5: expected a number or a coefficient"),
        ("(a + b", 'character 7: expected a "\\)"'),
        ("a + b)", "character 6: expected .* the coefficients are a, b"),
        ("a*(b + 1)", "character 1: a coefficient can be multiplied or divided only by a number"),
        ("a/(1 - 1)", "not divided by zero"),
        ("1 + g", "character 5: 'g' stands for several dummies"),
        ("(" * 50 + "a" + ")" * 50, "nested more deeply"),
    ],
)
def test_a_fault_is_named_with_its_place(text, message):
    with pytest.raises(exactid.InputError, match=message):
        parse_combination(text, NAMES, "bound")


def test_a_hypothesis_takes_a_sign_for_a_sign_unless_it_is_quoted():
    fit = exactid.fit(EXACT | {"y": [2, 7, 1, 8, 2, 8, 1], "a-b": B[::-1]}, "y ~ a + b + `a-b`")
    params = fit.params
    assert fit.f_test(f"a-b = {params['a'] - params['b']}").statistic == 0
    assert fit.f_test(f"`a-b` = {params['a-b']}").statistic == 0


def test_a_whole_name_is_found_in_its_closest_spelling():
    terms = ["log(`a - b`)", "log(a - b)", "u", "U"]
    names = CoefficientNames([(equation, term) for equation in "yz" for term in terms])
    assert names.find_printed("log(a−b)") == (1, 5)
    assert names.find_printed("Z:LOG(`a-b`)") == (4,)
    assert names.find_printed("y: `U`") == (3,)
    assert names.find_printed("v") == ()


def test_a_name_that_two_terms_match_in_another_case_is_refused():
    names = CoefficientNames([("y", "Ab"), ("y", "aB")])
    assert parse_combination("aB", names, "the bound") == (0, {1: 1})
    with pytest.raises(exactid.InputError, match="several terms are called 'ab'"):
        parse_combination("ab", names, "the bound")
