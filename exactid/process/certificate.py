"""The certificate of `identify`, as docs/formats/process-certificate.md specifies it."""

import json
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

from exactid import checker, process_checker
from exactid.arithmetic.decimals import exact_text
from exactid.bounds.consequences.closed_loop import ClosedLoop
from exactid.bounds.consequences.margins import ProvedMargins
from exactid.bounds.plan.posing import as_runs
from exactid.bounds.verification.check import Verdict, apply_expectation, valid_verdict
from exactid.bounds.verification.comparison import compare_data
from exactid.data.table import Table
from exactid.display.export import jsonable
from exactid.errors import InputError, LimitError
from exactid.process.cell_sets import CellSet, cut_line
from exactid.process.cover import model_text
from exactid.process.proving import ProvedProcess
from exactid.process_checker import Column, Family

_BULK = ("data", "proof")


class LoopCertificate(NamedTuple):
    """A safe loop's claim, and its proof."""

    claim: dict[str, Any]
    proof: list[dict[str, str]]


def loop_certificate(
    sets: Sequence[CellSet], loop: ClosedLoop, margins: ProvedMargins
) -> LoopCertificate:
    def node_record(node: dict[str, Any]) -> dict[str, str]:
        if "cut" in node:
            return {"line": _words(cut_line(node["cut"], sets[0].family.poles))}
        return {"ends": _words(node["ends"]), "normals": _words(chain(*node["normals"]))}

    claim = {
        "numerator": loop.numerator,
        "denominator": loop.denominator,
        "max_sensitivity": margins.peak.upper,
    }
    pairs = sorted(zip(sets, margins.proofs, strict=True), key=lambda e: e[0].cells[0].dead_time)
    return LoopCertificate(
        jsonable(claim), [node_record(node) for _, tree in pairs for node in tree]
    )


def _words(integers: Iterable[int]) -> str:
    return " ".join(map(str, integers))


def certificate_text(
    proved: ProvedProcess, claims: dict[str, Any] | None, loops: Sequence[LoopCertificate]
) -> str:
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
        "claims": claims and claims | {"loops": [loop.claim for loop in loops]},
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
            "cover": list(proved.cover),
            "witnesses": [
                {"dead_time": model.dead_times[0], "model": model_text(model._simulation)}
                for model in proved.witnesses
            ],
            "loops": [loop.proof for loop in loops],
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
    multiples = _words(column.multiples)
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
            _require_plain_columns(family, runs[0])
            stored = {"data": {"runs": [{"rows": family.rows}]}}
            comparison = compare_data(_as_lagged_model(family), stored, runs)
    except (process_checker.Invalid, checker.Invalid) as reason:
        return Verdict(valid=False, reason=str(reason))
    return apply_expectation(valid_verdict(certificate["status"], lines, comparison), expect)


def _require_plain_columns(family: Family, table: Table) -> None:
    """Refuse a name such as I(2*y), by which an input could be computed from the output."""
    for column in (family.output, *family.inputs):
        try:
            table.resolve(column.name)
        except InputError as error:
            raise process_checker.Invalid(f"it is about other data: {error}") from None


def _as_lagged_model(family: Family) -> checker.Model:
    """Return a model of the same columns, by which the comparison of bounds' data serves here."""
    one = Column("const", Fraction(1), [1] * family.rows)
    series = [checker.Series(*each, Fraction(0)) for each in (family.output, *family.inputs, one)]
    terms: Sequence[tuple[int, int]] = [(c, 1) for c in range(len(series) - 1)]
    equations = [checker.Equation(0, None, Fraction(0))]
    return checker.Model(series, equations, terms, range(1, family.rows), {})
