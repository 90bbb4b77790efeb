"""The command `exactid select`."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import click

from exactid.cli import flags, status
from exactid.cli.noisy import noise_options
from exactid.cli.output import Output, output_options, progress
from exactid.cli.reading import reading_options
from exactid.data import Table
from exactid.parallel import processes
from exactid.structure.criteria import CRITERIA
from exactid.structure.estimators import METHODS
from exactid.structure.samples import PAIRINGS
from exactid.structure.selection import MAX_STRUCTURES, select


@click.command("select")
@click.argument("data")
@click.argument("more", nargs=-1, metavar="[RUN]... [FORMULA]...")
@flags.lags_option("Choose among the lags of a VAR")
@flags.role_options
@click.option("--intercept", is_flag=True, default=None, help="Give each equation a constant.")
@flags.split_option
@flags.missing_option
@flags.integer_option(
    "--splits", 1, "Cut one record into so many pairs of samples, and average over them."
)
@flags.choice_option(
    "--pairing", PAIRINGS, "Pair the samples two by two, or take every ordered pair."
)
@flags.choice_option("--criterion", CRITERIA)
@click.option("--compare", is_flag=True, help="Also show what the other criteria choose.")
@flags.choice_option(
    "--method",
    METHODS,
    "How to fit each. The last three are for noisy states, as in exactid noisy.",
)
@noise_options
@flags.integer_option("--top", 5, "How many structures to rank.")
@flags.integer_option("--max-structures", MAX_STRUCTURES, "Past this many, search stepwise.")
@flags.effort_option
@flags.jobs_option
@output_options(plot="the criterion against complexity")
@reading_options
def command(
    data: str,
    more: tuple[str, ...],
    lags: flags.Lags | None,
    jobs: int,
    read: Callable[[str], Table],
    output: Output,
    **stated: Any,
) -> None:
    """Choose the terms of each equation: fit on one sample, and judge on another.

    The default criterion is GMDH's system regularity criterion. To recover a true structure, use
    --criterion bic or many pairs of samples.

    The samples are DATA and each further RUN, or the two halves of DATA. With more than two, the
    criterion is the mean over their pairs. Each FORMULA lists an equation's candidates, and keeps
    its constant.

    \b
    Examples:  exactid select data.csv --lags 2
               exactid select first.csv second.csv "y ~ x1 + x2 + x1^2"
               exactid select run*.csv --lags 2 --pairing all
    """
    files, formulas = flags.files_and_formulas(more)
    stated |= flags.roles_for_lags(formulas, lags, stated)
    first, *others = map(read, (data, *files))
    with progress() as say, processes(jobs) if jobs > 1 else nullcontext() as executor:
        result = select(
            None if others else first,
            runs=[first, *others] if others else None,
            lags=lags,
            candidates=formulas or None,
            executor=executor,
            progress=say,
            **stated,
        )
    output.show(result)
    raise SystemExit(status.UNDECIDED if result.status == "undecided" else status.ANSWERED)
