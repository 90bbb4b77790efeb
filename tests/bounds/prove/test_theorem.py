from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from hypothesis import given

import exactid
from exactid.bounds.prove.theorem import formula, windows
from exactid.testing import bounded_observations, coefficient_matrices
from tests.oracles import holds_truth


def naive_windows(case):
    """(Θ, k, A) of each qualifying window, by SymPy, straight from the statement."""
    n, p = len(case.truth), case.options["lags"]
    d, rows = n * p, len(case.data["s0"])
    xi, eta = (max(case.options[name].values()) for name in ("error", "disturbance"))

    def norm(matrix):
        return max(sum(map(abs, row)) for row in matrix.tolist())

    for k in range(p, rows - d + 1):
        times = range(k, k + d)
        phi = sympy.Matrix(
            [[case.data[f"s{j % n}"][t - 1 - j // n] for t in times] for j in range(d)]
        )
        forcing = [case.data.get(f"g{i}", [0] * rows) for i in range(n)]
        y = sympy.Matrix([[case.data[f"s{i}"][t] - forcing[i][t] for t in times] for i in range(n)])
        if phi.det() != 0 and (delta := d * xi * (sigma := norm(phi.inv()))) < 1:
            noise = d * (xi + eta)
            yield (
                delta / (1 - delta) * sigma * (noise + norm(y)) + sigma * noise,
                k - p + 1,
                y * phi.inv(),
            )


def run_theorem(case, **options):
    return exactid.certify(case.data, method="theorem", **{**case.options, **options})


def test_screening_reports_the_window_of_a_naive_exact_search(tally):
    @given(bounded_observations(coefficient_matrices(4)))
    def check(case):
        best, result = (
            min(naive_windows(case), key=lambda w: w[:2], default=None),
            run_theorem(case),
        )
        tally.add(result.status)
        if best is None:
            assert result.status == "undecided"
        else:
            assert (result.error_bound, result.window) == best[:2]
            assert sympy.Matrix(result.estimate) == best[2]

    check()
    assert tally.share("certified") >= 0.45


def test_the_truth_is_within_the_bound_and_intervals_enclose_the_exact_result(tally):
    @given(bounded_observations(coefficient_matrices(9)))
    def check(case):
        exact, interval = run_theorem(case), run_theorem(case, arithmetic="interval")
        assert exact.status == interval.status != "inconsistent"
        tally.add(exact.status)
        if exact.status == "certified":
            assert holds_truth(exact, case)
            assert holds_truth(interval, case)
            assert exact.error_bound <= interval.error_bound
            for inner, outer in zip(exact.coefficients, interval.coefficients, strict=True):
                assert inner.interval in outer.interval
            assert exactid.check(exact.certificate())
            assert exactid.check(interval.certificate())

    check()
    assert tally.share("certified") >= 0.3


@given(bounded_observations(coefficient_matrices(9)))
def test_lower_bounds_are_below_the_exact_figures_and_floats_agree_as_conditioning_allows(case):
    problem = run_theorem(case)._problem
    starts, d = windows.window_starts(problem), problem.shape[1]
    with np.errstate(all="ignore"):
        (sigmas, thetas), rough = (
            windows.lower_bounds(problem, starts),
            formula.evaluate_in_floats(problem, starts),
        )
    for k, start in enumerate(starts.tolist()):
        if (exact := formula.evaluate_in_rationals(problem, start)) is None:
            continue
        assert float(sigmas[k]) <= exact.inverse_norm
        assert exact.bound is None or float(thetas[k]) <= exact.bound
        sigma, window = float(exact.inverse_norm), slice(start, start + d)
        doubt = 50 * d * 2.0**-53 * sigma * np.abs(problem.regressors[window]).sum(axis=0).max()
        if doubt < 0.01:
            scale = (np.abs(problem.responses) + np.abs(problem.forcing))[:, window].sum()
            miss = np.abs(rough.estimate[k] - np.array(exact.estimate, dtype=float)).max()
            assert miss <= doubt * sigma * scale
            assert rough.inverse_norm[k] == pytest.approx(sigma, rel=doubt)


def test_the_paper_example():
    result = exactid.certify(exactid.example("paper"), lags=1, error="0.01", method="theorem")
    maple = [[2.309915668, 0.817672385], [0.7096748133, -0.0994980712]]
    assert result.window == 1
    assert np.abs(result.to_numpy() - maple).max() < 2e-9
    assert min(row[4] for row in result.windows().rows if row[4]) == result.error_bound


def test_the_norm_takes_all_rows_of_the_inverse():
    data = {"x": ["-10.1", "0.9", "7.9", "-25.3"], "g": [0, 0, 7, -17]}
    result = exactid.certify(data, lags=2, error="0.1", forcing="g", method="theorem")
    assert float(result.error_bound) == pytest.approx(0.0633, abs=1e-4)


def test_floats_are_marked_uncertified():
    result = exactid.certify(exactid.example("paper"), lags=1, error="0.01", arithmetic="float")
    assert result.status == "uncertified"
    assert float(result.error_bound) == pytest.approx(0.0221412427721)
    with pytest.raises(exactid.InputError, match="no certificate"):
        result.certificate()


def test_the_largest_error_is_the_threshold():
    def at(error):
        return exactid.certify(exactid.example("ar2"), lags=2, error=error, method="theorem")

    largest = at(100).largest_error
    assert at(largest).status == "certified"
    assert at(largest * (1 + F(1, 10**18))).status == "undecided"


@pytest.mark.parametrize("power", [-400, -200, 200, 400])
@pytest.mark.parametrize("method", ["theorem", "best"])
def test_data_beyond_the_range_of_floats(power, method):
    data = [f"{value}e{power}" for value in (80, 41, 19, 10)]
    result = exactid.certify(data, lags=1, error=f"1e{power}", method=method)
    assert F(1, 2) in result.coefficients[0].interval
    assert exactid.check(result.certificate())
