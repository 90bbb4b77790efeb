"""`exactid fit`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from exactid.cli import flags, status
from exactid.cli.output import Output, output_options
from exactid.cli.reading import read_rows_to_come, streaming_options
from exactid.data import Stream, Table
from exactid.display.blocks import Block, Grid
from exactid.display.result import Plottable, Result
from exactid.estimation import Fit, HypothesisTest, fit, lag_order, var
from exactid.estimation.core.solver import ARITHMETICS, MAX_STEPS, TOLERANCE
from exactid.estimation.dynamics.autoregression import read_steps
from exactid.estimation.dynamics.granger import every_granger_test
from exactid.estimation.fit_options import METHODS
from exactid.estimation.inference.prediction import prediction_grid
from exactid.estimation.inference.wald import hypothesis_grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DYNAMICS = ("irf", "orthogonal", "granger", "stability")
_SHARED_READING = ("delimiter", "decimal_mark", "encoding", "na", "consecutive")


@click.command("fit")
@click.argument("data")
@click.argument("formulas", nargs=-1, metavar="[FORMULA]...")
@flags.lags_option("Fit a VAR")
@flags.role_options
@click.option("--intercept/--no-intercept", default=None, help="The VAR's constant.  [default: on]")
@click.option("--method", type=click.Choice(METHODS), default="ols", show_default=True)
@click.option("--instruments", metavar='"z1 + z2"', help="For 2sls and 3sls: every exogenous term.")
@click.option(
    "--cov",
    metavar="KIND",
    help="The covariance: hc0, hc1, hc2, hc3, hac:LAGS or cluster:COLUMN.  [default: classical]",
)
@click.option("--restrict", multiple=True, metavar='"a + b = 1"', help="Fit under this equality.")
@click.option("--test", multiple=True, metavar='"a = 0, b = c"', help="Test this, by F and χ².")
@click.option("--predict", metavar="FILE", help="Predict the responses in these new rows.")
@click.option("--first-row", type=int, metavar="N", help="Their first one's number, for a trend.")
@click.option("--forecast", type=int, metavar="N", help="Forecast so many steps past the data.")
@click.option("--future", metavar="FILE", help="The inputs in the rows to forecast.")
@click.option("--irf", type=int, metavar="N", help="Follow impulse responses for so many steps.")
@click.option("--orthogonal", is_flag=True, help="Take the impulses from Cholesky's factor.")
@click.option("--granger", is_flag=True, help="Test whether each state Granger-causes the others.")
@click.option("--stability", is_flag=True, help="Decide whether the fitted VAR is stable.")
@click.option("--lag-order", is_flag=True, help="Compare the orders up to --lags, and fit none.")
@click.option(
    "--divisor",
    metavar="RULE",
    help="Of the residual covariance: n-1, n, n-k (or geomean), max or theil.  "
    "[default: n-k, but n-1 for SUR and n for 3sls]",
)
@click.option(
    "--tolerance",
    default=TOLERANCE,
    show_default=True,
    metavar="SHARE",
    help="Stop iterating when Φ changes by this share.",
)
@click.option(
    "--max-steps", type=int, default=MAX_STEPS, show_default=True, help="The most steps to iterate."
)
@flags.missing_option
@click.option(
    "--arithmetic",
    type=click.Choice(ARITHMETICS),
    default="auto",
    show_default=True,
    help="auto is exact, but for a large SUR; float is quick on wide problems, with a proved "
    "error.",
)
@click.option("--digits", type=int, help="Significant digits to prove and to show.")
@output_options(plot="the responses, the forecasts or the lag orders")
@streaming_options
def command(
    data: str,
    formulas: tuple[str, ...],
    lags: flags.Lags | None,
    read: "partial[Stream]",
    output: Output,
    **options: Any,
) -> None:
    """Exact least squares, VAR, SUR, 2SLS and 3SLS.

    DATA is a text table or a spreadsheet, or - for standard input. A FORMULA has a constant unless
    it starts with "0 +". Quote a name that has spaces or signs: `net sales`.

    --granger tests each state on each other one, and on all the others. In JSON, the flags for a
    VAR add the keys granger, irf, forecast and stability; --lag-order gives orders and selected.

    \b
    Examples:  exactid fit data.csv "log(wage) ~ educ + exper^2 + region" --cov hc1
               exactid fit data.csv "y1 ~ x1" "y2 ~ x2" --method sur --test "y1: x1 = y2: x2"
               exactid fit data.csv "q ~ p + income" --method 2sls --instruments "income + cost"
               exactid fit data.csv --lags 2 --states a,b --forecast 8 --plot forecast.png
    """
    flags.require_data_first(data)
    roles = flags.roles_for_lags(formulas, lags, options)
    if options.pop("lag_order"):
        _require_only_orders(lags, options)
        assert isinstance(lags, int)
        orders = lag_order(read(data), lags, missing=options["missing"], **roles)
        output.show(orders)
        raise SystemExit(status.UNDECIDED if orders.status == "undecided" else status.ANSWERED)
    steps, orthogonal, granger, stability = map(options.pop, _DYNAMICS)
    if orthogonal and steps is None:
        raise click.UsageError("--orthogonal needs --irf")
    if output.plot and (steps is None) == (options["forecast"] is None):
        raise click.UsageError("--plot needs just one of --irf, --forecast and --lag-order")
    if steps is not None:
        read_steps(steps, "irf")
    for name in "predict", "future":
        if options[name] is not None:
            options[name] = _read_second_file(read, options[name])
    if lags is None:
        result = fit(read(data), formulas, **options)
    else:
        result = var(read(data), lags, **roles, **options)
    parts: dict[str, Result] = {}
    if stability:
        parts["stability"] = result.stability()
    if steps is not None:
        parts["irf"] = result.irf(steps, orthogonal=orthogonal)
    output.show(_FitReport(result, every_granger_test(result._fitted) if granger else [], parts))
    statuses = [result.status, *(getattr(part, "status", None) for part in parts.values())]
    is_undecided = "iterate" in statuses or "undecided" in statuses
    raise SystemExit(status.UNDECIDED if is_undecided else status.ANSWERED)


def _require_only_orders(lags: flags.Lags | None, options: Mapping[str, Any]) -> None:
    if not isinstance(lags, int):
        raise click.UsageError("--lag-order needs the largest order, as in --lags 8")
    context = click.get_current_context()
    for name in options.keys() - {"missing"}:
        if context.get_parameter_source(name) is not ParameterSource.DEFAULT:
            raise click.UsageError(f"--{name.replace('_', '-')} does not go with --lag-order")


def _read_second_file(read: "partial[Stream]", path: str) -> Table:
    """Read a second file that is written as the first is.

    The flags that point to the first file's rows or columns do not apply to it.
    """
    shared = {name: read.keywords[name] for name in (*_SHARED_READING, "where")}
    return read_rows_to_come(path, **shared)


@dataclass(frozen=True, repr=False)
class _FitReport(Plottable):
    """A fit, and what was asked of its dynamics. The last thing asked for is what is exported."""

    fit: Fit
    granger: Sequence[HypothesisTest]
    parts: Mapping[str, Result]

    def _blocks(self) -> Sequence[Block]:
        blocks = list(self.fit._blocks())
        if self.granger:
            blocks.append(hypothesis_grid(self.granger, "Granger tests"))
        return [*blocks, *(block for part in self.parts.values() for block in part._blocks())]

    def _record(self) -> Mapping[str, object]:
        record = {**self.fit._record(), **{key: part._record() for key, part in self.parts.items()}}
        if self.granger:
            record["granger"] = [test._record() for test in self.granger]
        return record

    def _table(self) -> Grid:
        if paths := self.parts.get("irf") or self.fit.forecasts:
            return paths._table()
        return prediction_grid(self.fit.predictions) if self.fit.predictions else self.fit._table()

    def _draw(self, figure: "Figure") -> None:
        paths = self.parts.get("irf") or self.fit.forecasts
        assert isinstance(paths, Plottable)
        paths._draw(figure)
