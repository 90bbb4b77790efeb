"""The flags that several commands share, and the reading of their text."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import click

from exactid.cli.output import Command
from exactid.errors import InputError, excerpt

Callback = Callable[[click.Context, click.Parameter, str | None], Any]


def _callback(parse: Callable[[str], Any]) -> Callback:
    """Make a parser of text the callback of a flag, which gives None if the flag is left out."""
    return lambda _context, _flag, text: None if text is None else parse(text)


@_callback
def names(text: str) -> list[str]:
    """Parse names such as "a,b"."""
    return [name.strip() for name in text.split(",")]


@_callback
def levels(text: str) -> str | dict[str, str]:
    """Parse one bound, "0.01", or one for each column, "a=0.01,b=0.5"."""
    if re.search(r"\d,\d+(,|$)", text):
        raise click.BadParameter(f"write {excerpt(text)} with a decimal point, or as a=0.01,b=0.5")
    return _pairs(text) if "=" in text else text


def forcing(
    context: click.Context, flag: click.Parameter, text: str | None
) -> list[str] | dict[str, str]:
    """Parse the forcing columns: "g1,g2" in the states' order, or pairs such as "a=g1"."""
    return _pairs(text) if text and "=" in text else names(context, flag, text) or []


def _pairs(text: str) -> dict[str, str]:
    parts = [part.rpartition("=") for part in text.split(",")]
    pairs = {name.strip(): value.strip() for name, _, value in parts}
    if "" in pairs or len(pairs) < len(parts):
        raise click.BadParameter(f"{excerpt(text)} must be pairs name=value, each name once")
    return pairs


@_callback
def input_lags(text: str) -> list[int] | dict[str, list[int]]:
    """Parse lags such as "1,2", "5-8" or "u=1,2,v=0"."""
    lags: dict[str, list[int]] = {}
    owner = ""
    for name, _, lag in (part.rpartition("=") for part in text.split(",")):
        owner = name.strip() or owner
        listed = _lag_or_range(lag.strip())
        if not listed or ("=" in text and not owner):
            raise click.BadParameter(f"{excerpt(text)} must be lags such as 1,2, 5-8 or u=1,2,v=0")
        lags.setdefault(owner, []).extend(listed)
    return lags.get("", lags)


def _lag_or_range(text: str) -> Sequence[int]:
    """Parse "5" or "5-8", and return no lags for other text.

    Five digits pass the limit of any lag, and such a range is quick to list.
    """
    if ends := re.fullmatch(r"([0-9]{1,5})-([0-9]{1,5})", text):
        return range(int(ends[1]), int(ends[2]) + 1)
    return [int(text)] if re.fullmatch(r"[0-9]{1,9}", text) else []


def priors(
    _context: click.Context, _flag: click.Parameter, texts: tuple[str, ...]
) -> dict[str, tuple[str | None, str | None]]:
    """Parse priors such as "y: x[t-1]=0..1", in which either end may be left out."""
    result: dict[str, tuple[str | None, str | None]] = {}
    for text in texts:
        name, _, ends = text.rpartition("=")
        lower, dots, upper = (part.strip() for part in ends.partition(".."))
        if not dots or "..." in ends or (name or "*") in result:
            raise click.BadParameter(f'{excerpt(text)} must be like "x[t-1]=0..1", each name once')
        result[name or "*"] = lower or None, upper or None
    return result


states_option = click.option(
    "--states", metavar="a,b", callback=names, help="Columns to model.  [default: all but labels]"
)
_ROLE_OPTIONS = (
    states_option,
    click.option("--inputs", metavar="u,v", callback=names, help="Columns that drive the states."),
    click.option(
        "--input-lags",
        metavar="1,2",
        callback=input_lags,
        help="Lags of the inputs: 1,2; 5-8, as for a dead time; or u=1,2,v=0.  [default: 1 to P]",
    ),
)


def role_options(function: Command) -> Command:
    """Add --states, --inputs and --input-lags to a command."""
    for option in reversed(_ROLE_OPTIONS):
        option(function)
    return function


Lags = int | list[int]


@_callback
def _lags(text: str) -> Lags:
    """Parse an order, "2", or the lags themselves, "1,12" or "3,"."""
    try:
        return [int(lag) for lag in text.removesuffix(",").split(",")] if "," in text else int(text)
    except ValueError:
        raise click.BadParameter(f"{excerpt(text)} must be an order, 2, or lags: 1,12") from None


def lags_option(use: str) -> Callable[[Command], Command]:
    """Add --lags, the alternative to formulas, to a command."""
    text = f"{use}: an order, or lags such as 1,12. In place of formulas."
    return click.option("--lags", metavar="P", callback=_lags, help=text)


def roles_for_lags(
    formulas: Sequence[str], lags: Lags | None, stated: dict[str, Any]
) -> dict[str, Any]:
    """Take out of `stated` the flags that go with --lags, which is the alternative to formulas."""
    roles = {name: stated.pop(name) for name in ("states", "inputs", "input_lags", "intercept")}
    roles = {name: value for name, value in roles.items() if value is not None}
    if bool(formulas) == (lags is not None):
        raise click.UsageError('give either formulas, such as "y ~ x", or --lags')
    if formulas and roles:
        flag = "--" + next(iter(roles)).replace("_", "-")
        raise click.UsageError(f"{flag} goes with --lags; a formula names its own terms")
    return roles


def choice_option(
    flag: str, choices: Sequence[str], text: str | None = None
) -> Callable[[Command], Command]:
    """Add a flag that takes one of the choices, by default the first, with this help text."""
    kind = click.Choice(choices)
    return click.option(flag, type=kind, default=choices[0], show_default=True, help=text)


def integer_option(flag: str, default: int, text: str) -> Callable[[Command], Command]:
    """Add a flag that takes a whole number, with this help text."""
    return click.option(flag, type=int, default=default, show_default=True, help=text)


effort_option = integer_option("--effort", 1, "Multiply the budget of work.")
jobs_option = click.option(
    "--jobs", type=click.IntRange(1, 256), default=1, show_default=True, help="Processes to use."
)
missing_option = choice_option(
    "--missing",
    ["raise", "drop"],
    "Stop at a row that lacks a value, or leave out the equations that read it.",
)
split_option = click.option(
    "--split",
    metavar="SHARE|ROW",
    help="Where one record is cut: a share, or the first part's last row.  [default: 0.5]",
)


_RESPONSE_OPTIONS = (
    click.option(
        "--step", type=int, metavar="STEPS", help="Bound the response to a unit step in each input."
    ),
    click.option("--bode", is_flag=True, help="Bound the frequency responses."),
    click.option(
        "--frequencies",
        metavar="W1,W2",
        callback=names,
        help="--bode at these frequencies, in radians per unit of time.",
    ),
    click.option(
        "--sample-time", metavar="H", help="Seconds from row to row.  [default: from a time column]"
    ),
)


def response_options(function: Command) -> Command:
    """Add --step, --bode, --frequencies and --sample-time to a command."""
    for option in reversed(_RESPONSE_OPTIONS):
        option(function)
    return function


def controller_options(function: Command) -> Command:
    """Add --pi and --controller to a command."""
    pi = click.option(
        "--pi",
        metavar="KP,TI",
        help="Is this PI controller stable on every model, and with what margins? TI is in the "
        "record's units of time, or in steps if it has none.",
    )
    controller = click.option(
        "--controller",
        metavar="NUM/DEN",
        help="The same for any u = C(r - y). C is in rising powers of 1/z: 0.5,-0.4/1,-1 is a PI "
        "controller, and 2 a plain gain.",
    )
    return pi(controller(function))


Pictures = Mapping[str, str | None]
"""Each picture's name, the usual one first, and the flag that computes what it shows."""


def picture_option(pictures: Pictures) -> Callable[[Command], Command]:
    text = f"What --plot draws: {', '.join(pictures)}.  "
    text += "[default: the last of these that was asked for]"
    return click.option("--picture", type=click.Choice(list(pictures)), metavar="NAME", help=text)


def choose_picture(
    picture: str | None, pictures: Pictures, can_be_drawn: Mapping[str, bool], plot: object
) -> str:
    """Return the picture that was named, or else the last one whose flag was given."""
    if picture and not plot:
        raise click.UsageError("--picture needs --plot FILE")
    if picture and not can_be_drawn.get(picture, True):
        raise click.UsageError(f"--picture {picture} needs {pictures[picture]}")
    return picture or [next(iter(pictures)), *filter(can_be_drawn.get, can_be_drawn)][-1]


def files_and_formulas(words: Sequence[str]) -> tuple[list[str], list[str]]:
    """Tell files from formulas, which have a "~"."""
    files = [word for word in words if "~" not in word or os.path.exists(word)]
    return files, [word for word in words if word not in files]


def require_data_first(data: str) -> None:
    if "~" in data[1:] and not os.path.exists(data):
        raise click.UsageError(f"there is no file {excerpt(data)}; the data come before a formula")


def require_files(words: Sequence[str]) -> None:
    """Refuse a word that is no file, as it is often the rest of a name that was not quoted."""
    for word in words:
        if word != "-" and not os.path.exists(word):
            raise InputError(
                f"cannot read {word}: there is no such file. If it is part of a name or a formula, "
                "put the whole in quotes"
            )


def validation_and_formulas(words: Sequence[str]) -> tuple[str | None, list[str]]:
    files, formulas = files_and_formulas(words)
    if len(files) > 1:
        raise click.UsageError(f'{excerpt(files[1])} is a third file, or a formula with no "~"')
    return next(iter(files), None), formulas


def error_options(*, required: bool) -> Callable[[Command], Command]:
    """Add --error and --disturbance to a command.

    One that always works from bounds takes a multiple such as 1.2x, and asks for a `required`
    --error itself, so that it can say what to try.
    """
    unknown = " If it is unknown, 1.2x takes 1.2 times the least that fits." if required else ""
    error = click.option(
        "--error",
        metavar="BOUND",
        callback=levels,
        help="Largest measurement error: 0.01 for all columns; a=0.01,u=0 for each; 0.5%+0.01 of "
        "the reading; a=@column for each row; or digits, half the last typed digit. 0 leaves "
        f"all to the disturbance.{'  [required]' if required else ''}",
    )
    disturbance = click.option(
        "--disturbance",
        default="0",
        metavar="BOUND",
        callback=levels,
        help="Largest unmeasured push on a state in one step: 0.1 or a=0.1,b=2."
        f"{unknown}  [default: 0]",
    )
    return lambda function: error(disturbance(function))
