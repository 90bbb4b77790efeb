import itertools
import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from exactid import Structure
from exactid.arithmetic.ladder import EXACT
from exactid.arithmetic.matrices import to_real
from exactid.data.convert import as_table
from exactid.model.description import specify
from exactid.parallel import processes
from exactid.structure import reduction_trial, search, selection
from exactid.structure.criteria import Criterion
from exactid.structure.estimators import LinearEstimator
from exactid.structure.samples import Samples
from exactid.structure.screen import screens_of
from tests import oracles
from tests.oracles import exact
from tests.profiles import examples

PLANTED = exactid.NoisySystem(
    [["0.5", 0, 0, 0, "-0.4", 0], ["0.6", 0, 0, 0, 0, 0], [0, 0, "0.7", 0, 0, 0]], 1, 0
)


def lagged(run, lags, intercept):
    run = exact(run)
    columns = [run[lags - k : -k] for k in range(1, lags + 1)]
    return run[lags:], np.hstack([run[lags:, :1] * 0 + 1] * intercept + columns)


def naive_ranking(a, b, lags, intercept, criterion, method):
    """Every structure refitted from the rows, best first: its columns, spread and coefficients."""
    (ya, xa), (yb, xb) = lagged(a, lags, intercept), lagged(b, lags, intercept)
    if criterion in ("aic", "bic"):
        ya, xa = yb, xb = np.vstack([ya, yb]), np.vstack([xa, xb])
    h, n = ya.shape[1], len(yb)
    u = ya - xa @ oracles.least_squares(ya, xa)
    sigma = u.T @ u if method == "gls" and criterion != "sum" else np.eye(h, dtype=int)
    optional, found = range(intercept, xa.shape[1]), []
    subsets = [
        [0] * intercept + list(c)
        for k in range(len(optional) + 1)
        for c in itertools.combinations(optional, k)
    ]
    for chosen in itertools.product(subsets, repeat=h):
        theta = oracles.kronecker_gls([(ya[:, k], xa[:, c]) for k, c in enumerate(chosen)], sigma)[
            0
        ]
        u = oracles.residuals([(yb[:, k], xb[:, c]) for k, c in enumerate(chosen)], theta)
        spread = math.prod((u.T @ u).diagonal()) if criterion == "sum" else oracles.det(u.T @ u)
        score, places = spread, [(k, j) for k, c in enumerate(chosen) for j in c]
        if criterion in ("aic", "bic"):
            with mpmath.workdps(80):
                penalty = (2 if criterion == "aic" else mpmath.log(n)) * mpmath.mpf(len(theta)) / n
                score = spread * F(str(mpmath.exp(penalty)))
        found.append((score, len(theta), places, spread, tuple(theta)))
    return sorted(found)


def places(structure, h, lags, intercept):
    names = ["const"] * intercept + [f"x{q + 1}[t-{k + 1}]" for k in range(lags) for q in range(h)]
    return [(k, names.index(term)) for k in range(h) for term in structure.terms(f"x{k + 1}")]


@examples(30)
@given(
    st.sampled_from([(1, 4), (2, 1)]),
    st.booleans(),
    st.sampled_from(["regularity", "sum", "aic", "bic"]),
    st.sampled_from(["gls", "ols"]),
    st.sampled_from([0, 10**4, 10**12]),
    st.integers(0, 999),
)
def test_the_ranking_is_that_of_a_naive_exact_search(
    shape, intercept, criterion, method, offset, seed
):
    (h, lags), rng = shape, np.random.default_rng(seed)
    a, b = (rng.integers(-20, 20, (2, 13, h)).cumsum(axis=1) + offset).tolist()
    found = exactid.select(a, b, lags=lags, intercept=intercept, criterion=criterion, method=method)
    expected = naive_ranking(a, b, lags, intercept, criterion, method)
    assert found.status == "proved"
    assert [places(r.structure, h, lags, intercept) for r in found.ranking] == [
        e[2] for e in expected[:5]
    ]
    assert found.fit.params == expected[0][4]
    if criterion == "regularity":
        assert math.isclose(float(found.criterion), math.log(expected[0][3]) / h)


@examples(25)
@given(
    st.integers(0, 999),
    st.sampled_from([0, 1e3, 1e6, 1e9]),
    st.sampled_from([1, 1e-6, 1e100]),
    st.sampled_from(["regularity", "sum", "bic"]),
    st.booleans(),
    st.sampled_from([1, 1, 3]),
)
def test_every_lower_bound_is_below_its_exact_score(
    seed, offset, unit, criterion, intercept, splits
):
    rng = np.random.default_rng(seed)
    z = rng.normal(size=(30 * splits, 2)).cumsum(axis=0) @ [[1, 1], [0, rng.choice([1, 1e-5])]]
    table = as_table((z + offset) * [1, unit])
    samples = Samples.read([table], specify(table, 1, intercept=intercept), splits=splits)
    judge = Criterion.of(samples, criterion, LinearEstimator(samples, jointly=criterion != "sum"))
    screens, factor = screens_of(judge)
    bounds, masks = search._batch(screens, 0)
    members = np.array(
        [[j in judge.places(m) for m in masks.tolist()] for j in range(len(judge.system.columns))]
    )
    with np.errstate(all="ignore"):
        theta = rng.normal(size=members.shape) * members
        wild = screens.combine_bounds(
            screen.lower_bounds(theta, members) for screen in screens.each
        )
    with EXACT.in_force():
        scores = [
            to_real(screens.scale_score(judge.score(mask, 512), factor)).lower
            for mask in masks.tolist()
        ]
    assert all(max(a, b) <= score for a, b, score in zip(bounds, wild, scores, strict=True))
    if not offset and np.linalg.cond(z) < 100:
        assert all(
            bound > score * F(999, 1000) for bound, score in zip(bounds, scores, strict=True)
        )


@pytest.mark.parametrize("nudge", [F(-1, 10**30), F(0), F(1, 10**30), F(1, 10**200)])
def test_a_near_tie_is_settled_and_a_tie_goes_to_the_simpler(nudge):
    """On A, θ = 1. On B, y is as far from x as from zero, but for the nudge."""
    a = {"y": [2, 0], "x": [1, 1]}
    b = {"y": [F(1, 2) + nudge, F(3, 2)], "x": [1, 3]}
    found = exactid.select(a, b, candidates="y ~ 0 + x")
    assert found.structure == Structure({"y": "x" if nudge > 0 else ""})
    assert (found.ranking[1].margin.upper == 0) == (nudge == 0)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_near_tie_between_mirror_images_in_a_system(sign):
    """Each run mirrors itself, so swapping the states ties; then one value moves."""
    rng, rows = np.random.default_rng(5), 8
    half = rng.integers(-9, 10, (2, rows, 4))
    a, b = (np.vstack([part, part[:, [1, 0, 3, 2]]]).astype(object) for part in half)
    b[0, 0] += sign * F(1, 10**40)
    found = exactid.select(a, b, candidates=["x1 ~ 0 + x3 + x4", "x2 ~ 0 + x3 + x4"], top=16)
    sigma = (u := a[:, :2] - a[:, 2:] @ oracles.least_squares(a[:, :2], a[:, 2:])).T @ u
    spreads = []
    for each in found.ranking:
        columns = [
            [int(term[1]) - 1 for term in each.structure.terms(name)] for name in ("x1", "x2")
        ]
        theta = oracles.kronecker_gls([(a[:, k], a[:, c]) for k, c in enumerate(columns)], sigma)[0]
        u = oracles.residuals([(b[:, k], b[:, c]) for k, c in enumerate(columns)], theta)
        spreads.append(oracles.det(u.T @ u))
    assert spreads == sorted(spreads)
    assert len(set(map(float, spreads))) < len(set(spreads)) == 16


def test_an_exact_law_gives_its_own_terms():
    x = np.random.default_rng(0).integers(-9, 10, (20, 8))
    found = exactid.select(np.column_stack([x, x[:, 1] - 2 * x[:, 4]]), candidates="x9 ~ 0 + .")
    assert (found.structure, found.criterion) == (Structure({"x9": "x2 + x5"}), None)
    assert "−∞" in found.summary()


def test_many_batches_agree_with_one_and_with_stepwise(monkeypatch):
    data = PLANTED.simulate(400, 1).observed[:, :2]
    whole = exactid.select(data, lags=2, criterion="bic", top=40)
    assert whole.structure == Structure({"x1": "x1[t-1] + x2[t-2]", "x2": "x1[t-1]"})
    stepwise = exactid.select(data, lags=2, criterion="bic", max_structures=10)
    assert (stepwise.status, stepwise.structure) == ("stepwise", whole.structure)
    assert "Not exhaustive" in stepwise.summary()
    monkeypatch.setattr(search, "_LEAF_BITS", 2)
    monkeypatch.setattr(search, "_KEPT", 2)
    assert exactid.select(data, lags=2, criterion="bic", top=40) == whole


def test_too_many_near_ties_are_undecided(monkeypatch):
    monkeypatch.setattr(selection, "_COMPARISONS", 10)
    found = exactid.select(PLANTED.simulate(60).observed + 1e12, lags=1)
    assert found.status == "undecided"
    assert "Raise effort, add intercept=True" in found.summary()


def test_the_picture_is_worked_out_only_when_drawn(monkeypatch):
    valued = set()
    value = Criterion.value
    monkeypatch.setattr(Criterion, "value", lambda own, mask: valued.add(mask) or value(own, mask))
    found = exactid.select(exactid.example("driven"), lags=1, top=1)
    assert len(valued) == 1
    sizes, heights = found.plot().axes[0].lines[0].get_data()
    assert list(sizes) == [0, 1, 2, 3, 4]
    assert min(heights) == float(found.criterion)
    assert pickle.loads(pickle.dumps(found)) == found


def test_executors_give_identical_results():
    from distributed import Client, LocalCluster

    data = PLANTED.simulate(200).observed.round(2)
    alone = exactid.select(data, lags=2), reduction_trial(4, 20)
    assert pickle.loads(pickle.dumps(alone)) == alone
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1"
    )
    with cluster, Client(cluster) as client, processes(2) as pool, ThreadPoolExecutor(2) as threads:
        for executor in client.get_executor(), pool, threads:
            assert exactid.select(data, lags=2, executor=executor) == alone[0]
            assert reduction_trial(4, 20, executor=executor) == alone[1]


def test_repeated_samples_are_at_distance_zero():
    run = PLANTED.simulate(30).observed
    same, doubled = (exactid.select(run, other, lags=1).repetition for other in (run, 2 * run))
    assert same.responses.upper == same.regressors.upper == same.start.upper == 0
    assert F(6, 5) in doubled.responses
    assert doubled.differences[0][0] == 3 * sum(F(v) ** 2 for v in run[:-1, 0])


def test_the_command_on_real_data(reference, run):
    done = run("select", reference("var/e1.csv"), "--lags", 2, "--compare", "--json")
    found = json.loads(done.stdout)
    assert (done.exit_code, found["status"], found["examined"]) == (0, "proved", 2**18)
    assert F(found["criterion"]) < F(found["ranking"][1]["criterion"])
    assert set(found["others"]) == {"sum", "aic", "bic"}


def test_a_row_with_a_missing_value_can_be_left_out():
    values = np.random.default_rng(0).integers(-50, 50, (40, 3)).tolist()
    whole = dict(zip("yab", zip(*values, strict=True), strict=True))
    holed = {name: [*column[:7], 1, *column[7:]] for name, column in whole.items()}
    holed["b"][7] = None
    with pytest.raises(exactid.InputError, match="missing='drop'"):
        exactid.select(holed, candidates="y ~ a + b")
    found = exactid.select(holed, candidates="y ~ a + b", missing="drop")
    assert found.ranking == exactid.select(whole, candidates="y ~ a + b").ranking
    assert "Left out: 1 row with a missing value." in found.notes
    question = {"model": "y ~ a + b", "equation": "y", "term": "b"}
    dropped = exactid.reduction(holed, **question, missing="drop")
    assert dropped.f == exactid.reduction(whole, **question).f
    with pytest.raises(exactid.InputError, match="must be a share"):
        exactid.select(holed, candidates="y ~ a + b", missing="drop", split=20)
    with pytest.raises(exactid.InputError, match="no row can be left out"):
        exactid.select(holed, lags=1, method="filtered", missing="drop")
