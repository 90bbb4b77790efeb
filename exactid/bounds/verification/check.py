"""`check` for bounds: it runs the stand-alone checker, and compares data in any format."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from exactid import checker
from exactid.arguments import argument
from exactid.bounds.plan.posing import as_runs
from exactid.bounds.verification.comparison import DataComparison, compare_data
from exactid.display.blocks import Block, Verbatim
from exactid.display.result import Result
from exactid.display.text import printable
from exactid.errors import InputError, excerpt
from exactid.switches import checks_switches


@dataclass(frozen=True, repr=False)
class Verdict(Result):
    """Whether a certificate proves its claim. It is true in a condition exactly if it does.

    Attributes
    ----------
    valid : bool
        Whether the claim follows from the assumptions. False does not show that the claim is false.
    status : {"valid", "invalid"}
        `valid` as a word, under the name that every result has.
    reason : str or None
        If invalid, the first fault found.
    statement : tuple of str
        If valid, the assumptions and the claim, line by line.
    notes : tuple of str
        What was read of the data, if any were given.
    certificate_status : {"certified", "inconsistent", "proved", "refuted"} or None
        What the certificate proves. None if it is invalid for any reason but an unexpected status.
    not_compared : tuple of str
        If valid, each part of the certificate that data could confirm and none did. The
        `statement` ends by saying so.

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
    certificate_status: str | None = None
    not_compared: tuple[str, ...] = ()

    @property
    def status(self) -> Literal["valid", "invalid"]:
        """The word "valid" or "invalid", under the name that every result has."""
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
def check(
    certificate: Any, data: Any = None, *, decimal: bool = False, expect: str | None = None
) -> Verdict:
    """Verify a certificate by deriving its claim again, in exact arithmetic and with no solver.

    A valid verdict proves that the claim follows from the assumptions and the data in the
    certificate, whoever wrote it. This is independent proof checking: read the verdict's
    `statement` to see that they are the assumptions you mean.

    Parameters
    ----------
    certificate : str, path-like or dict
        A certificate's file, or its JSON value.
    data : table or list of tables, optional
        The data of each run, in any form that `certify` takes. If given, the certificate's values,
        missing values and gaps in time must be theirs.
    decimal : bool, default False
        Read the floats in `data` as their shortest decimals.
    expect : {"certified", "inconsistent"}, optional
        The status that the certificate must have. With another, the verdict is invalid.

    Returns
    -------
    Verdict
        True if the certificate is valid; otherwise it gives the reason.

    Raises
    ------
    InputError
        If the file or the data cannot be read, or `expect` is not a status. A malformed
        certificate is merely invalid.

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
    require_known_status(expect)
    runs = None if data is None else as_runs(data, decimal)
    comparison = None
    try:
        if isinstance(certificate, str | os.PathLike):
            certificate = load_certificate(os.fspath(certificate))
        model, lines = checker.verify(certificate)
        if runs is not None:
            comparison = compare_data(model, certificate, runs)
    except checker.Invalid as reason:
        return Verdict(valid=False, reason=str(reason))
    return apply_expectation(valid_verdict(certificate["status"], lines, comparison), expect)


def valid_verdict(status: str, lines: Sequence[str], comparison: DataComparison | None) -> Verdict:
    """Return the verdict on a valid certificate, which says what was not compared with data."""
    return Verdict(
        valid=True,
        statement=(*lines, *checker.describe_comparison(comparison and comparison.not_compared)),
        notes=comparison.notes if comparison else (),
        certificate_status=status,
        not_compared=comparison.not_compared if comparison else ("the data",),
    )


def require_known_status(expect: str | None) -> None:
    if expect is not None and expect not in checker.STATUSES:
        raise InputError(
            f"{argument('expect')} must be one of {', '.join(checker.STATUSES)}; got "
            f"{excerpt(str(expect))}"
        )


def apply_expectation(verdict: Verdict, expect: str | None) -> Verdict:
    """Return a valid verdict as it is or, if another status was expected, an invalid one."""
    try:
        checker.require_status(str(verdict.certificate_status), expect)
    except checker.Invalid as reason:
        return Verdict(False, str(reason), certificate_status=verdict.certificate_status)
    return verdict


def load_certificate(path: str) -> Any:
    try:
        return checker.load(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
