"""`check`, which sends each kind of certificate to the stand-alone checker for that kind."""

import os
from typing import Any

from exactid import bounds, checker, identity_checker
from exactid.arguments import argument
from exactid.bounds.verification.check import (
    Verdict,
    apply_expectation,
    load_certificate,
    require_known_status,
)
from exactid.errors import InputError
from exactid.switches import checks_switches


@checks_switches
def check(
    certificate: Any, data: Any = None, *, decimal: bool = False, expect: str | None = None
) -> Verdict:
    """Verify a certificate of `identify`, `certify` or `prove`, exactly and with no search.

    A valid verdict proves that the claim follows from the assumptions in the certificate, whoever
    wrote it; or, for a counterexample, that it does not. This is independent proof checking: read
    the verdict's `statement` to see that they are the claim and the assumptions you mean.

    Parameters
    ----------
    certificate : path or dict
        A certificate's file, or its JSON value.
    data : table or list of tables, optional
        For a certificate of `identify` or `certify`, the data of each run, in any form. If given,
        the certificate's values, missing values and gaps in time must be theirs.
    decimal : bool, default False
        Read the floats in `data` as their shortest decimals.
    expect : {"certified", "inconsistent", "proved", "refuted"}, optional
        The status that the certificate must have. With another, the verdict is invalid.

    Returns
    -------
    Verdict
        True if the certificate is valid; otherwise it gives the reason.

    Raises
    ------
    InputError
        If the file or the data cannot be read, data are given for an identity, or `expect` is
        not a status. A malformed certificate is merely invalid.

    Examples
    --------
    >>> from exactid import certify, prove
    >>> data = ["8", "4.01", "1.99", "1"]
    >>> check(certify(data, lags=1, error="0.01").certificate(), data).status
    'valid'
    >>> check(prove("(A*B).T == B.T*A.T", let="A, B: n x n").certificate()).statement[2]
    'Claim: (A*B).T == B.T*A.T'
    >>> check(certify(data, lags=1, error=0).certificate(), expect="certified").reason
    'its proof holds, but its status is inconsistent, where certified was expected'
    """
    require_known_status(expect)
    try:
        if isinstance(certificate, str | os.PathLike):
            certificate = load_certificate(os.fspath(certificate))
        if not isinstance(certificate, dict):
            return Verdict(valid=False, reason="it is not a JSON object")
        if certificate.get("kind") == "process":
            from exactid.process.certificate import check_process  # Its package imports SciPy.

            return check_process(certificate, data, decimal, expect)
        if certificate.get("kind") != "identity":
            return bounds.check(certificate, data, decimal=decimal, expect=expect)
        if data is not None:
            raise InputError(f"the certificate of an identity has no data; drop {argument('data')}")
        statement = tuple(identity_checker.verify(certificate))
    except (checker.Invalid, identity_checker.Invalid) as reason:
        return Verdict(valid=False, reason=str(reason))
    verdict = Verdict(valid=True, statement=statement, certificate_status=certificate["status"])
    return apply_expectation(verdict, expect)
