"""The exceptions that exactid raises on purpose."""


class ExactidError(Exception):
    """The base of every error that exactid raises on purpose."""


class InputError(ExactidError, ValueError):
    """The input cannot be used. The message names the cause and the place."""


class LimitError(InputError):
    """The input is past a stated limit."""


class MissingExtraError(ExactidError, ImportError):
    """An optional dependency is absent. The message says how to install it."""


def missing_extra(purpose: str, package: str, extra: str) -> MissingExtraError:
    """The error for a `purpose` that needs `package`, which the named `extra` installs."""
    return MissingExtraError(
        f"{purpose} needs {package}. Install the extra from the exactid checkout with "
        f'pip install ".[{extra}]", or run pip install {package.lower()}.'
    )


def excerpt(text: str, width: int = 40) -> str:
    """A user's text, quoted and cut short for a message."""
    return repr(text if len(text) <= width else text[: width - 1] + "…")
