from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import find, given
from hypothesis import strategies as st

import exactid
from exactid import testing
from tests import oracles
from tests.oracles import exact
from tests.profiles import examples


@pytest.mark.parametrize(
    ("kind", "low", "high"), [("stable", 0, 0.95), ("near_unit_root", 0.98, 1), ("explosive", 1, 9)]
)
@examples(15)
@given(data=st.data())
def test_systems_have_the_stated_largest_root(kind, low, high, data):
    system = data.draw(testing.var_systems(kind))
    n, size = np.shape(system.coefficients)
    companion = sympy.Matrix([*system.coefficients, *np.eye(size - n, size, dtype=int).tolist()])
    roots = [
        root for factor, _ in companion.charpoly().factor_list()[1] for root in factor.nroots(30)
    ]
    assert abs(max(map(abs, roots)) - system.spectral_radius) < 1e-20
    assert low < system.spectral_radius < high


@given(testing.bounded_observations())
def test_observations_meet_their_bounds(case):
    x, p = exact(case.states), case.options["lags"]
    for i, (name, bound) in enumerate(case.options["error"].items()):
        assert abs(case.data[name] - x[:, i]).max() <= bound
        for t in range(p, len(x)):
            push = (
                x[t, i]
                - exact(case.truth[i]) @ x[t - p : t][::-1].ravel()
                - case.data.get(f"g{i}", [0] * len(x))[t]
            )
            assert abs(push) <= case.options["disturbance"][name]


@given(st.sampled_from([1, 7, 10**8, 10**30]).flatmap(testing.designs))
def test_designs_have_their_condition_number(case):
    with mpmath.workdps(90):
        values = mpmath.svd_r(mpmath.matrix(case.X), compute_uv=False)
        assert abs(max(values) / min(values) / case.condition - 1) < 1e-30


@given(st.integers(1, 3), st.data())
def test_ranks_are_exact(rank, data):
    assert sympy.Matrix(data.draw(testing.designs(rank=rank)).X).rank() == rank
    covariance = sympy.Matrix(data.draw(testing.covariances(4, rank=rank)))
    assert (covariance.rank(), covariance.is_symmetric(), covariance.is_positive_semidefinite) == (
        rank,
        True,
        True,
    )


@examples(15)
@given(testing.systems_with_a_break())
def test_a_break_is_where_it_is_said_to_be(case):
    y = exact([column for name, column in case.data.items() if name != "x"]).T
    for t in range(1, len(y)):
        expected = exact(case.before if t < case.at else case.after) @ [
            1,
            case.data["x"][t],
            *y[t - 1],
        ]
        assert abs(y[t] - expected).max() <= case.disturbance
    found = exactid.guaranteed_change(
        case.data, case.formulas, error=0, disturbance=case.disturbance
    )
    assert found.point is None or found.point.row > case.at


@given(testing.structures())
def test_any_structure_can_be_fitted(structure):
    fit = exactid.var(np.random.default_rng(0).integers(0, 99, (12, 2)), structure, method="sur")
    assert len(fit.params) == structure.size


def test_cases_shrink_to_small_ones():
    assert find(testing.var_systems(), lambda _: True).coefficients == ((F(1, 2),),)
    design = find(testing.designs(100), lambda _: True)
    assert np.shape(design.X) == (3, 2)
    assert tuple(oracles.least_squares(design.y, design.X)) == design.params
