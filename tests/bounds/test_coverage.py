"""The report and the JSON say which of their claims the certificate leaves out."""

import json

import pytest

import exactid

PLANT = {"y": [0, 4, 2, 5, "6.5"], "u": [4, 0, 4, 4, 0]}
ARX = {"lags": 1, "inputs": "u", "error": 0, "disturbance": "0.1", "method": "hull"}
TIME = "pole_radius.time_constant"
MARGINS = [f"closed_loop.{key}" for key in ("max_sensitivity", "gain_margin", "phase_margin")]
SPIKE = ["64", "32", "16", "8", "40", "2", "1", "0.5"]
DECAY = {"lags": 1, "error": "0.01"}


@pytest.mark.parametrize(
    ("data", "stated", "keys"),
    [
        (PLANT, ARX | {"bound": "y[t-1] + u[t-1]"}, [TIME]),
        (PLANT, ARX | {"step": 2, "bode": [1]}, [TIME, "step_response", "frequency_response"]),
        (PLANT, ARX | {"controller": 1}, [TIME, *MARGINS, f"closed_loop.{TIME}"]),
        (PLANT, ARX | {"controller": "1.5"}, [TIME]),
        (PLANT, ARX | {"controller": 9}, [TIME, "closed_loop.stability"]),
        (PLANT, ARX | {"sweep": True, "validate": PLANT}, [TIME, "sweep", "validation"]),
        (PLANT, ARX | {"disturbance": 3}, []),  # Witnesses of both kinds are in the certificate.
        ([1, 2, 4, 8], DECAY, ["stability"]),
        ([1, 1, 3], {"lags": 1, "error": 0, "disturbance": "3x"}, ["least_disturbance"]),
        (exactid.example("paper"), DECAY | {"method": "hull"}, ["stability", "pole_radius"]),
        (SPIKE, DECAY, ["least_disturbance", "suspect_rows", "least_outliers"]),
        (SPIKE, DECAY | {"outliers": 1}, [TIME, "suspect_rows", "least_outliers"]),
        (
            PLANT,
            {"model": "y ~ u", "error": 0, "correlation": "0.1"},
            ["signs.largest_correlation"],
        ),
        (PLANT, {"model": "y ~ exp(u)", "error": 0, "disturbance": 9}, ["assumptions.computed"]),
        (SPIKE, {"lags": 1, "error": 99, "method": "theorem"}, []),  # It has no certificate.
    ],
)
def test_the_claims_left_out_are_listed(data, stated, keys):
    result = exactid.certify(data, **stated)
    assert result.to_dict()["not_in_certificate"] == list(result.not_in_certificate) == keys
    is_shown = any("time_constant" not in key for key in keys)
    assert ("and not in its certificate" in result.summary()) == is_shown


@pytest.mark.parametrize("data", [exactid.example("paper"), [8, 4, 2, 1]])
def test_a_pole_radius_is_either_in_the_certificate_or_listed(data):
    result = exactid.certify(data, method="hull", **DECAY)
    is_checked = any("no pole" in line for line in exactid.check(result.certificate()).statement)
    assert is_checked != ("pole_radius" in result.not_in_certificate)


def test_the_command_lists_the_forecast_and_the_windows(run):
    words = "certify", "-", "--lags", 1, "--error", "0.01", "--forecast", 1, "--windows"
    found = json.loads(run(*words, "--json", stdin="8\n4\n2\n1\n").stdout)
    assert found["not_in_certificate"] == [TIME, "windows", "forecast"]
    text = " ".join(run(*words, "--sample-time", 2, stdin="8\n4\n2\n1\n").stdout.split())
    assert "certificate: the time constant, the table of windows and the forecast." in text


def test_a_change_says_that_the_fit_of_the_earlier_rows_is_left_out():
    change = exactid.change.guaranteed_change(SPIKE, 1, error="0.01")
    assert change.to_dict()["not_in_certificate"] == ["fits_until", "is_first"]
    assert "not in its certificate: that the earlier rows fit" in " ".join(change.summary().split())
