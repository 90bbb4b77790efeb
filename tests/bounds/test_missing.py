"""Records with missing readings and gaps in time."""

from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactid
from tests.bounds.systems import record
from tests.profiles import examples

HALVING = {"year": [2001, 2002, 2003, 2004, 2007, 2008], "x": [64, 32, 16, 8, 90, 45]}


@examples(6)
@given(
    st.integers(0, 10**6),
    st.sampled_from([(F(1, 100), F(1, 5)), (F(1, 50), 0)]),
    st.sampled_from(["best", "theorem"]),
    st.lists(st.integers(0, 29), min_size=3, max_size=3),
    st.booleans(),
)
def test_only_the_equations_that_read_them_are_lost(brief, seed, levels, method, rows, backward):
    made = record(seed, 1, 2, 1, 30, *levels)
    no_state, no_input, skipped = rows[0], rows[1], min(max(rows[2], 1), 28)
    data = {"year": list(range(1901, 1931)), **made.data}
    data["x0"][no_state] = data["u0"][no_input] = None
    lost = {no_state + k for k in range(3)} | {no_input, no_input + 1}
    lost |= {skipped + k for k in range(3)}
    order = -1 if backward else 1
    data = {name: (own[:skipped] + own[skipped + 1 :])[::order] for name, own in data.items()}
    result = exactid.certify(data, missing="drop", method=method, **made.options)
    kept = [t - (t > skipped) for t in range(2, 30) if t not in lost]
    assert result._problem.model.fitted == kept
    if method == "best" or result.status != "undecided":
        system = made.system
        truth = [*system.own.ravel(), *system.driving.ravel(), *system.constant]
        assert all(a in own.interval for own, a in zip(result.coefficients, truth, strict=True))
        assert exactid.check(result.certificate(), data)


def test_a_certificate_cannot_hide_what_was_dropped():
    data = HALVING | {"x": [64, None, 16, 8, 90, 45]}
    certificate = exactid.certify(data, lags=1, error="0.01", missing="drop").certificate()
    assert (certificate["data"]["missing"], certificate["data"]["gaps"]) == ({"x": [1]}, [4])
    assert "x is missing, and not read, at rows 2" in exactid.check(certificate, data).summary()
    assert "differs at row 2" in exactid.check(certificate, HALVING).reason
    for edit in {"gaps": []}, {"missing": {}}, {"missing": {"x": [1, 5]}}:
        assert not exactid.check(certificate | {"data": certificate["data"] | edit})


def test_an_empty_line_is_a_gap(tmp_path):
    (tmp_path / "a.csv").write_text("x\n64\n32\n\n90\n45\n")
    result = exactid.certify(tmp_path / "a.csv", lags=1, error="digits", missing="drop")
    assert F(1, 2) in result.coefficients[0].interval


def test_what_a_gap_would_make_false_is_refused():
    stated = {"error": "0.01", "missing": "drop"}
    with pytest.raises(exactid.InputError, match="there is a gap"):
        exactid.certify(HALVING, lags=1, error="0.01")
    with pytest.raises(exactid.InputError, match=r"row 2.*Or missing=.drop"):
        exactid.certify({"x": [8, None, 2, 1]}, lags=1, error="0.01")
    with pytest.raises(exactid.InputError, match="cannot count its rows"):
        exactid.certify(HALVING, "x ~ lag(x) + trend()", **stated)
    with pytest.raises(exactid.InputError, match="time repeats"):
        exactid.certify(HALVING | {"year": [2001, 2002, 2003, 2003, 2004, 2005]}, lags=1, **stated)
    with pytest.raises(exactid.InputError, match="every equation"):
        exactid.certify({"x": [1, None, 2]}, lags=1, **stated)
    with pytest.raises(exactid.InputError, match="starts from the last readings"):
        exactid.certify({"x": [8, 4, 2, None]}, lags=1, **stated).forecast(1)
    assert "22.5" in exactid.certify(HALVING, lags=1, **stated).forecast(1).bands[0][0]


@pytest.mark.parametrize("before", [0, 3])
@pytest.mark.parametrize(("term", "cell"), [("u", "high"), ("np.log(u)", "-1")])
def test_a_bad_reading_after_a_gap_is_blamed_on_its_own_row(before, term, cell):
    u = ["1"] * before + ["", "", cell, "2", "3", "4", "5"]
    data = {"y": list(range(len(u))), "u": u}
    with pytest.raises(exactid.InputError, match=rf"row {before + 3}\b"):
        exactid.certify(data, f"y ~ {term}", error=0, disturbance=1, missing="drop")
