"""A formula that patsy takes too spans the same columns, is refused, or gets a note."""

import numpy as np
import pandas as pd
import patsy
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import InputError
from exactid.data.convert import as_table
from exactid.model.design import DesignMatrix
from exactid.model.formula import parse_equations
from tests.profiles import examples

RNG = np.random.default_rng(7)
FRAME = pd.DataFrame(RNG.uniform(1, 2, (150, 3)), columns=["y", "x", "z"]).assign(
    g=RNG.choice(["a", "b", "c"], 150), k=RNG.choice([1, 2], 150), b=RNG.random(150) < 0.5
)
TABLE = as_table(FRAME)
ATOMS = ["x", "z", "g", "C(k)", "b", "0", "1", "x**2", "I(x**2)", "I(x > 1.5)", "np.log(z)"]
ATOMS += ["I(x*z)", "I(g == 'a')", "I((x > 1.5) + b)", "I(x - z)", "I(x/z)", "Q('x')"]
SUMS = st.recursive(
    st.sampled_from(ATOMS),
    lambda inner: (
        st.tuples(inner, st.sampled_from([" + ", " + ", " - ", ":", "*", "/"]), inner).map("".join)
        | inner.map("({})".format)
        | inner.map("({} - 1)".format)
    ),
    max_leaves=5,
)


def rank(*blocks):
    return np.linalg.matrix_rank(np.hstack([np.zeros((len(FRAME), 1)), *blocks]), tol=1e-9)


def differs_in_silence(terms):
    try:
        (equation,) = parse_equations(f"y ~ {terms}", TABLE)
        if equation.remarks:
            return False
        theirs = np.asarray(patsy.dmatrix(terms, FRAME))
        columns = DesignMatrix(TABLE, equation.regressors).columns() if equation.regressors else []
    except (InputError, patsy.PatsyError):
        return False
    ours = [column.floats()[:, None] for column in columns]
    return not rank(*ours) == rank(theirs) == rank(*ours, theirs)


@examples(100)
@given(SUMS)
def test_no_formula_differs_from_patsy_in_silence(terms):
    assert not differs_in_silence(terms)


@pytest.mark.parametrize(
    ("formula", "names", "words"),
    [
        ("y ~ x*x", ("const", "x", "x^2"), "x times x was read as its square"),
        ("y ~ (x + z):x", ("const", "x^2", "z:x"), "x times x was read as its square"),
        ("y ~ x*x:I(x**2)", ("const", "x", "x^3", "x^4"), "x times x was read as its square"),
        ("y ~ x + z - I(x)", ("const", "z"), "x was removed in every spelling"),
        ("y ~ x**2", ("const", "x^2"), "x**2 was read as a power"),
        ("y**2 ~ x", ("const", "x"), "y**2 was read as a power"),
        ("y ~ (x-1)+z", ("const", "x", "z"), "the equation of y has a constant"),
        ("y ~ 0 + b", ("b",), "b was read as one column of 0 and 1"),
        ("y ~ z:I(x > 1.5)", ("const", "z:I(x > 1.5)"), "read as one column of 0 and 1"),
        ("y ~ I(b + (x > 1.5))", ("const", "I(b + I(x > 1.5))"), "adds its truth values"),
        ("z:y ~ x", ("const", "x"), '"z:" was read as the name of an equation'),
    ],
)
def test_the_note_says_how_the_formula_was_read(formula, names, words):
    fit = exactid.fit(FRAME, formula)
    assert fit.params.names == names
    assert sum(words in note for note in fit.notes) == 1


@pytest.mark.parametrize(
    "formula",
    ["y ~ x*z - 1", "y ~ x + x^2", "y ~ I(x**2)", "y ~ z*I(x > 1.5) + b", "z: y ~ g*(x + z)"],
)
def test_a_formula_that_is_not_in_doubt_gets_no_note(formula):
    assert not [note for note in exactid.fit(FRAME, formula).notes if "patsy" in note]


def test_a_last_minus_one_removes_a_constant_that_was_in_brackets():
    assert exactid.fit(FRAME, "y ~ (1 + x) - 1").params.names == ("x",)


def test_certify_has_the_note_too():
    bounds = exactid.certify({"y": [1, 4, 9], "x": [1, 2, 3]}, "y ~ 0 + x:x", error=0)
    assert any("read as its square" in note for note in bounds.notes)
