"""The exceptions that exactid raises on purpose."""


class ExactidError(Exception):
    """The base of every error that exactid raises on purpose."""


class InputError(ExactidError, ValueError):
    """The input cannot be used. The message names the cause and the place."""


class LimitError(InputError):
    """The input is past a stated limit."""


def excerpt(text: str, width: int = 40) -> str:
    """A user's text, quoted and cut short for a message."""
    return repr(text if len(text) <= width else text[: width - 1] + "…")
