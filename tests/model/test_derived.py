"""Functions, arithmetic, categories and trends in formulas."""

import pickle
from fractions import Fraction as F

import mpmath
import numpy as np
import pandas as pd
import patsy
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import InputError, Structure
from exactid.arithmetic.columns import Column
from exactid.data.convert import as_table
from exactid.model import elementary
from exactid.model.design import DesignMatrix
from exactid.model.formula import parse_equations

RNG = np.random.default_rng(19)
FRAME = pd.DataFrame(
    {
        "y": RNG.uniform(1, 9, 60),
        "x": RNG.uniform(1, 9, 60),
        "z": RNG.uniform(1, 9, 60),
        "g": RNG.permutation(["east", "New York", "west"] * 20),
        "v": RNG.permutation([2, 10] * 30),
    }
)


def columns(formula, data=FRAME):
    table = as_table(data)
    (equation,) = parse_equations(formula, table)
    values = DesignMatrix(table, equation.regressors).columns()
    return {term.name: own.floats() for term, own in zip(equation.regressors, values, strict=True)}


@pytest.mark.parametrize(
    "terms",
    [
        "g",
        "0 + g",
        "0 + g + C(v)",
        "g*C(v)",
        "g:C(v)",
        "0 + g:C(v)",
        "x*g",
        "x:g",
        "x:g + g:C(v) + z",
        "x*(g + z) - x:z",
        "(x + z):(g + C(v))",
    ],
)
def test_dummies_are_those_of_patsy(terms):
    ours = columns(f"y ~ {terms}")
    theirs = patsy.dmatrix(terms, FRAME, return_type="dataframe").rename(
        columns={"Intercept": "const"}
    )
    assert set(ours) == set(theirs)
    for name, values in ours.items():
        assert values == pytest.approx(theirs[name].to_numpy(), rel=1e-15)


X, Z = FRAME.x.to_numpy(), FRAME.z.to_numpy()


@pytest.mark.parametrize(
    ("text", "name", "values"),
    [
        ("np.log(X)", "log(x)", np.log(X)),
        ("exp(-x/10)", "exp(-x/10)", np.exp(-X / 10)),
        ("sqrt(x*z + 1)", "sqrt(x:z + 1)", np.sqrt(X * Z + 1)),
        ("I(x**2/100)", "I(x^2/100)", X**2 / 100),
        ("I(-x^2 + 2.5*z - 1e-1)", "I(-x^2 + 2.5*z - 0.1)", -(X**2) + 2.5 * Z - 0.1),
        ("I((x - 3)^2)", "I(x - 3)^2", (X - 3) ** 2),
        ("I(1/x)", "I(1/x)", 1 / X),
        ("I(x/z/2)", "I(I(x/z)/2)", X / Z / 2),
        ("log(x/(z + 1))", "log(x/(z + 1))", np.log(X / (Z + 1))),
        ("I(x >= 5)", "I(x >= 5)", X >= 5),
        ("I(g == 'west')", "g[west]", FRAME.g == "west"),
        ("log(lag(x))", "log(x)[t-1]", np.log(X[:-1])),
        ("diff(log(x))", "diff(log(x))", np.diff(np.log(X))),
        ("diff(x^2)", "diff(I(x^2))", np.diff(X**2)),
        ("I(x - x[t-2])", "I(x - x[t-2])", X[2:] - X[:-2]),
        ("trend()^2", "trend()^2", np.arange(1, 61) ** 2),
        ("season(4)[2]", "season(4)[2]", np.arange(60) % 4 == 1),
        ("g[T.New York]", "g[T.New York]", FRAME.g == "New York"),
    ],
)
def test_a_term_has_its_values_and_a_name_that_reads_back(text, name, values):
    for spelling in text, name:
        ((found, column),) = columns(f"y ~ 0 + {spelling}").items()
        assert found == name
        assert column == pytest.approx(np.array(values, float), rel=1e-12)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ log(x - 5)", r"row \d+: log\(x - 5\) needs a value above zero"),
        ("y ~ sqrt(-x)", "row 1: .* zero or more"),
        ("y ~ exp(1000*x)", "within ±700"),
        ("y ~ I(x/(v - 2))", "divides by zero"),
        ("y ~ I(x/0)", "divides by zero"),
        ("y ~ x/z", r"I\(a/b\)"),
        ("y ~ (x + z)^2", "square of a sum"),
        ("y ~ x[-1]", r"x\[t-1\]"),
        ("y ~ C(g, 'north')", "no level 'north'"),
        ("y ~ I(x + (g == 'north'))", "no level 'north'"),
        ("y ~ g^2", "no powers"),
        ("y ~ log(C(g))", "several dummies"),
        ("y ~ trend", r"write trend\(\)"),
        ("y ~ . - w", "no column 'w'"),
        ("y ~ x + [z ~ v]", "instruments"),
        ("y ~ I(((10^100)^100)^100*x)", "limit"),
        ("y ~ I(I(x + 1)^100 + 1)^100", "limit"),
        ("y ~ C(x):C(z)", "limit"),
    ],
)
def test_faults(formula, message):
    with pytest.raises(InputError, match=message):
        exactid.fit(FRAME, formula)


def test_a_column_may_be_called_by_a_decimal():
    found = columns("y ~ 0 + 0.5 + lag(0.5) + I(0.5*y)", {"y": [2, 6], "0.5": [7, 9]})
    assert [own[0] for own in found.values()] == [9, 7, 3]


def test_the_command_says_that_the_data_come_first(run):
    for command in "fit", "breaks":
        assert "data come before" in run(command, "y ~ x", "data.csv").stderr


def test_a_dot_less_some_columns():
    assert list(columns("log(y) ~ . - X - g")) == ["const", "z", "v"]


def nearest(function, value, bits):
    with mpmath.workprec(600):
        true = getattr(mpmath, function)(mpmath.mpf(value.numerator) / value.denominator)
    with mpmath.workprec(bits):
        sign, mantissa, exponent, _ = (+true)._mpf_
    return (-1) ** sign * int(mantissa) * F(2) ** exponent


@given(
    st.sampled_from(["log", "exp", "sqrt"]),
    st.lists(st.fractions("1/1000", 700, max_denominator=10**9), min_size=1, max_size=4),
    st.sampled_from([53, 101]),
)
def test_functions_are_correctly_rounded(function, values, bits):
    found = elementary.apply_function(function, Column.of(values), bits).fractions()
    assert found == [nearest(function, value, bits) for value in values]


@pytest.mark.parametrize(
    "column",
    [
        Column(np.exp(RNG.normal(0, 3, 3000))),
        Column(np.append(1 + RNG.normal(0, 1e-3, 600), [1, 5e-324, 1.7e308, 0.5, 2 - 2**-52])),
        Column(RNG.integers(1, 3 * 10**6, 3000), F(1, 10**6)),
        Column(RNG.integers(1, 2**62, 1000), F(1, 10**18)),
        Column(RNG.uniform(0, 3, 1000)) * Column(RNG.uniform(0, 3, 1000)),
    ],
)
def test_the_quick_logarithm_is_correctly_rounded(column):
    found = elementary.apply_function("log", column, 53).fractions()
    assert found == [nearest("log", value, 53) for value in column.fractions()]


def test_a_root_that_is_a_tie_goes_to_even():
    roots = elementary.apply_function(
        "sqrt", Column.of([(2**53 + 1) ** 2, (2**53 + 3) ** 2, 0]), 53
    )
    assert roots.fractions() == [2**53, 2**53 + 4, 0]


def test_an_irrational_column_is_never_plainly_exact():
    fit = exactid.fit(FRAME, "log(y) ~ x")
    assert fit.status == "rounded"
    assert "exact for the rounded values of log(y)" in fit.summary()
    assert exactid.fit(FRAME, "y ~ I(x^2/100) + g + trend()").status == "exact"
    chosen = exactid.select(FRAME, candidates="log(y) ~ x + g")
    assert chosen.fit.status == "rounded"
    for result in fit, chosen, exactid.breaks(FRAME, "y ~ sqrt(x)"):
        assert any("53 binary digits" in note for note in result.notes)


def test_more_digits_round_the_column_more_finely():
    fit = exactid.fit({"y": [2, 3]}, "log(y) ~ 1", digits=40)
    assert abs(fit.params[0] - nearest("log", F(6), 300) / 2) < F(1, 10**40)


@pytest.mark.parametrize("base", ["'west'", "base='New York'", "Treatment(reference='east')"])
def test_the_base_changes_no_residual(base):
    fit = exactid.fit(FRAME, f"y ~ x*C(g, {base})")
    assert not [name for name in fit.params.names if base.split("'")[1] in name]
    assert fit.resid == exactid.fit(FRAME, "y ~ 0 + g + g:x").resid


def test_levels_are_those_of_the_rows_fitted():
    data = {"y": [None, 1, 2, 4, 6, 9], "g": ["a", "none", "none", "c", "c", None]}
    fit = exactid.fit(data, "y ~ g", missing="drop")
    assert (fit.params.names, fit.params) == (("const", "g[T.none]"), (5, F(-7, 2)))
    with pytest.raises(InputError, match=r"row 6, column 'g'.*missing='drop'"):
        exactid.fit(data | {"y": range(6)}, "y ~ g")


def test_bins_are_levels_and_codes_get_a_hint():
    frame = FRAME.assign(bin=pd.cut(FRAME.x, [0, 3, 6, 9]), rank=["1st", "2nd"] * 30)
    fit = exactid.fit(frame, "y ~ bin")
    assert fit.f_test("bin").chi2 == fit.f_test("bin[T.(3, 6]] = bin[T.(6, 9]] = 0").chi2
    with pytest.raises(InputError, match=r"takes it as C\(rank\)"):
        exactid.fit(frame, "y ~ rank")


def test_a_long_file_shows_a_level_late(tmp_path):
    path = tmp_path / "long.csv"
    path.write_text("y,g\n" + "1.000000000000000,a\n" * 60_000 + "4,b\n")
    assert exactid.fit(path, "y ~ g").params == (1, 3)


def test_a_quarter_is_both_a_category_and_the_time():
    data = {"year": np.repeat([2001, 2002, 2003], 4), "quarter": [1, 2, 3, 4] * 3, "y": X[:12]}
    fit = exactid.fit(data, "y ~ trend() + C(quarter)")
    assert fit.params == exactid.fit(data, "y ~ trend() + season(4)").params
    with pytest.raises(InputError, match="gap"):
        exactid.fit(pd.DataFrame(data).drop(5), "y ~ trend()")


def test_a_structure_of_derived_terms_reads_back():
    frame = FRAME.rename(columns={"y": "net y"})
    chosen = exactid.select(frame, candidates="a: log(`net y`) ~ g + log(x)", criterion="aic")
    structure = pickle.loads(pickle.dumps(chosen.structure)).with_term("a", "g[T.west]:z")
    assert exactid.fit(frame, structure).params == exactid.fit(frame, structure.formulas()).params
    by_hand = Structure({"log(y)": "1 + g"})
    assert exactid.fit(FRAME, by_hand).params == exactid.fit(FRAME, "log(y) ~ g").params


def test_named_formulas_and_the_order_of_arguments():
    fit = exactid.fit(FRAME, {"demand": "y ~ x", "the supply": "y ~ z"})
    assert fit.equations.names == ("demand", "the supply")
    for function in exactid.fit, exactid.breaks, exactid.ols:
        with pytest.raises(InputError, match="data come first"):
            function("y ~ x", data=FRAME)
        with pytest.raises(InputError, match="data come first"):
            function("y ~ x", FRAME)


def test_states_and_inputs_may_be_terms():
    fit = exactid.var(FRAME, 1, states=["diff(log(y))"], inputs=["x", "trend()", "season(2)"])
    same = exactid.fit(FRAME, "diff(log(y)) ~ lag(diff(log(y))) + trend() + season(2) + lag(x)")
    assert (fit.params, fit.params.names) == (same.params, same.params.names)
