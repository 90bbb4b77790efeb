"""The exceptions that exactid raises on purpose."""

from collections.abc import Collection


class ExactidError(Exception):
    """The base of every error that exactid raises on purpose."""


class InputError(ExactidError, ValueError):
    """The input cannot be used. The message names the cause and the place."""


class LimitError(InputError):
    """The input is past a stated limit."""


def excerpt(text: str, width: int = 40) -> str:
    """A user's text, quoted and cut short for a message."""
    return repr(text if len(text) <= width else text[: width - 1] + "…")


def require_one_of(value: object, known: Collection[str], what: str) -> None:
    if value not in known:
        raise InputError(f"{what} must be one of: {', '.join(known)}")


class MissingExtraError(ExactidError, ImportError):
    """An optional package is not installed. The message says how to install it."""


def missing_extra(job: str, package: str, extra: str) -> MissingExtraError:
    return MissingExtraError(
        f'{job} needs {package}. Install the extra, in your clone: pip install ".[{extra}]"'
    )
