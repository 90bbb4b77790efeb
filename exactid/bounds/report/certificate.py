"""The text of a certificate, in the form that docs/formats/certificate.md specifies."""

import json
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from exactid import checker
from exactid.arithmetic.decimals import exact_text
from exactid.bounds.core.box_proof import Step, integer_texts, sparse_record
from exactid.checker import Model, Witness
from exactid.display.export import jsonable
from exactid.errors import LimitError

_LONG_EXPONENT = re.compile(r'e-[0-9]{6,}"')
_TOO_LONG = (
    f"the certificate has a number past the limit of {checker.MAX_DIGITS:,} characters, or of five "
    "digits in its exponent"
)
# Python prints an integer of so many bits whatever its limit on digits is set to.
_MOST_PLAIN_BITS = 2000


class CertificateParts(NamedTuple):
    """The steps that prove a box, the witnesses, and the consequences' `claims` and `proof`."""

    steps: Sequence[Step]
    witnesses: Sequence[Witness]
    claims: Mapping[str, Any]
    proof: Mapping[str, Any]


def certificate_text(
    model: Model, runs: Sequence[int], claim: Mapping[str, Any], parts: CertificateParts
) -> str:
    """Return the JSON: the claim and the assumptions laid out to be read, and then the bulk."""
    claim = jsonable({**claim, **parts.claims})
    head = {"version": checker.VERSION, **claim, "assumptions": _assumptions_record(model)}
    units = [exact_text(series.unit) for series in model.columns]
    columns = [
        f'{{"name":{json.dumps(name)},"unit":"{unit}","multiples":[{_json_strings(values)}]}}'
        for (name, _, values, _), unit in zip(model.columns, units, strict=True)
    ]
    data = {
        "runs": _compact_json([{"rows": rows} for rows in runs]),
        "columns": f"[{','.join(columns)}]",
    }
    if model.missing:
        missing = {model.series[c].name: rows for c, rows in model.missing.items()}
        data["missing"] = _compact_json(missing)
    if model.gaps:
        data["gaps"] = _compact_json(model.gaps)
    witnesses = list(map(_witness_record, parts.witnesses))
    proof = {"steps": list(parts.steps), "witnesses": witnesses, **parts.proof}
    entries = {key: json.dumps(value, indent=1) for key, value in head.items()}
    entries["data"] = "{" + ",".join(f'"{key}":{text}' for key, text in data.items()) + "}"
    entries["proof"] = _compact_json(proof)
    text = "{\n" + ",\n".join(f'"{key}": {text}' for key, text in entries.items()) + "\n}\n"
    if len(text) > checker.MAX_BYTES:
        raise LimitError(f"the certificate is past the limit of {checker.MAX_BYTES >> 20} MiB")
    if _longest_string([head, units, proof]) > checker.MAX_DIGITS or _LONG_EXPONENT.search(text):
        raise LimitError(_TOO_LONG)
    return text


def _compact_json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"))


def _json_strings(integers: Sequence[int]) -> str:
    """Return the integers as JSON strings, with commas between them.

    One format string does that four times as fast as `json`.
    """
    if max(max(integers), -min(integers)).bit_length() <= _MOST_PLAIN_BITS:
        return ",".join(['"%d"'] * len(integers)) % tuple(integers)
    if _longest_string(texts := integer_texts(integers)) > checker.MAX_DIGITS:
        raise LimitError(_TOO_LONG)
    return _compact_json(texts)[1:-1]


def _longest_string(value: Any) -> int:
    """Return the length of the longest string in a JSON value."""
    if isinstance(value, dict):
        value = list(value.values())
    if not isinstance(value, list):
        return len(value) if isinstance(value, str) else 0
    kinds = set(map(type, value))
    if kinds <= {int}:
        return 0
    return max(map(len if kinds == {str} else _longest_string, value))


def _assumptions_record(model: Model) -> dict[str, Any]:
    names = [*(series.name for series in model.columns), *range(len(model.products)), None]

    def end(value: Fraction | None) -> str | None:
        return None if value is None else exact_text(value)

    record: dict[str, Any] = {
        "errors": {series.name: exact_text(series.error) for series in model.columns},
        "equations": [
            {
                "state": names[state],
                "forcing": None if forcing is None else names[forcing],
                "disturbance": exact_text(disturbance),
            }
            for state, forcing, disturbance in model.equations
        ],
        "terms": [{"column": names[series], "lag": lag} for series, lag in model.terms],
        "priors": [
            {"coefficient": list(key), "lower": end(lower), "upper": end(upper)}
            for key, (lower, upper) in model.priors.items()
        ],
    }
    if model.outliers:
        record["outliers"] = model.outliers
    if model.rms:
        record["energy"] = {"rms": list(map(exact_text, model.rms))}
    if model.correlation is not None:
        record["energy"] = {"correlation": exact_text(model.correlation)}
    if model.products:
        record["products"] = [
            [{"column": names[c], "lag": lag} for c, lag in factors]
            for factors in model.products.values()
        ]
    if shares := {c: share for c, share in model.shares.items() if c not in model.products}:
        record["shares"] = {
            names[c]: {"parts": integer_texts(parts), "whole": exact_text(whole)}
            for c, (parts, whole) in shares.items()
        }
    return record


def _witness_record(witness: Witness) -> dict[str, Any]:
    record = {
        "coefficients": [list(map(exact_text, row)) for row in witness.coefficients],
        "simulated": list(witness.simulated),
        "steps": exact_text(witness.steps),
        "errors": sparse_record(witness.errors),
    }
    return {**record, "outliers": list(witness.outliers)} if witness.outliers else record
