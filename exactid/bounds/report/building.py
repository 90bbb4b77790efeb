"""`report`, the last step of `certify`: the result, built once from all that was shown."""

from dataclasses import replace

from exactid.arithmetic.named import index_by_name
from exactid.bounds.analysis import Analysis, Study, notes_of
from exactid.bounds.consequences.combinations import attained_range
from exactid.bounds.core.problem import Problem
from exactid.bounds.report import advice
from exactid.bounds.report.certificate import CertificateParts
from exactid.bounds.report.fields import Coefficient
from exactid.bounds.report.result import Bounds
from exactid.bounds.report.rows import RowNames
from exactid.checker import Key


def report(study: Study) -> Bounds:
    """Return the result of a study. Its text, JSON, pictures and certificate all come from it."""
    plan, analysis = study.plan, study.analysis
    problem = plan.posed.problem
    proved, consequences, diagnosis = analysis.proved, analysis.consequences, analysis.diagnosis
    keys = problem.model.keys if proved.estimate else []
    coefficients = {key: _coefficient(problem, analysis, key) for key in keys}
    is_refuted = proved.status == "inconsistent"
    conflict_rows = tuple(row + 1 for row in sorted(proved.proof.rows)) if is_refuted else ()
    suspect_rows = analysis.suspect_rows
    window_rows = problem.window_rows(proved.window) if proved.window else ()
    loop, is_poor = consequences.closed_loop, study.check.lacking is not None
    result = Bounds(
        status=proved.status,
        method=plan.options.method,
        arithmetic=plan.options.arithmetic,
        coefficients=index_by_name(
            [c for key, c in coefficients.items() if key not in problem.absent]
        ),
        error_bound=proved.estimate.error_bound if proved.estimate else None,
        window=proved.window,
        consistent=consequences.nominal is not None,
        stability=consequences.stability,
        conflict_rows=conflict_rows,
        least_disturbance=diagnosis.least_disturbance,
        suspect_rows=suspect_rows,
        least_outliers=diagnosis.least_outliers if is_refuted else proved.least_outliers,
        largest_error=diagnosis.largest_error,
        undetermined=diagnosis.undetermined,
        reason=diagnosis.reason,
        notes=notes_of(plan.posed, analysis),
        gains=consequences.gains,
        pole_radius=consequences.pole_radius,
        combinations=consequences.combinations,
        closed_loop=loop and replace(loop, poor_model=is_poor),
        step_response=consequences.step_response,
        frequency_response=consequences.frequency_response,
        sweep=study.sweep,
        validation=study.validation,
        _problem=problem,
        _check=study.check,
        _clock=plan.posed.clock,
        _rows=RowNames.of(plan.posed.runs, conflict_rows, suspect_rows, window_rows),
        _all_coefficients=coefficients,
        _stages=proved.stages,
        _parts=CertificateParts(
            proved.proof.steps, consequences.witnesses, consequences.claims, consequences.proof
        ),
        _other_claims=plan.other_claims,
        _open_models=proved.open_models,
        _work=plan.options.work,
    )
    return replace(
        result,
        warnings=tuple(advice.poor_model_warnings(result)),
        _cures=tuple(advice.poor_model_advice(result)),
        _further_advice=tuple(advice.further_advice(result)),
    )


def _coefficient(problem: Problem, analysis: Analysis, key: Key) -> Coefficient:
    proved, consequences = analysis.proved, analysis.consequences
    assert proved.estimate is not None
    i, j = key
    return Coefficient(
        *problem.names_of(key),
        proved.estimate.values[key],
        *proved.box[key],
        attained=attained_range([witness.coefficients[i][j] for witness in consequences.witnesses]),
        nominal=consequences.nominal[i][j] if consequences.nominal else None,
        largest_correlation=proved.largest_correlations.get(key),
    )
