"""What `select` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exactid.arithmetic.intervals import Interval
from exactid.arithmetic.named import Named
from exactid.display.blocks import Block, Cell, Grid, cell_text, counted, listed, near
from exactid.display.result import Plottable
from exactid.estimation.estimates import Estimate, estimate_records, estimate_table
from exactid.estimation.result import Fit
from exactid.model.structure import Structure
from exactid.structure.samples import Repetition

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NAMES = {
    "regularity": "the system regularity criterion",
    "sum": "the sum of single-equation criteria",
    "aic": "AIC",
    "bic": "BIC",
}


@dataclass(frozen=True)
class Ranked:
    """A structure, its criterion and how far that is above the winner's. None is infinite."""

    structure: Structure
    criterion: Interval | None
    margin: Interval | None


@dataclass(frozen=True, repr=False)
class Selection(Plottable):
    """`ranking` is the winner and the runners-up, and `fit` the winner's estimates.

    `status` is "proved" (the best of all), "stepwise" (no single term more or fewer is better) or
    "undecided" (too many near-ties). `others` has the winners of the other criteria, if asked for.
    """

    status: str
    criterion_name: str
    ranking: tuple[Ranked, ...]
    fit: Fit
    examined: int
    repetition: Repetition
    others: Mapping[str, Structure]
    notes: tuple[str, ...]
    _by_size: Sequence[tuple[int, float]] = field(compare=False)

    @property
    def structure(self) -> Structure:
        return self.ranking[0].structure

    @property
    def criterion(self) -> Interval | None:
        return self.ranking[0].criterion

    @property
    def coefficients(self) -> Named[Estimate]:
        return self.fit.coefficients

    @property
    def params(self) -> Named[Fraction]:
        """The winner's estimates, by position or by name."""
        return self.fit.params

    def _difference(self, other: Structure) -> str:
        changes = [
            f"{sign}{name}: {term}"
            for sign, more, fewer in (("+", other, self.structure), ("−", self.structure, other))
            for name in other.equations
            for term in more.terms(name)
            if term not in fewer.terms(name)
        ]
        return listed(changes, 3) or "the same"

    def _heading(self) -> str:
        name, count = _NAMES[self.criterion_name], counted(self.examined, "structure")
        if self.status == "proved":
            return f"Proved best of all {count}, by {name}."
        if self.status == "stepwise":
            return (
                f"Not exhaustive: a stepwise search looked at {count}. By {name}, no single term "
                "more or fewer is better. Raise --max-structures to search them all."
            )
        return (
            f"Undecided: floats could not tell apart too many of the {count}, by {name}. This is "
            "the best one checked. Raise --effort, add --intercept, or difference the series."
        )

    def _blocks(self) -> Sequence[Block]:
        grid, table = self.structure._table(), self._table()
        ranks: list[list[Cell]] = [
            [
                place,
                each.structure.size,
                near(each.criterion) or "−∞",
                None if place == 1 else near(each.margin, 3) or "∞",
                "" if place == 1 else self._difference(each.structure),
            ]
            for place, each in enumerate(self.ranking, 1)
        ]
        a, b = self.repetition.rows
        use = f"Fitted on {counted(a, 'row')} (A) and judged on {b:,} (B)."
        use = f"Fitted and judged on all {a + b:,} rows." if self.fit.nobs > a else use
        body: list[Block] = [
            self._heading(),
            Grid(grid.header, grid.rows, "The terms of each equation, or their lags"),
            Grid(table.header[:4], [row[:4] for row in table.rows]),
            Grid(["rank", "terms", "criterion", "margin", "change from the winner"], ranks),
        ]
        if self.others:
            rows: list[list[Cell]] = [
                [n, s.size, self._difference(s)] for n, s in self.others.items()
            ]
            body.append(Grid(["criterion", "terms", "its choice, against the winner"], rows))
        caution = "The standard errors ignore that the structure was chosen."
        return [*body, f"{use} {self.repetition} {caution}", *self.notes]

    def _table(self) -> Grid:
        return estimate_table(self.coefficients)

    def _record(self) -> Mapping[str, Any]:
        ranking = [
            {
                "structure": each.structure.to_dict(),
                "criterion": near(each.criterion),
                "margin": near(each.margin),
            }
            for each in self.ranking
        ]
        distances = {
            key: near(getattr(self.repetition, key)) for key in ("responses", "regressors", "start")
        }
        return {
            "status": self.status,
            "criterion_name": self.criterion_name,
            "criterion": near(self.criterion),
            "structure": self.structure.to_dict(),
            "coefficients": estimate_records(self.coefficients),
            "ranking": ranking,
            "examined": self.examined,
            "repetition": {"rows": self.repetition.rows, **distances},
            "others": {name: structure.to_dict() for name, structure in self.others.items()},
            "notes": self.notes,
        }

    def _draw(self, figure: "Figure") -> None:
        axes = figure.subplots()
        axes.set(xlabel="coefficients", ylabel=_NAMES[self.criterion_name].removeprefix("the "))
        axes.locator_params(axis="x", integer=True)
        found = "best" if self.status == "proved" else "best found"
        axes.plot(*zip(*self._by_size, strict=True), "o-", label=f"{found} of each size")
        if self.criterion is not None:
            label = f"winner, {cell_text(near(self.criterion))}"
            axes.plot(self.structure.size, float(self.criterion), "*", markersize=16, label=label)
        axes.set_title("The criterion against complexity")
        axes.legend()
