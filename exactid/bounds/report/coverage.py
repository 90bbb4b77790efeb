"""The claims of a result that its certificate leaves out, by their keys in the JSON."""

from collections.abc import Mapping
from typing import Any

from exactid.bounds.consequences.pole_radius import PoleRadius
from exactid.bounds.report.fields import BoundsFields
from exactid.display.blocks import listed

_WORDS = {
    "gains": "the gains' ends, for which it has wider ones",
    "stability": "the verdict on stability",
    "pole_radius": "the pole radius",
    "pole_radius.attained": "the pole radii of witnesses",
    "pole_radius.time_constant": "the time constant",
    "closed_loop": "all that is said of the controller",
    "closed_loop.max_sensitivity": "the peak sensitivity",
    "closed_loop.gain_margin": "the gain margin",
    "closed_loop.phase_margin": "the phase margin",
    "closed_loop.stability": "that the controller fails on every model",
    "closed_loop.pole_radius.attained": "the closed-loop pole radii of witnesses",
    "closed_loop.pole_radius.time_constant": "the closed loop's time constant",
    "signs.largest_correlation": "the correlations that the signs survive",
    "step_response": "the step response",
    "frequency_response": "the frequency response",
    "sweep": "the sweep",
    "validation": "the validation",
    "least_disturbance": "the least disturbance",
    "suspect_rows": "which rows a model does without",
    "least_outliers": "the least number of outliers",
    "assumptions.computed": "how the errors carry into computed columns",
    "windows": "the table of windows",
    "forecast": "the forecast",
}


def not_in_certificate(result: BoundsFields) -> tuple[str, ...]:
    """Return the keys of the claims that only the run has proved."""
    if result.status not in ("certified", "inconsistent"):
        return ()
    problem, claims = result._problem, result._parts.claims
    loop = result.closed_loop
    is_left_out = {
        "gains": any(
            (gain.lower, gain.upper) != (claim["lower"], claim["upper"])
            for gain, claim in zip(result.gains, claims.get("gains", ()), strict=False)
        ),
        "stability": _stability_is_left_out(result),
        "closed_loop.stability": loop and loop.stability == "unstable",
        "signs.largest_correlation": any(c.largest_correlation for c in result.coefficients),
        "step_response": result.step_response,
        "frequency_response": result.frequency_response,
        "sweep": result.sweep,
        "validation": result.validation,
        "least_disturbance": result.least_disturbance,
        "suspect_rows": result.suspect_rows,
        "least_outliers": result.least_outliers,
        "assumptions.computed": any(problem.model.series[c].error for c in problem.computed),
    }
    keys = {key for key, value in is_left_out.items() if value}
    keys.update(result._other_claims)
    if result.status == "inconsistent":
        keys.discard("forecast")
    if result.pole_radius and problem.state_lags:
        keys |= _radius_keys("pole_radius", result.pole_radius, claims["pole_radius"])
    if loop and not claims["closed_loop"]:
        keys.add("closed_loop")
    elif loop:
        claim = claims["closed_loop"]["pole_radius"]
        keys |= _radius_keys("closed_loop.pole_radius", loop.pole_radius, claim)
        if loop.max_sensitivity.upper:
            keys |= {
                f"closed_loop.{key}" for key in ("max_sensitivity", "gain_margin", "phase_margin")
            }
    return tuple(sorted(keys, key=list(_WORDS).index))


def _stability_is_left_out(result: BoundsFields) -> bool:
    """Return whether the certificate does not show what the result says of stability.

    A certificate shows "stable" by a radius below 1. It shows by witnesses that both a stable and
    an unstable model fit.
    """
    stability = result.stability
    if stability is None or not result._problem.state_lags:
        return False
    claim = result._parts.claims["pole_radius"] or {"upper": None, "attained": None}
    if stability.verdict == "stable":
        return claim["upper"] is None or claim["upper"] >= 1
    return stability.verdict == "unstable" or (stability.both_fit and not claim["attained"])


def _radius_keys(key: str, radius: PoleRadius, claim: Mapping[str, Any] | None) -> set[str]:
    """Return the keys of the parts of a pole radius that its `claim` leaves out."""
    keys = set() if radius.time_constant is None else {f"{key}.time_constant"}
    if claim is None and (radius.upper is not None or radius.attained):
        keys.add(key)
    elif claim and radius.attained and not claim["attained"]:
        keys.add(f"{key}.attained")
    return keys


def coverage_sentences(result: BoundsFields) -> list[str]:
    """Return the report's sentence on what the certificate leaves out, if it leaves any out.

    Time constants are named only if the length of a step is known, as in the rest of the report.
    """
    shows_times = result._clock.is_known
    keys = [key for key in not_in_certificate(result) if shows_times or "time_constant" not in key]
    if not keys:
        return []
    words = listed([_WORDS[key] for key in keys], len(_WORDS))
    return [f"Shown by this run alone, and not in its certificate: {words}."]
