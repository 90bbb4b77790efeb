"""2SLS, 3SLS and restrictions across equations: published results, linearmodels, and properties."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from linearmodels.datasets import mroz
from linearmodels.iv import IV2SLS
from linearmodels.system import IV3SLS, SUR

import exactid
from exactid import InputError
from tests.estimation.inference.test_inference import close
from tests.oracles import prints_as

WORKING = mroz.load().dropna().reset_index(drop=True)


@pytest.mark.parametrize(
    ("stem", "name", "options"),
    [
        ("klein/klein", "tsls", {"method": "2sls", "divisor": "n"}),
        ("klein/klein", "three_sls", {"method": "3sls"}),
        (
            "sur/kmenta",
            "sur_two_step_T_restricted",
            {"method": "sur", "divisor": "n", "restrict": "demand: income = supply: trend"},
        ),
    ],
)
def test_systemfit_results_to_their_printed_digits(stem, name, options, reference):
    known = json.loads(reference(f"{stem}.json").read_text())["results"][name]
    equations = known["equations"]
    formulas = {e["name"]: f"{e['y']} ~ {' + '.join(e['x'][1:])}" for e in equations}
    instruments = known.get("instruments")
    fit = exactid.fit(reference(f"{stem}.csv"), formulas, instruments=instruments, **options)
    pairs = [
        *zip(fit.params, [v for e in equations for v in e["coef"]], strict=True),
        *zip(fit.bse, [v for e in equations for v in e["se"]], strict=True),
        *zip([e.ssr for e in fit.equations], [e["ssr"] for e in equations], strict=True),
        *zip(np.ravel(fit.sigma), np.ravel(known["sigma_final"]), strict=True),
    ]
    if "sigma_used" in known:
        pairs += zip(np.ravel(fit.sigma_used), np.ravel(known["sigma_used"]), strict=True)
    assert fit.status == "exact"
    assert [str(printed) for value, printed in pairs if not prints_as(value, str(printed))] == []


@pytest.mark.parametrize(
    ("cov", "options"),
    [
        (None, {"cov_type": "unadjusted", "debiased": True}),
        ("hc0", {"cov_type": "robust"}),
        ("hc1", {"cov_type": "robust", "debiased": True}),
        ("hac:3", {"cov_type": "kernel", "bandwidth": 3}),
        ("cluster:age", {"cov_type": "clustered", "clusters": WORKING.age, "debiased": True}),
    ],
)
def test_2sls_agrees_with_linearmodels(cov, options):
    model = IV2SLS.from_formula("np.log(wage) ~ 1 + exper + [educ ~ motheduc + fatheduc]", WORKING)
    theirs = model.fit(**options)
    instruments = "exper + motheduc + fatheduc"
    ours = exactid.fit(
        WORKING, "log(wage) ~ exper + educ", method="2sls", instruments=instruments, cov=cov
    )
    close(ours.params, theirs.params)
    close(ours.cov_params(), theirs.cov, 8)
    close(ours.rsquared, theirs.rsquared)
    close(ours.fvalue * (1 if theirs.debiased else 2), theirs.f_statistic.stat)
    close(ours.wald_test("educ = exper").chi2, theirs.wald_test(formula="educ = exper").stat)
    assert "over-identified by 1, with educ endogenous" in ours.notes[-1]


@pytest.mark.parametrize("restricted", [False, True])
@pytest.mark.parametrize("cov", [None, "hc0", "hac:2"])
@pytest.mark.parametrize("method", ["ols", "sur", "2sls", "3sls"])
def test_systems_agree_with_linearmodels(method, cov, restricted):
    ours = exactid.fit(
        WORKING,
        {"supply": "hours ~ educ + age + lwage", "wage": "lwage ~ educ + exper + hours"},
        method=method,
        instruments="educ + age + exper + kidslt6" if "sls" in method else None,
        divisor="n",
        cov=cov,
        restrict=["supply: educ = 100*wage: educ"] if restricted else [],
    )
    if "sls" in method:
        supply = "hours ~ 1 + educ + age + [lwage ~ exper + kidslt6]"
        wage = "lwage ~ 1 + educ + exper + [hours ~ age + kidslt6]"
        model = IV3SLS.from_formula({"supply": supply, "wage": wage}, WORKING)
    else:
        supply, wage = "hours ~ 1 + educ + age + lwage", "lwage ~ 1 + educ + exper + hours"
        model = SUR.from_formula({"supply": supply, "wage": wage}, WORKING)
    if restricted:
        model.add_constraints(
            pd.DataFrame([[0, 1, 0, 0, 0, -100, 0, 0]], columns=model.param_names)
        )
    options = {None: {"cov_type": "unadjusted"}, "hc0": {"cov_type": "robust"}}
    options = options.get(cov, {"cov_type": "kernel", "bandwidth": 2})
    theirs = model.fit(method="gls" if method in ("sur", "3sls") else "ols", **options)
    close(ours.params, theirs.params, 8)
    close(ours.bse, theirs.std_errors, 8)


COLUMN = st.lists(st.integers(-20, 20), min_size=7, max_size=7, unique=True)
TABLES = st.fixed_dictionaries(dict.fromkeys(["p", "q", "a", "b"], COLUMN))


def fitted(data, *formulas, **options):
    try:
        return exactid.fit(data, *formulas, **options)
    except InputError:
        assume(False)


@given(TABLES, st.sampled_from([None, "hc1"]))
def test_2sls_on_its_own_regressors_is_ols(data, cov):
    plain = fitted(data, "q ~ p + a", cov=cov)
    two = exactid.fit(data, "q ~ p + a", method="2sls", instruments="a + I(p - a)", cov=cov)
    assert (two.params, two.cov_params()) == (plain.params, plain.cov_params())


@given(TABLES)
def test_3sls_on_exactly_identified_equations_is_2sls(data):
    options = {"instruments": "a + b", "divisor": "n"}
    three = fitted(data, "q ~ p + a", "q ~ p + b", method="3sls", **options)
    two = exactid.fit(data, "q ~ p + a", "q ~ p + b", method="2sls", **options)
    assert (three.params, three.cov_params()) == (two.params, two.cov_params())


def test_arrays_give_what_formulas_do():
    frame = WORKING.assign(one=1)
    arrays = exactid.tsls(frame.lwage, frame[["one", "educ"]], frame[["one", "age", "huseduc"]])
    formula = exactid.fit(frame, "lwage ~ educ", method="2sls", instruments=["age", "huseduc"])
    assert (arrays.params, arrays.bse, arrays.fvalue) == (
        formula.params,
        formula.bse,
        formula.fvalue,
    )
    assert "with educ endogenous" in arrays.notes[1]


MARKET = {
    "q": [3, 1, 4, 1, 5, 9],
    "p": [1, 2, 3, 3, 2, 1],
    "a": [2, 7, 1, 8, 2, 8],
    "idle": [1, 2, 3, 4, 5, 6],
}


@pytest.mark.parametrize(
    ("formulas", "instruments", "message"),
    [
        (
            {"supply": "q ~ p", "demand": "q ~ p + a"},
            "a",
            r"'demand' is not identified: it has 1 endogenous regressor \(p\) and 0 excluded "
            "instruments, so it lacks 1 instrument",
        ),
        ("q ~ p", "idle", r"'q' is not .* rank condition.* p = 2·const.* moves p apart"),
        ("q ~ p", "a + I(2*a)", "instruments are collinear"),
        ("q ~ p", "q", "is a response"),
        ("q ~ p", ".", "name each"),
        ("q ~ p", None, "needs instruments"),
    ],
)
def test_a_failure_names_the_equation_and_what_it_lacks(formulas, instruments, message):
    with pytest.raises(InputError, match=message):
        exactid.fit(MARKET, formulas, method="2sls", instruments=instruments)


def test_identification_is_decided_exactly():
    nudged = MARKET | {"idle": [1, 2, 3, 4, 5, "6." + "0" * 40 + "1"]}
    assert exactid.fit(nudged, "q ~ p", method="2sls", instruments="idle").status == "exact"


def test_a_restriction_can_identify_an_equation():
    tied = exactid.fit(MARKET, "q ~ p + a", method="2sls", instruments="a", restrict="a = 1")
    assert (
        tied.params[:2]
        == exactid.fit(MARKET, "I(q - a) ~ p", method="2sls", instruments="a").params
    )
