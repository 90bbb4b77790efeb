"""`check`: the stand-alone checker, with the full reader behind its comparison of data."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from typing import Any, Literal

from exactid import checker
from exactid.arguments import reading_argument
from exactid.bounds.assumptions import as_runs
from exactid.bounds.derived import values_of, variable_named
from exactid.bounds.missing import filled, missing_rows
from exactid.data.account import Account
from exactid.data.order import Need
from exactid.data.table import Table
from exactid.display.blocks import Block, Verbatim, listed
from exactid.display.result import Result
from exactid.display.text import printable
from exactid.errors import InputError, excerpt
from exactid.model.terms import Term, columns_read, counts_rows
from exactid.switches import checks_switches


@dataclass(frozen=True, repr=False)
class Verdict(Result):
    """Whether a certificate proves its claim. It is true in a condition exactly if it does.

    Attributes
    ----------
    valid : bool
        Whether the claim follows from the assumptions. False does not show that the claim is false.
    status : {"valid", "invalid"}
        The same, under the name that every result has.
    reason : str or None
        If invalid, the first fault found.
    statement : tuple of str
        If valid, the assumptions and the claim, line by line.
    notes : tuple of str
        What was read of the data, if any were given.

    Examples
    --------
    >>> verdict = check({"version": 1, "status": "probable"})
    >>> bool(verdict), verdict.status, verdict.reason
    (False, 'invalid', 'the status is not one that can be proved')
    """

    valid: bool
    reason: str | None = None
    statement: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def status(self) -> Literal["valid", "invalid"]:
        """`valid`, under the name that every result has."""
        return "valid" if self.valid else "invalid"

    def __bool__(self) -> bool:
        return self.valid

    def _blocks(self) -> Sequence[Block]:
        if not self.valid:
            return [f"INVALID: {self.reason}"]
        return [Verbatim("\n".join(["VALID", *map(printable, self.statement)])), *self.notes]

    def _record(self) -> Mapping[str, Any]:
        return {"status": self.status, **vars(self)}


@checks_switches
def check(certificate: Any, data: Any = None, *, decimal: bool = False) -> Verdict:
    """Verify a certificate by deriving its claim again, in exact arithmetic and with no solver.

    A valid verdict proves that the claim follows from the assumptions and the data in the
    certificate, whoever wrote it. This is independent proof checking: read the verdict's
    `statement` to see that they are the assumptions you mean.

    Parameters
    ----------
    certificate : str, path-like or dict
        A certificate's file, or its JSON value.
    data : table or list of tables, optional
        The data of each run, in any form that `certify` takes. If given, every value in the
        certificate must equal theirs.
    decimal : bool, default False
        Read the floats in `data` as their shortest decimals.

    Returns
    -------
    Verdict
        True if the certificate is valid; otherwise it gives the reason.

    Raises
    ------
    InputError
        If the file or the data cannot be read. A malformed certificate is merely invalid.

    Examples
    --------
    >>> from exactid import certify
    >>> data = ["8", "4.01", "1.99", "1"]
    >>> certificate = certify(data, lags=1, error="0.01").certificate()
    >>> check(certificate, data).status
    'valid'
    >>> check(certificate | {"error_bound": "0"}).reason
    'error_bound is too low'
    """
    runs = None if data is None else as_runs(data, decimal)
    notes: list[str] = []
    try:
        if isinstance(certificate, str | os.PathLike):
            certificate = _load(os.fspath(certificate))
        model, lines = checker.verify(certificate)
        if runs is not None:
            notes = _compare_data(model, certificate["data"]["runs"], runs)
            lines.append("The certificate's data are those given.")
    except checker.Invalid as reason:
        return Verdict(valid=False, reason=str(reason))
    return Verdict(valid=True, statement=tuple(lines), notes=tuple(notes))


def _load(path: str) -> Any:
    try:
        return checker.load(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _compare_data(model: checker.Model, stored: Any, runs: Sequence[Table]) -> list[str]:
    """Require the runs, oldest row first, to be those stored. Returns notes on what was read."""
    names = [series.name for series in model.columns]

    variables = [_resolved(run, names) for run in runs]
    computed = [own for own in dict.fromkeys(chain(*variables)) if own != Term.of(own.name)]

    def compare(need: Need) -> list[str]:
        accounts = [_account(run, own, need) for run, own in zip(runs, variables, strict=True)]
        tables = [
            [_cells(variable, account.table, bool(model.missing)) for variable in own]
            for account, own in zip(accounts, variables, strict=True)
        ]
        checker.check_data(model, stored, tables)
        notes = [note for account in accounts for note in account.notes()]
        if computed:
            notes.append(
                f"Computed again from the data: {listed([own.name for own in computed])}. Any "
                "bound on their errors is an assumption, as it is for a measured column."
            )
        return notes

    try:
        return compare("preference")
    except checker.Invalid as mismatch:
        try:
            notes = compare("none")
        except checker.Invalid:
            raise mismatch from None
    if any(model.lags) or counts_rows(computed):
        raise checker.Invalid(
            "it takes the rows as they stand, but their times run newest first. If that is meant, "
            f"pass {reading_argument('consecutive', True)}"
        )
    return notes


def _cells(variable: Term, table: Table, allows_missing: bool) -> Sequence[Fraction | None]:
    if not allows_missing:
        return values_of(variable, table).fractions()
    values = values_of(variable, filled(table, [variable])).fractions()
    pairs = zip(values, missing_rows(variable, table), strict=True)
    return [None if is_missing else value for value, is_missing in pairs]


def _account(run: Table, variables: Sequence[Term], need: Need) -> Account:
    account = Account(run, columns_read(variables), need)
    account.categories = columns_read(variables, as_category=True)
    return account


def _resolved(run: Table, names: Sequence[str]) -> list[Term]:
    try:
        resolved = [variable_named(name, run) for name in names]
    except InputError as error:
        raise checker.Invalid(f"it is about other data: {error}") from None
    for name, column in zip(names, resolved, strict=True):
        if (first := names[resolved.index(column)]) != name:
            raise checker.Invalid(
                f"it is about other data: its columns {excerpt(first)} and {excerpt(name)} are "
                f"one column of {run.source}"
            )
    return resolved
