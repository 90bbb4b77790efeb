"""The exceptions that exactid raises on purpose."""

from collections.abc import Collection


class ExactidError(Exception):
    """The base of every error that exactid raises on purpose.

    Examples
    --------
    >>> issubclass(InputError, ExactidError)
    True
    """


class InputError(ExactidError, ValueError):
    """The input cannot be used. The message names the cause and the place.

    Examples
    --------
    >>> import exactid
    >>> exactid.certify([4, 2, 1], lags=1, error=-1)
    Traceback (most recent call last):
    exactid.errors.InputError: error must not be negative; got -1
    """


class LimitError(InputError):
    """The input is past a stated limit.

    Examples
    --------
    >>> import exactid
    >>> exactid.var([4, 2, 1], 10**9)
    Traceback (most recent call last):
    exactid.errors.LimitError: lags is past the limit of 10000
    """


class UndecidedError(ExactidError, ValueError):
    """The answer differs from one point of an interval to another.

    Examples
    --------
    >>> import exactid
    >>> try:
    ...     exactid.Interval(0, 2) < 1
    ... except UndecidedError:
    ...     print("it may be either")
    it may be either
    """


def excerpt(text: str, width: int = 40) -> str:
    """Return a user's text, quoted and cut short for a message."""
    return repr(text if len(text) <= width else text[: width - 1] + "…")


def require_one_of(value: object, known: Collection[str], what: str) -> None:
    if value not in known:
        raise InputError(f"{what} must be one of: {', '.join(known)}")


class MissingExtraError(ExactidError, ImportError):
    """An optional package is not installed. The message says how to install it."""


def missing_extra(job: str, package: str, extra: str) -> MissingExtraError:
    """Return the error for a job that needs an optional package.

    `package` is its name in prose; pip knows python-control as "control".
    """
    names = package.lower().replace(" and ", " ").removeprefix("python-")
    return MissingExtraError(
        f'{job} needs {package}. Run pip install {names} or, in a clone, pip install ".[{extra}]"'
    )
