"""The information criteria of each order of a VAR, on one sample."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

from flint import arb, fmpq

from exactid.arguments import argument
from exactid.arithmetic.intervals import Interval, from_ball
from exactid.arithmetic.ladder import EXACT, Arithmetic, balls, climb, has_digits
from exactid.arithmetic.matrices import Array
from exactid.display.blocks import Block, Cell, Grid, counted, listed, near
from exactid.display.figures import panels
from exactid.display.result import Plottable
from exactid.errors import InputError, LimitError
from exactid.estimation.core.regression import require_full_rank, require_regular
from exactid.estimation.core.solver import ENCLOSURE_DIGITS
from exactid.estimation.core.system import System, least_squares, residual_products
from exactid.estimation.dynamics.autoregression import lag_of
from exactid.model.design import dropped_notes
from exactid.model.preparation import PreparedModel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CRITERIA = ("aic", "bic", "hqic", "fpe")
MAX_ORDER = 100
MAX_TERMS = 400
_FEWEST_ROWS = 3
"""With fewer rows, Hannan and Quinn's ln ln n is negative."""


@dataclass(frozen=True, repr=False)
class LagOrder(Plottable):
    """The table of lag orders of a VAR, and the order that each criterion chooses.

    Attributes
    ----------
    status : {"decided", "undecided"}
        Whether each criterion is proved to be least at one order.
    notes : tuple of str
        What was read and left out.
    nobs : int
        The rows fitted, which are the same at every order.
    criteria : dict of str to tuple of Interval
        For "aic", "bic", "hqic" and "fpe": an enclosure at each order, from 0.
    selected : dict of str to int or None
        The order at which each is least; None if two orders cannot be told apart.

    Examples
    --------
    >>> import exactid
    >>> exactid.lag_order(exactid.example("driven"), 3, states=["x1", "x2"]).selected["bic"]
    1
    """

    nobs: int
    criteria: Mapping[str, tuple[Interval, ...]]
    notes: tuple[str, ...]

    @property
    def selected(self) -> dict[str, int | None]:
        """The order at which each criterion is least."""
        return {name: _least(values) for name, values in self.criteria.items()}

    @property
    def status(self) -> Literal["decided", "undecided"]:
        """Whether each criterion is proved to be least at one order."""
        return "undecided" if None in self.selected.values() else "decided"

    def _table(self) -> Grid:
        by_order = zip(*self.criteria.values(), strict=True)
        rows: list[list[Cell]] = [[order, *map(near, row)] for order, row in enumerate(by_order)]
        return Grid(["lags", *self.criteria], rows, f"Lag orders, on {counted(self.nobs, 'row')}")

    def _blocks(self) -> Sequence[Block]:
        choices = [
            f"{name.upper()} {'undecided' if order is None else f'at {order}'}"
            for name, order in self.selected.items()
        ]
        return [self._table(), f"The least values: {listed(choices)}.", *self.notes]

    def _record(self) -> Mapping[str, object]:
        return {
            "status": self.status,
            "nobs": self.nobs,
            "orders": self._table().records(),
            "selected": self.selected,
            "notes": self.notes,
        }

    def _draw(self, figure: "Figure") -> None:
        grid = panels(figure, len(self.criteria), columns=2, height=2.3)
        for (name, values), axes in zip(self.criteria.items(), grid, strict=True):
            axes.plot(list(map(float, values)), ".-")
            title = name.upper()
            if (order := self.selected[name]) is not None:
                axes.plot(order, float(values[order]), "o", color="C3")
                title += f": least at {order}"
            axes.set(title=title, xlabel="lags")
            axes.locator_params(axis="x", integer=True)


def _least(values: Sequence[Interval]) -> int | None:
    ceiling = min(value.upper for value in values)
    first, *rivals = (order for order, value in enumerate(values) if value.lower <= ceiling)
    return None if rivals else first


def _products(arithmetic: Arithmetic, gram: Array, system: System) -> Array:
    return residual_products(arithmetic, gram, system, least_squares(arithmetic, gram, system))


def _criteria(gram: Array, system: System, arithmetic: Arithmetic) -> list[arb]:
    """Return Lütkepohl's criteria in the order of CRITERIA, counting every coefficient."""
    n, k, h = system.rows, system.sizes[0], len(system.responses)
    determinant = arithmetic.determinant(_products(arithmetic, gram, system) / n)
    if not determinant > 0:
        raise ZeroDivisionError("the balls cannot tell whether UᵀU is singular")
    penalties = arb(2), arb(n).log(), 2 * arb(n).log().log()
    logarithmic = [determinant.log() + penalty * h * k / n for penalty in penalties]
    return [*logarithmic, fmpq(n + k, n - k) ** h * determinant]


def compare_orders(prepared: PreparedModel, lags: int) -> LagOrder:
    """Enclose the criteria of each order up to `lags`, which is that of the prepared model."""
    model, account, design = prepared
    terms = design.terms
    if len(terms) > MAX_TERMS:
        raise LimitError(f"a table of lag orders is limited to {MAX_TERMS} terms")
    gram, rows, dropped, _ = design.moments()
    largest = System.of(model.equations, terms, rows)
    size = len(largest.responses)
    if rows < max(largest.sizes[0] + size, _FEWEST_ROWS):
        raise InputError(
            f"{counted(rows, 'fitted row')} are too few for the order {lags}; lower "
            f"{argument('lags')}"
        )
    names = [equation.name for equation in model.equations]
    require_full_rank(gram, largest, [term.name for term in terms], names)
    states = [equation.response for equation in model.equations]
    ages = {j: max(lag_of(terms[j], state) for state in states) for j in largest.regressors[0]}
    systems = [
        replace(largest, regressors=(tuple(j for j in ages if ages[j] <= order),) * size)
        for order in range(lags + 1)
    ]
    try:
        table = climb(
            balls(ENCLOSURE_DIGITS),
            lambda arithmetic: [_criteria(gram, system, arithmetic) for system in systems],
            lambda found: all(has_digits(row, ENCLOSURE_DIGITS) for row in found),
        )
    except ZeroDivisionError:
        products = _products(EXACT, gram, largest)
        require_regular(products, names, largest.roles, f"or lower {argument('lags')}")
        raise LimitError("the problem is too near singular; rescale it or drop states") from None
    columns = (tuple(map(from_ball, column)) for column in zip(*table, strict=True))
    return LagOrder(
        nobs=rows,
        criteria=dict(zip(CRITERIA, columns, strict=True)),
        notes=(*account.notes(), *dropped_notes(dropped)),
    )
