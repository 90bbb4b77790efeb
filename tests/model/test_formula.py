import contextlib
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import InputError, Structure
from exactid.data.convert import as_table
from exactid.model.formula import parse_equations

TABLE = as_table(
    {name: [1] for name in ["y", "x", "z", "net sales", "ВВП", "價格", "a.b", "2x", "p/q"]}
)


@pytest.mark.parametrize(
    ("formula", "terms"),
    [
        ("y ~ x + x^2 + lag(y, 1)", "const|x|x^2|y[t-1]"),
        ("y~0+x", "x"),
        ("y ~ x - 1", "x"),
        ("y ~ 1", "const"),
        ("y ~ x + X + 1", "const|x"),
        ("y ~ x*z", "const|x|z|x:z"),
        ("y ~ 0 + I(x**2) + I(x*z) + z:x + x:x:x", "x^2|x:z|x^3"),
        ("y ~ 0 + lag(x^2, 2) + x[t-1]^3 + lag(diff(z))", "x[t-2]^2|x[t-1]^3|diff(z)[t-1]"),
        ("y ~ 0 + `net sales` + ввп + 價格 + a.b + 2x + Q('p/q')", "net sales|ВВП|價格|a.b|2x|p/q"),
    ],
)
def test_formulas(formula, terms):
    (equation,) = parse_equations(formula, TABLE)
    assert "|".join(term.name for term in equation.regressors) == terms


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y x", '"~"'),
        ("y ~", "character 4"),
        ("y ~ net sales", "quote a name"),
        ("y ~ `net", "does not close"),
        ("y ~ w", "no column 'w'"),
        ("y ~ x^0.5", "whole number"),
        ("y ~ x^999999999999", "whole number"),
        ("y ~ lag(x, -1)", "a lag"),
        ("y ~ x - z", "subtracted"),
        ("y ~ y", "both sides"),
        ("y ~ __import__('os')", "not one of the functions"),
        ("y ~ " + "lag(" * 99, "nested"),
        ("y ~ " + "*".join(f"x[t-{k}]" for k in range(40)), "limit"),
    ],
)
def test_faults_in_formulas(formula, message):
    with pytest.raises(InputError, match=message):
        parse_equations(formula, TABLE)


@given(st.lists(st.sampled_from([*"yx~+-*:^()[],.`t012 ", "lag(", "diff("]), max_size=12))
def test_any_text_gives_a_fit_or_an_input_error(pieces):
    with contextlib.suppress(InputError):
        assert exactid.fit(
            {"y": [1, 4, 2, 8], "x": [0, 1, 3, 7]}, "y ~ " + "".join(pieces)
        ).summary()


def test_terms_have_exact_values():
    data = {"y": ["0.5", "0.1", "0.3", "1.1"], "x": ["0.1", "0.2", "0.4", "0.8"]}
    fit = exactid.fit(data, "diff(y) ~ 0 + x^2:lag(y)")
    assert fit.params == exactid.ols(["-0.4", "0.2", "0.8"], ["0.02", "0.016", "0.192"]).params


def test_a_structure_is_a_value():
    structure = Structure({"x": "y[t-4] + 1 + y[t-1] + y[t-2]", "y": []})
    assert structure == Structure({"y": {}, "x": ["const", {"y": [1, 2, 4]}]})
    assert {structure} == {pickle.loads(pickle.dumps(structure)), Structure(structure.to_dict())}
    assert structure.matrix("x", "y", 5) == ((1, 0, 0), (0, 1, 0), (0, 0, 0), (0, 0, 1), (0, 0, 0))
    assert structure.with_term("y", "x[t-1]").without_term("y", "x[t-1]") == structure
    assert str(structure).splitlines()[2].split() == ["x", "yes", "1,2,4"]
