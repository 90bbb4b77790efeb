"""The result of `select`: the best structure and the runners-up."""

import math
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from exactid.arguments import argument
from exactid.arithmetic.intervals import Interval
from exactid.arithmetic.named import Named
from exactid.display.blocks import Block, Cell, Grid, Verbatim, cell_text, counted, listed, near
from exactid.display.result import Plottable
from exactid.estimation.inference.estimates import Estimate, estimate_records, estimate_table
from exactid.estimation.noisy.result import NoisyFit
from exactid.estimation.result import Fit
from exactid.model.structure import Structure
from exactid.structure.criteria import Criterion, CriterionName
from exactid.structure.estimators import FitMethod
from exactid.structure.samples import Repetition

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SearchStatus = Literal["proved", "stepwise", "undecided"]

_MOST_CHANGES_LISTED = 3
_MOST_SIZES_PLOTTED = 64
"""Each size in the picture costs a solve in balls."""
_NAMES = {
    "regularity": "the system regularity criterion",
    "sum": "the sum of single-equation criteria",
    "aic": "AIC",
    "bic": "BIC",
}


@dataclass(frozen=True)
class Ranked:
    """A structure's place in the ranking that `select` gives.

    Attributes
    ----------
    structure : Structure
        The terms of each equation.
    criterion : Interval or None
        Its criterion; None for minus infinity, which an exact fit has.
    margin : Interval or None
        How far that is above the winner's; None if infinitely.

    Examples
    --------
    >>> import exactid
    >>> winner, second = exactid.select(exactid.example("driven"), lags=1, top=2).ranking
    >>> winner.margin == 0, second.margin > 0
    (True, True)
    """

    structure: Structure
    criterion: Interval | None
    margin: Interval | None


@dataclass(frozen=True, repr=False)
class Selection(Plottable):
    """The structure that a criterion likes best, with its estimates and the runners-up.

    Attributes
    ----------
    status : {"proved", "stepwise", "undecided"}
        It is the best of all; no single term more or fewer is better; or there were too many
        near-ties, and it is only the best one checked.
    notes : tuple of str
        What was read and left out, and what else to know before trusting the result.
    structure : Structure
        The winner.
    criterion_name : {"regularity", "sum", "aic", "bic"}
        What it was judged by.
    method : {"gls", "ols", "filtered", "complete", "printed"}
        How the structures were fitted.
    pairs : int
        How many pairs of samples there are.
    criterion : Interval or None
        The winner's criterion, as a mean over the pairs; None for minus infinity.
    ranking : tuple of Ranked
        The winner and the runners-up, in order.
    fit : Fit or NoisyFit
        The winner, fitted as the criterion fits it or, with many pairs, on all the samples. Its
        standard errors ignore the search.
    params : tuple of Fraction
        The estimates of that fit, by position or by name.
    coefficients : tuple of Estimate
        The same, each with its statistics.
    examined : int
        How many structures the search looked at.
    repetition : Repetition
        How nearly one sample repeats the other, in the pair whose regressors differ most.
    others : mapping of str to Structure
        The winner by each other criterion, if `compare` asked for them.

    Examples
    --------
    >>> import exactid
    >>> found = exactid.select({"x": [1, 2, 3, 5, 8, 13, 21, 34, 55, 89]}, lags=2)
    >>> found.status, found.examined, found.params["x[t-2]"]
    ('proved', 4, Fraction(1, 1))
    """

    status: SearchStatus
    criterion_name: CriterionName
    ranking: tuple[Ranked, ...]
    fit: Fit | NoisyFit
    examined: int
    repetition: Repetition
    others: Mapping[CriterionName, Structure]
    notes: tuple[str, ...]
    method: FitMethod
    pairs: int
    _criterion: Criterion = field(compare=False)
    _masks_by_size: Mapping[int, int] = field(compare=False)

    @property
    def structure(self) -> Structure:
        """The winner."""
        return self.ranking[0].structure

    @property
    def criterion(self) -> Interval | None:
        """The winner's criterion; None for minus infinity."""
        return self.ranking[0].criterion

    @property
    def coefficients(self) -> Named[Estimate]:
        """The winner's coefficients, with their statistics."""
        return self.fit.coefficients

    @property
    def params(self) -> Named[Fraction]:
        """The winner's estimates."""
        return self.fit.params

    def _difference(self, other: Structure) -> str:
        changes = [
            f"{sign}{name}: {term}"
            for sign, more, fewer in (("+", other, self.structure), ("−", self.structure, other))
            for name in other.equations
            for term in more.terms(name)
            if term not in fewer.terms(name)
        ]
        return listed(changes, _MOST_CHANGES_LISTED) or "the same"

    def _heading(self) -> str:
        name = _NAMES[self.criterion_name]
        if len(self._criterion.pairs) > 1:
            name = f"the mean over {self.pairs:,} pairs of samples of {name}"
        count = counted(self.examined, "structure")
        if self.status == "proved":
            return f"Proved best of all {count}, by {name}."
        if self.status == "stepwise":
            return (
                f"Not exhaustive: a stepwise search looked at {count}. By {name}, no single term "
                f"more or fewer is better. Raise {argument('max_structures')} to search them all."
            )
        return (
            f"Undecided: floats could not tell apart too many of the {count}, by {name}. This is "
            f"the best one checked. Raise {argument('effort')}, add {argument('intercept', True)}, "
            "or difference the series."
        )

    def _rows_used(self) -> str:
        """Say which rows were fitted, and which judged."""
        first, *others = self._criterion.pairs
        if others:
            return (
                f"The estimates are from all {self.fit.nobs:,} rows, and the distance from the "
                "pair that differs most."
            )
        if first.judged is first.fitted:
            return f"Fitted and judged on all {first.fitted.rows:,} rows."
        rows = counted(first.fitted.rows, "row")
        return f"Fitted on {rows} (A) and judged on {first.judged.rows:,} (B)."

    def _blocks(self) -> Sequence[Block]:
        grid = self.structure._table()
        table = self._table()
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
        formulas = " ".join(map(shlex.quote, self.structure.formulas()))
        body.append(Verbatim(f"As formulas, for the other commands: {formulas}"))
        return [*body, f"{self._rows_used()} {self.repetition} {caution}", *self.notes]

    def _table(self) -> Grid:
        return estimate_table(self.coefficients)

    def _record(self) -> Mapping[str, object]:
        ranking = [
            {
                "structure": each.structure.to_dict(),
                "criterion": near(each.criterion),
                "margin": near(each.margin),
            }
            for each in self.ranking
        ]
        repetition = {
            "rows": self.repetition.rows,
            "responses": near(self.repetition.responses),
            "regressors": near(self.repetition.regressors),
            "start": near(self.repetition.start),
        }
        return {
            "status": self.status,
            "criterion_name": self.criterion_name,
            "method": self.method,
            "pairs": self.pairs,
            "criterion": near(self.criterion),
            "structure": self.structure.to_dict(),
            "formulas": self.structure.formulas(),
            "coefficients": estimate_records(self.coefficients),
            "ranking": ranking,
            "examined": self.examined,
            "repetition": repetition,
            "others": {name: structure.to_dict() for name, structure in self.others.items()},
            "notes": self.notes,
        }

    def _draw(self, figure: "Figure") -> None:
        axes = figure.subplots()
        axes.set(xlabel="coefficients", ylabel=_NAMES[self.criterion_name].removeprefix("the "))
        axes.locator_params(axis="x", integer=True)
        found = "best" if self.status == "proved" else "best found"
        criterion = self._criterion.without_caches()
        optional = sorted(self._masks_by_size)[:_MOST_SIZES_PLOTTED]
        sizes = [len(criterion.required) + count for count in optional]
        values = [criterion.value(self._masks_by_size[count]) for count in optional]
        heights = [math.nan if value is None else float(value) for value in values]
        axes.plot(sizes, heights, "o-", label=f"{found} of each size")
        if self.criterion is not None:
            label = f"winner, {cell_text(near(self.criterion))}"
            axes.plot(self.structure.size, float(self.criterion), "*", markersize=16, label=label)
        axes.set_title("The criterion against complexity")
        axes.legend()
