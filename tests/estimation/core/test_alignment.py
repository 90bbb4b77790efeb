"""Two labelled things are matched by label or refused."""

from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import InputError, NoisySystem
from exactid.change import SimultaneousSystem
from exactid.testing import assert_digits, assert_encloses, assert_within_conditioning

DAYS = list("pqrs")
Y = pd.Series([1, 4, 2, 9], DAYS, name="a")
Z = pd.Series([3, 1, 5, 4], DAYS, name="b")
X = pd.DataFrame({"one": 1, "x": [0, 1, 3, 4]}, DAYS)
V = pd.DataFrame([[2, 1, 0, 0], [1, 3, 1, 0], [0, 1, 5, 2], [0, 0, 2, 9]], DAYS, DAYS)
SIGMA = pd.DataFrame([[1, 2], [2, 9]], ["a", "b"], ["a", "b"])
SWAPPED = SIGMA.iloc[::-1, ::-1]
PAIRS = [(Y, X), (Z, X[["x"]])]
SERIES = pd.DataFrame(
    NoisySystem([[0.8, 0.1], [0, 0.5]], 1, 1).simulate(30).observed.round(2), columns=["a", "b"]
)


@given(st.permutations(range(4)), st.permutations(range(4)))
def test_a_covariance_of_rows_is_matched_to_the_index(rows, columns):
    wanted = exactid.gls(Y, X, V.to_numpy()).params
    assert exactid.gls(Y, X, V.iloc[rows, columns]).params == wanted
    assert exactid.gls(Y.to_numpy(), X.to_numpy(), V.iloc[:, columns]).params == wanted


def test_a_frame_without_labels_is_taken_in_order():
    wanted = exactid.gls(Y, X, V).params
    for sigma in pd.DataFrame(V.to_numpy()), pl.DataFrame(V.to_numpy()):
        assert exactid.gls(Y, X, sigma).params == wanted


@pytest.mark.parametrize("sigma", [SWAPPED, SIGMA.iloc[::-1], pl.from_pandas(SWAPPED)])
def test_a_covariance_of_equations_is_matched_to_their_names(sigma):
    wanted = exactid.sur(PAIRS, sigma=SIGMA.to_numpy()).params
    assert wanted != exactid.sur(PAIRS, sigma=SWAPPED.to_numpy()).params
    assert exactid.sur(PAIRS, sigma=sigma).params == wanted
    bare = [(y.to_numpy(), x) for y, x in PAIRS]
    assert exactid.sur(dict(zip("ab", bare, strict=True)), sigma=sigma).params == wanted
    assert exactid.sur(bare, sigma=SIGMA).params == wanted


def test_noise_is_matched_to_the_states():
    def fit(process):
        return exactid.noisy_var(SERIES, 1, process=process, measurement=1, max_steps=2).params

    def reduce(sigma):
        return exactid.reduction(SERIES, model=1, equation="a", term="b[t-1]", sigma=sigma).f

    for use in fit, reduce:
        assert use(SWAPPED) == use(SIGMA.to_numpy()) != use(SWAPPED.to_numpy())


SHUFFLED = pd.Series([1, 4, 2, 9], [2, 0, 1, 3])
REPEATED = Y.set_axis(list("ppqr"))
LABELLED = NoisySystem(SWAPPED / 20, 1, 1)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: exactid.ols(Y[::-1], dict(X)), "index of X"),
        (lambda: exactid.ols([1, 4, 2, 9], {"z": Z[::-1], "x": X["x"]}), "index of X"),
        (lambda: exactid.wls(Y, X, Z[::-1]), "index of weights"),
        (lambda: exactid.wls(Y, X, {"w": Z[::-1]}), "index of weights"),
        (lambda: exactid.gls(Y, X, Z[::-1]), "index of sigma"),
        (lambda: exactid.sur([(Y, X), (Z[::-1], X[::-1])]), "index of y of 'y2'"),
        (lambda: exactid.gls(Y, X, V.rename(index={"q": "z"}, columns={"q": "z"})), "lacks.*'q'"),
        (lambda: exactid.gls(SHUFFLED, [1] * 4, pd.DataFrame(V.to_numpy())), "or positions"),
        (
            lambda: exactid.gls(REPEATED, [1] * 4, pd.DataFrame(V.to_numpy(), list("pqpr"))),
            "'p' is repeated",
        ),
        (lambda: exactid.sur({"a": PAIRS[0], "c": PAIRS[1]}, sigma=SIGMA), "lacks the label 'c'"),
        (lambda: NoisySystem(SIGMA / 20, SWAPPED, 1), "labels of the process"),
        (lambda: NoisySystem(SIGMA.iloc[:, ::-1], 1, 1), "coefficients' columns"),
        (lambda: LABELLED.simulate(3, start=SERIES[:1]), "labels of start"),
        (lambda: exactid.noisy_gls(SERIES, SERIES, LABELLED), "labels of the data"),
        (lambda: exactid.noisy_gls(SERIES, SERIES[::-1], NoisySystem(SIGMA, 1, 1)), "index"),
        (lambda: SimultaneousSystem(SIGMA, SWAPPED, [[1], [1]]), "rows of A_1"),
        (lambda: SimultaneousSystem(SIGMA, SIGMA, SIGMA).jumped(1, b=SWAPPED), "jump in B"),
        (
            lambda: SimultaneousSystem(SIGMA, SIGMA, SWAPPED.set_axis(["a", "b"])).simulate(SERIES),
            "of x",
        ),
        (lambda: assert_digits(pd.Series({"x": 1, "z": 2}), exactid.ols(Y, X), 1), "lacks"),
    ],
)
def test_labels_that_cannot_be_matched_are_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_assertions_match_by_label():
    fit = exactid.ols(Y, X)
    exact = pd.Series(fit.params, fit.params.names)
    assert_digits(exact[::-1].astype(float), fit, 15)
    assert_digits(exact.rename({"one": "Intercept"}), fit, 99)
    assert_digits(SWAPPED, SIGMA, 99)
    assert_encloses(fit, exact[::-1])
    assert_within_conditioning(exact[::-1].astype(float), Y, X)
    with pytest.raises(AssertionError):
        assert_digits(exact.set_axis(["x", "one"]), fit, 1)


def test_a_mixed_frame_is_not_rounded():
    big = 2**53 + 1
    mixed = pd.DataFrame({"a": [big, 0], "b": [0.0, 0.5]})
    assert NoisySystem([[0, 0], [0, 0]], mixed, 1).process == ((big, 0), (0, Fraction(1, 2)))
    assert_digits(mixed, [[big, 0], [0, 0.5]], 99)


def test_a_matrix_keeps_its_single_precision_and_its_mask():
    tenth = np.array([[0.1]], dtype=np.float32)
    for value in tenth, pd.DataFrame(tenth), tenth[0, 0]:
        assert NoisySystem(value, value, 1, decimal=True).process == ((Fraction(1, 10),),)
    with pytest.raises(InputError, match="row 1, column 1"):
        NoisySystem(np.ma.array([[1]], mask=True), 1, 1)
