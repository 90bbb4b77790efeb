"""The flag for each Python keyword, for errors and notes to name."""

import shlex

import click


def as_flag(keyword: str, value: object) -> str | None:
    """Return how the running command takes this argument, or None if it does not."""
    for option in click.get_current_context().command.params:
        if isinstance(option, click.Option) and option.name == keyword:
            return _flag_text(option, value)
    return None


def _flag_text(option: click.Option, value: object) -> str:
    if value is False and option.secondary_opts:
        return option.secondary_opts[0]
    if value is None or value is ... or option.is_flag:
        return option.opts[0]
    if isinstance(value, dict):
        value = [f"{name}={item}" for name, item in value.items()]
    text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
    return f"{option.opts[0]} {shlex.quote(text)}"
