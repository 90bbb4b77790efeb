"""`check`: each kind of certificate goes to its own stand-alone checker."""

import os
from typing import Any

from exactid import bounds, checker, identity_checker
from exactid.arguments import argument
from exactid.bounds import Verdict
from exactid.errors import InputError
from exactid.switches import checks_switches


@checks_switches
def check(certificate: Any, data: Any = None, *, decimal: bool = False) -> Verdict:
    """Verify a certificate of `certify` or of `prove`, in exact arithmetic and with no search.

    A valid verdict proves that the claim follows from the assumptions in the certificate, whoever
    wrote it; or, for a counterexample, that it does not. This is independent proof checking: read
    the verdict's `statement` to see that they are the claim and the assumptions you mean.

    Parameters
    ----------
    certificate : path or dict
        A certificate's file, or its JSON value.
    data : table or list of tables, optional
        For a certificate of `certify`, the data of each run, in any form that it takes. If given,
        every value in the certificate must equal theirs.
    decimal : bool, default False
        Read the floats in `data` as their shortest decimals.

    Returns
    -------
    Verdict
        True if the certificate is valid; otherwise it gives the reason.

    Raises
    ------
    InputError
        If the file or the data cannot be read, or data are given for an identity. A malformed
        certificate is merely invalid.

    Examples
    --------
    >>> from exactid import certify, prove
    >>> data = ["8", "4.01", "1.99", "1"]
    >>> check(certify(data, lags=1, error="0.01").certificate(), data).status
    'valid'
    >>> check(prove("(A*B).T == B.T*A.T", let="A, B: n x n").certificate()).statement[2]
    'Claim: (A*B).T == B.T*A.T'
    """
    try:
        if isinstance(certificate, str | os.PathLike):
            certificate = _load(os.fspath(certificate))
        if not isinstance(certificate, dict):
            return Verdict(valid=False, reason="it is not a JSON object")
        if certificate.get("kind") != "identity":
            return bounds.check(certificate, data, decimal=decimal)
        if data is not None:
            raise InputError(f"the certificate of an identity has no data; drop {argument('data')}")
        return Verdict(valid=True, statement=tuple(identity_checker.verify(certificate)))
    except (checker.Invalid, identity_checker.Invalid) as reason:
        return Verdict(valid=False, reason=str(reason))


def _load(path: str) -> Any:
    try:
        return checker.load(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
