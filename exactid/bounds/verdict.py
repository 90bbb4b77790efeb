"""`check`: the stand-alone checker, with the full reader behind its comparison of data."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from exactid import checker
from exactid.bounds.assumptions import as_runs
from exactid.data.table import Table
from exactid.display.blocks import Block, Verbatim
from exactid.display.result import Result
from exactid.display.text import printable
from exactid.errors import InputError, excerpt


@dataclass(frozen=True, repr=False)
class Verdict(Result):
    """True if the certificate proves its claim. `statement` gives its assumptions and claim."""

    valid: bool
    reason: str | None = None
    statement: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.valid

    def _blocks(self) -> Sequence[Block]:
        if not self.valid:
            return [f"INVALID: {self.reason}"]
        return [Verbatim("\n".join(["VALID", *map(printable, self.statement)]))]

    def _record(self) -> Mapping[str, Any]:
        return {"status": "valid" if self.valid else "invalid", **vars(self)}


def check(certificate: Any, data: Any = None, *, decimal: bool = False) -> Verdict:
    """Verify a certificate, given as a path or as its JSON value, and that it is about `data`."""
    runs = None if data is None else as_runs(data, decimal)
    try:
        if isinstance(certificate, str | os.PathLike):
            certificate = _load(os.fspath(certificate))
        model, lines = checker.verify(certificate)
        if runs is not None:
            names = [series.name for series in model.series[:-1]]
            tables = [_columns(run, names) for run in runs]
            checker.check_data(model, certificate["data"]["runs"], tables)
            lines.append("The certificate's data are those given.")
    except checker.Invalid as reason:
        return Verdict(False, str(reason))
    return Verdict(True, None, tuple(lines))


def _load(path: str) -> Any:
    try:
        return checker.load(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _columns(run: Table, names: Sequence[str]) -> list[Any]:
    try:
        resolved = [run.resolve(name) for name in names]
    except InputError as error:
        raise checker.Invalid(f"it is about other data: {error}") from None
    for name, column in zip(names, resolved, strict=True):
        if (first := names[resolved.index(column)]) != name:
            raise checker.Invalid(
                f"it is about other data: its columns {excerpt(first)} and {excerpt(name)} are "
                f"one column of {run.source}"
            )
    return [run.column(name).fractions() for name in resolved]
