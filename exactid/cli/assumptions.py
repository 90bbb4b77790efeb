"""The text of the flags that state a model and its assumptions."""

import re

import click

from exactid.errors import excerpt


def names(_context: click.Context, _flag: click.Parameter, text: str | None) -> list[str] | None:
    """ "a,b"."""
    return None if text is None else [name.strip() for name in text.split(",")]


def levels(_context: click.Context, _flag: click.Parameter, text: str) -> str | dict[str, str]:
    """ "0.01", or "a=0.01,b=0.5"."""
    if re.search(r"\d,\d+(,|$)", text):
        raise click.BadParameter(f"write {excerpt(text)} with a decimal point, or as a=0.01,b=0.5")
    return _pairs(text) if "=" in text else text


def forcing(
    context: click.Context, flag: click.Parameter, text: str | None
) -> list[str] | dict[str, str]:
    """ "g1,g2", or "a=g1"."""
    return _pairs(text) if text and "=" in text else names(context, flag, text) or []


def _pairs(text: str) -> dict[str, str]:
    parts = [part.rpartition("=") for part in text.split(",")]
    pairs = {name.strip(): value.strip() for name, _, value in parts}
    if "" in pairs or len(pairs) < len(parts):
        raise click.BadParameter(f"{excerpt(text)} must be pairs name=value, each name once")
    return pairs


def input_lags(
    _context: click.Context, _flag: click.Parameter, text: str | None
) -> list[int] | dict[str, list[int]] | None:
    """ "1,2", or "u=1,2,v=0"."""
    if text is None:
        return None
    lags: dict[str, list[int]] = {}
    owner = ""
    for name, _, lag in (part.rpartition("=") for part in text.split(",")):
        owner = name.strip() or owner
        if not re.fullmatch(r"[0-9]{1,9}", lag.strip()) or ("=" in text and not owner):
            raise click.BadParameter(f"{excerpt(text)} must be lags such as 1,2 or u=1,2,v=0")
        lags.setdefault(owner, []).append(int(lag))
    return lags.get("", lags)


def priors(
    _context: click.Context, _flag: click.Parameter, texts: tuple[str, ...]
) -> dict[str, tuple[str | None, str | None]]:
    """ "y: x[t-1]=0..1", with an end left out if there is none."""
    result: dict[str, tuple[str | None, str | None]] = {}
    for text in texts:
        name, _, ends = text.rpartition("=")
        lower, dots, upper = (part.strip() for part in ends.partition(".."))
        if not dots or "..." in ends or (name or "*") in result:
            raise click.BadParameter(f'{excerpt(text)} must be like "x[t-1]=0..1", each name once')
        result[name or "*"] = lower or None, upper or None
    return result
