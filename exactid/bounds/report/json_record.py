"""A result of `certify` as JSON, and as a table to export."""

from typing import Any

from exactid.bounds.core.box_proof import exact_pair
from exactid.bounds.core.problem import Problem
from exactid.bounds.report.coverage import not_in_certificate
from exactid.bounds.report.fields import BoundsFields, Coefficient
from exactid.display.blocks import Bound, Cell, Grid


def coefficient_claim(result: BoundsFields) -> dict[str, Any]:
    """Return the part of the JSON, about the coefficients, that a certificate proves."""
    if result.status == "inconsistent":
        return {"status": result.status, "conflict_rows": result.conflict_rows}
    return {
        "status": result.status,
        "error_bound": result.error_bound,
        "consistent": result.consistent,
        "coefficients": list(map(_coefficient_record, result._all_coefficients.values())),
    }


def _coefficient_record(c: Coefficient) -> dict[str, Any]:
    entry: dict[str, Any] = {"equation": c.equation, "term": c.term, "estimate": c.estimate}
    entry |= {"lower": c.lower, "upper": c.upper, "nominal": c.nominal}
    if c.attained:
        entry["attained"] = [c.attained.lower, c.attained.upper]
    return entry


def record(result: BoundsFields) -> dict[str, Any]:
    """Return the JSON object of a result."""
    model = result._problem.model
    states = [model.series[state].name for state in model.states]
    stability, least = result.stability, result.least_disturbance
    signs: list[dict[str, Any]] = [
        {"equation": c.equation, "term": c.term, "sign": c.sign} for c in result.coefficients
    ]
    if model.correlation is not None:
        for sign, c in zip(signs, result.coefficients, strict=True):
            sign["largest_correlation"] = c.largest_correlation
    return {
        "status": result.status,
        "error_bound": None,
        "consistent": False,
        **coefficient_claim(result),
        "coefficients": list(map(_coefficient_record, result.coefficients)),
        "method": result.method,
        "arithmetic": result.arithmetic,
        "states": states,
        "assumptions": result._assumptions,
        "assumed": _assumed_numbers(result._problem, states),
        "window": result.window,
        "signs": signs if result.status == "certified" else [],
        "stability": stability and stability.verdict,
        "stability_reason": stability and stability.reason,
        "both_fit": bool(stability and stability.both_fit),
        **_consequences_record(result),
        "conflict_rows": result.conflict_rows,
        "least_disturbance": least and vars(least),
        "suspect_rows": result.suspect_rows,
        "least_outliers": result.least_outliers,
        "largest_error": result.largest_error,
        "undetermined": result.undetermined,
        "reason": result.reason,
        "not_in_certificate": not_in_certificate(result),
        "fit_percent": result.fit_percent,
        "poor_model": result.poor_model,
        "warnings": result.warnings,
        "advice": result.advice,
        "notes": result.notes,
    }


def _assumed_numbers(problem: Problem, states: list[str]) -> dict[str, Any]:
    """Return the bounds on the disturbance and on the outliers, as numbers."""
    model = problem.model
    peaks = dict(zip(states, problem.stated_disturbances, strict=True))
    return {
        "disturbance": None if model.bounds_energy else peaks,
        "disturbance_rms": dict(zip(states, model.rms, strict=False)) or None,
        "correlation": model.correlation,
        "outliers": model.outliers,
    }


def _consequences_record(result: BoundsFields) -> dict[str, Any]:
    record: dict[str, Any] = {
        "gains": [vars(gain) | {"attained": exact_pair(gain.attained)} for gain in result.gains],
        "pole_radius": result.pole_radius and result.pole_radius._record(),
        "combinations": [
            vars(bound) | {"attained": exact_pair(bound.attained)} for bound in result.combinations
        ],
        "closed_loop": result.closed_loop and result.closed_loop._record(),
        "sample_time": result.sample_time,
        "time_unit": result.time_unit,
        "step_response": None,
        "frequency_response": None,
        "sweep": None,
        "validation": result.validation and result.validation._record(),
    }
    for response in filter(None, (result.step_response, result.frequency_response, result.sweep)):
        record |= response._record()
    return record


def export_table(result: BoundsFields) -> Grid:
    rows: list[list[Cell]] = []
    for c in result.coefficients:
        ends = [Bound(c.lower, "down"), Bound(c.upper, "up")]
        inner: list[Cell] = [c.attained.lower, c.attained.upper] if c.attained else [None, None]
        rows.append([c.equation, c.term, c.estimate, *ends, *inner, c.nominal])
    header = ["equation", "term", "estimate", "lower", "upper", "attained_lower", "attained_upper"]
    return Grid([*header, "nominal"], rows, digits=10, warning=" ".join(result.warnings))
