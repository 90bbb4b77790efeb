"""The generated cases are as varied as the guide says, and have about their condition number."""

import numpy as np
import pytest

from exactid.testing import generators
from exactid.testing.cases import from_json, to_json, to_source
from exactid.testing.generators import SIZES, STYLES, CaseRecipe


def every(generator, condition):
    recipes = [CaseRecipe(condition, s, size, size) for s in range(STYLES) for size in range(SIZES)]
    return list(map(generator, recipes))


@pytest.mark.parametrize("condition", [10, 10**7, 10**13])
@pytest.mark.parametrize(
    ("generator", "name"), [(generators.regression, "X"), (generators.linear_system, "A")]
)
def test_a_matrix_has_about_its_condition_number(generator, name, condition):
    for case in every(generator, condition):
        assert 1 / 100 < np.linalg.cond(case[name]) / condition < 30


def test_no_regression_is_so_long_that_an_svd_would_drop_a_singular_value():
    for case in every(generators.regression, 10**13):
        assert np.linalg.matrix_rank(case["X"]) == case["X"].shape[1]


def test_regressions_are_like_real_ones():
    cases = [tuple(case.values()) for case in every(generators.regression, 10**5)]
    fits = [np.linalg.lstsq(x, y)[0] for y, x in cases]
    sizes = [abs(fit).max() for fit in fits]
    assert min(sizes) < 1e-20
    assert max(sizes) > 1e20
    misfits = [
        np.linalg.norm(y - x @ fit) / np.linalg.norm(y)
        for (y, x), fit in zip(cases, fits, strict=True)
    ]
    assert min(misfits) < 1e-14
    assert max(misfits) > 0.9
    designs = [x for _, x in cases]
    assert any(len(x) > 1000 for x in designs)
    assert any(len(x) == x.shape[1] for x in designs)
    assert any((x[:, 0] == 1).all() and set(x[:, 1]) == {0, 1} for x in designs)
    assert any(np.linalg.cond(x / np.linalg.norm(x, axis=0)) < 5 for x in designs)
    assert any(0 < abs(np.tril(x, -1)).max() < 1e-7 * abs(x).max() for x in designs)


def test_the_easiest_cases_include_one_unknown():
    assert min(case["X"].shape[1] for case in every(generators.regression, 10)) == 1
    assert min(case["A"].size for case in every(generators.linear_system, 10)) == 1


def test_an_autoregression_has_more_than_one_series():
    assert {case["data"].shape[1] for case in every(generators.autoregression, 10)} == {2, 3}


@pytest.mark.parametrize(
    "value",
    [
        [(np.array([0.1, -0.0]), np.array([[1 / 3, 5e-324], [1e308, 2.0]]))],
        (np.array([[1, 2]]),),
        [1, 2.5, True],
    ],
)
def test_an_argument_is_written_without_loss(value):
    with np.printoptions(floatmode="unique"):
        assert repr(from_json(to_json(value))) == repr(value)
        assert repr(eval(to_source(value), {"np": np})) == repr(value)  # noqa: S307
