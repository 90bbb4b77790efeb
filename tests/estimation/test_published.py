import json
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest

import exactid
from tests.oracles import block_diagonal, exact, prints_as

NIST = [
    "Norris",
    "Pontius",
    "NoInt1",
    "NoInt2",
    "Filip",
    "Longley",
    *(f"Wampler{k}" for k in range(1, 6)),
]
DIVISORS = {"geomean": "n-k", "noDfCor": "n", "Theil": "theil", "max": "max"}
METHODS = {"OLS": "ols", "SUR": "sur", "iterated SUR": "iterated-sur"}
SYSTEMS = {
    "sur/grunfeld5": ["greene_ols", "greene_sur_two_step", "theil_ols", "theil_sur_two_step"],
    "sur/kmenta": [
        "ols",
        *(f"sur_two_step_{rule}" for rule in ("geomean", "T", "theil", "max")),
        "sur_iterated_geomean",
        "sur_iterated_T",
    ],
    "klein/klein": ["ols", "sur_two_step", "sur_iterated"],
}


def certified(value, printed):
    """NIST prints 15 significant digits; a certified zero is exactly zero."""
    return prints_as(value, printed) if F(printed) else getattr(value, "upper", value) == 0


@pytest.mark.parametrize("arithmetic", ["exact", "float"])
@pytest.mark.parametrize("name", NIST)
def test_every_certified_digit_of_nist(name, arithmetic, reference):
    known = json.loads(reference("nist/certified.json").read_text())["datasets"][name]
    degree = known["polynomial_degree"]
    terms = " + ".join(f"x^{k}" for k in range(1, degree + 1)) if degree else "."
    formula = f"y ~ {'' if known['intercept'] else '0 + '}{terms}"
    fit = exactid.fit(reference(f"nist/{name}.csv"), formula, arithmetic=arithmetic, digits=20)
    for value, printed in zip(fit.params, known["estimates"], strict=True):
        assert certified(value, printed)
    for value, printed in zip(fit.bse, known["standard_deviations"], strict=True):
        assert certified(value, printed) or (arithmetic == "float" and printed in value)
    assert certified(fit.residual_sd, known["residual_sd"])
    assert certified(fit.rsquared, known["r_squared"])
    f = known["anova"]["f"]
    assert (
        fit.fvalue is None
        if f == "Infinity"
        else abs(getattr(fit.fvalue, "midpoint", fit.fvalue) - F(f)) < F(f) / 10**14
    )


def system_fit(reference, stem, known, **options):
    formulas = [f"{e['name']}: {e['y']} ~ {' + '.join(e['x'][1:])}" for e in known["equations"]]
    rule, method = DIVISORS[known["methodResidCov"]], METHODS[known["method"]]
    return exactid.fit(reference(f"{stem}.csv"), formulas, method=method, divisor=rule, **options)


@pytest.mark.parametrize(("stem", "name"), [(s, n) for s, names in SYSTEMS.items() for n in names])
def test_systemfit_results_to_their_printed_digits(stem, name, reference):
    known = json.loads(reference(f"{stem}.json").read_text())["results"][name]
    steps = {"max_steps": known["iterations"]} if "iterations" in known else {}
    fit = system_fit(reference, stem, known, **steps)
    printed = [value for e in known["equations"] for value in e["coef"]]
    assert all(prints_as(a, b) for a, b in zip(fit.params, printed, strict=True))
    for key, values in ("se", fit.bse), ("ssr", [e.ssr for e in fit.equations]):
        if key in known["equations"][0]:
            figures = [v for e in known["equations"] for v in (e[key] if key == "se" else [e[key]])]
            assert all(prints_as(a, b) for a, b in zip(values, figures, strict=True))
    for key, matrix in ("sigma_final", fit.sigma), ("sigma_used", fit.sigma_used):
        for row, figures in zip(matrix or [], known.get(key, []), strict=False):
            assert all(map(prints_as, row, figures))
    if steps:
        assert (fit.status, fit.iteration.stopped) == ("iterate", "limit")
        assert "hit its limit" in " ".join(fit.summary().split())
        limit = system_fit(reference, stem, known)
        assert limit.iteration.fixed_point
        assert all(prints_as(a, b, F("4e-4")) for a, b in zip(limit.params, printed, strict=True))


def test_an_unbounded_likelihood_is_reported(reference, run):
    formulas = "consump ~ price + income", "consump ~ price + farmPrice + trend"
    done = run("fit", reference("sur/kmenta.csv"), *formulas, "--method", "iterated-sur", "--json")
    assert (done.exit_code, json.loads(done.stdout)["iteration"]["stopped"]) == (3, "singular")


def test_leading_blanks_that_no_term_reads(reference):
    whole = exactid.fit(reference("klein/klein.csv"), "consump ~ corpProf + corpProfLag + wages")
    longer = reference("klein/klein_with_1920.csv")
    assert exactid.fit(longer, "consump ~ corpProf + lag(corpProf) + wages").params == whole.params
    dropped = exactid.fit(longer, "consump ~ corpProf + corpProfLag + wages", missing="drop")
    assert dropped.params == whole.params
    assert "1 row with a missing value" in dropped.summary()
    with pytest.raises(exactid.InputError, match=r"row 1 \(line 2\).*missing='drop'"):
        exactid.fit(longer, "consump ~ corpProfLag")


def growth(path, names, rows=None):
    table = exactid.read_table(path)
    with mpmath.workdps(40):
        logs = {
            name: [
                mpmath.log(mpmath.mpf(v.numerator) / v.denominator)
                for v in table.column(name).fractions()[:rows]
            ]
            for name in names
        }
        return {n: [str(v[t] - v[t - 1]) for t in range(1, len(v))] for n, v in logs.items()}


def test_lutkepohls_var(reference):
    known, names = json.loads(reference("var/e1.json").read_text()), ["invest", "income", "cons"]
    fit, book = exactid.var(growth(reference("var/e1.csv"), names, 76), 2), known["lutkepohl_2005"]
    printed = [v for i in range(3) for v in [book["intercept"][i], *book["A1"][i], *book["A2"][i]]]
    assert all(prints_as(a, b) for a, b in zip(fit.params, printed, strict=True))
    for row, figures in zip(fit.sigma, book["sigma_u_times_1e4"], strict=True):
        assert all(prints_as(10**4 * a, b) for a, b in zip(row, figures, strict=True))
    assert prints_as(fit.llf, known["stata_manual"]["log_likelihood"])
    for equation, term, value, error in known["stata_manual"]["rows"]:
        found = fit.coefficient(term if term == "const" else f"{term[3:]}[t-{term[1]}]", equation)
        assert prints_as(found.estimate, value, F("2e-5"))
        assert prints_as(found.std_error, error, F("2e-5"))


def test_macrodata_vars(reference):
    known, path = (
        json.loads(reference("var/macrodata.json").read_text()),
        reference("var/macrodata.csv"),
    )
    levels, rates = known["jmulti_var4_levels"], known["stata_var2"]
    in_levels = exactid.var(path, 4, states=levels["equations"])
    in_rates = exactid.var(growth(path, rates["equations"]), 2, divisor="n")
    for fit, table, slack in (in_levels, levels, 0), (in_rates, rates, F("2e-4")):
        for equation, values, errors in zip(
            table["equations"], table["coef"], table["se"], strict=True
        ):
            for term, value, error in zip(table["regressors"], values, errors, strict=True):
                name = term if term == "const" else f"{term[3:]}[t-{term[1]}]"
                assert prints_as(fit.coefficient(name, equation).estimate, value, slack)
                assert prints_as(fit.coefficient(name, equation).std_error, error, slack)
    for row, figures in zip(in_levels.sigma, levels["sigma_u"], strict=True):
        assert all(map(prints_as, row, figures))


def test_a_restriction_across_equations_by_stacking(reference):
    """Kmenta's system with demand's income coefficient equal to supply's trend coefficient."""
    known = json.loads(reference("sur/kmenta.json").read_text())["results"][
        "sur_two_step_T_restricted"
    ]
    table = exactid.read_table(reference("sur/kmenta.csv"))
    columns = {name: table.column(name).fractions() for name in table.names} | {"const": [1] * 20}
    x = block_diagonal([exact([columns[name] for name in e["x"]]).T for e in known["equations"]])
    x[:, 2] += x[:, -1]
    y, x = columns["consump"] * 2, x[:, :-1]
    u = exact(exactid.ols(y, x).resid).reshape(2, -1)
    params = exactid.gls(y, x, np.kron(u @ u.T / 20, np.eye(20, dtype=int))).params
    printed = [value for e in known["equations"] for value in e["coef"]]
    assert all(prints_as(a, b) for a, b in zip([*params, params[2]], printed, strict=True))
