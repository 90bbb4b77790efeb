"""The flag for each Python keyword, for errors and notes to name."""

import shlex
from collections.abc import Mapping

import click


def as_flag(keyword: str, value: object) -> str | None:
    """Return how the running command takes this argument, or None if it does not."""
    for option in click.get_current_context().command.params:
        if isinstance(option, click.Option) and option.name == keyword:
            return _flag_text(option, value)
    return None


def as_command(function: str, keywords: Mapping[str, object]) -> str:
    """Return the command that runs this function on the running command's file, read alike."""
    from exactid.cli.reading import READING_KEYWORDS  # It would slow the start of every command.

    given = click.get_current_context().params
    words = ["exactid", function, shlex.quote(given["data"])]
    words += [
        f"--{name.replace('_', '-')} {_value_text(value)}" for name, value in keywords.items()
    ]
    for keyword in READING_KEYWORDS:
        values = given[keyword] if isinstance(given[keyword], tuple) else [given[keyword]]
        stated = [value for value in values if value is not None and value is not False]
        words += filter(None, (as_flag(keyword, value) for value in stated))
    return " ".join(words)


def _flag_text(option: click.Option, value: object) -> str:
    if value is False and option.secondary_opts:
        return option.secondary_opts[0]
    if value is None or value is ... or option.is_flag:
        return option.opts[0]
    return f"{option.opts[0]} {_value_text(value)}"


def _value_text(value: object) -> str:
    if isinstance(value, dict):
        value = [f"{name}={item}" for name, item in value.items()]
    return shlex.quote(",".join(map(str, value)) if isinstance(value, list) else str(value))
