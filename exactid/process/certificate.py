"""The certificate of `identify`, as docs/formats/process-certificate.md specifies it."""

import json
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from exactid import checker, process_checker
from exactid.arithmetic.decimals import exact_text
from exactid.bounds.plan.posing import as_runs
from exactid.bounds.verification.check import Verdict, apply_expectation
from exactid.bounds.verification.comparison import compare_data
from exactid.errors import LimitError
from exactid.process.cover import model_text
from exactid.process.proving import ProvedProcess
from exactid.process_checker import Column, Family

_BULK = ("data", "proof")


def certificate_text(proved: ProvedProcess, claims: dict[str, Any] | None) -> str:
    """Return the JSON: the claims and the assumptions laid out to be read, and then the bulk."""
    family = proved.fitter.family
    certificate = {
        "kind": "process",
        "version": process_checker.VERSION,
        "status": proved.status,
        "least_misfit": {
            "lower": exact_text(proved.lower),
            "upper": exact_text(proved.witnesses[0].misfit),
        },
        "claims": claims,
        "assumptions": {
            "poles": family.poles,
            "zeros": family.zeros,
            "dead_time": [family.dead_times[0], family.dead_times[-1]],
            "other_dead_times": list(family.other_dead_times),
            "misfit": exact_text(proved.misfit),
        },
        "data": {
            "output": _column_record(family.output),
            "inputs": list(map(_column_record, family.inputs)),
        },
        "proof": {
            "loops": [],
            "cover": list(proved.cover),
            "witnesses": [
                {"dead_time": model.dead_times[0], "model": model_text(model._simulation)}
                for model in proved.witnesses
            ],
        },
    }
    entries = (
        f'"{key}": {json.dumps(value, separators=(",", ":") if key in _BULK else None)}'
        for key, value in certificate.items()
    )
    return "{\n" + ",\n".join(entries) + "\n}\n"


def require_within_limit(text: str) -> str:
    if len(text) > process_checker.MAX_BYTES:
        raise LimitError(
            f"the certificate is past the limit of {process_checker.MAX_BYTES >> 20} MiB"
        )
    return text


def _column_record(column: Column) -> dict[str, str]:
    multiples = " ".join(map(str, column.multiples))
    return {"name": column.name, "unit": exact_text(column.unit), "multiples": multiples}


def check_process(
    certificate: dict[str, Any], data: Any, decimal: bool, expect: str | None
) -> Verdict:
    """Run the stand-alone checker and, if there are data, compare them with the certificate's."""
    runs = None if data is None else as_runs(data, decimal)
    comparison = None
    try:
        family, lines = process_checker.verify(certificate)
        if runs is not None:
            stored = {"data": {"runs": [{"rows": family.rows}]}}
            comparison = compare_data(_as_lagged_model(family), stored, runs)
    except (process_checker.Invalid, checker.Invalid) as reason:
        return Verdict(valid=False, reason=str(reason))
    verdict = Verdict(
        valid=True,
        statement=(*lines, *checker.describe_comparison(comparison and comparison.not_compared)),
        notes=comparison.notes if comparison else (),
        certificate_status=certificate["status"],
        not_compared=comparison.not_compared if comparison else ("the data",),
    )
    return apply_expectation(verdict, expect)


def _as_lagged_model(family: Family) -> checker.Model:
    """Return a model of the same columns, by which the comparison of bounds' data serves here."""
    one = Column("const", Fraction(1), [1] * family.rows)
    series = [checker.Series(*each, Fraction(0)) for each in (family.output, *family.inputs, one)]
    terms: Sequence[tuple[int, int]] = [(c, 1) for c in range(len(series) - 1)]
    equations = [checker.Equation(0, None, Fraction(0))]
    return checker.Model(series, equations, terms, range(1, family.rows), {})
