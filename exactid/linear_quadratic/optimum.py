"""The result of `solve_bolza`: the maximum of the functional, or why there is none."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from exactid.arithmetic.intervals import Interval
from exactid.arithmetic.matrices import Matrix, Vector, to_floats
from exactid.display.blocks import (
    EXPORT_DIGITS,
    Block,
    Bound,
    Cell,
    Grid,
    cell_text,
    matrix_grid,
    near,
)
from exactid.display.figures import label, panels
from exactid.display.result import Plottable
from exactid.linear_quadratic.reverse_time import Trajectory

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TIMES_SHOWN = 5
_FEWEST_STEPS_DRAWN = 2
"""So many steps of the record are drawn, so that a short horizon has something beside it."""


@dataclass(frozen=True, repr=False)
class Optimum(Plottable):
    """The maximum of the Bolza functional (14) over a horizon, or why there is none.

    Whether it exists is proved, and every figure of the solution is enclosed. Time counts steps of
    the record from the start.

    Attributes
    ----------
    status : {"solved", "no maximum", "undecided"}
        As `exists` is true, false or None.
    notes : tuple of str
        Empty, since no data are read.
    exists : bool or None
        Whether some control attains a maximum; None if that was not decided.
    reason : str
        Which case holds.
    horizon : Fraction
        As it was given.
    longest_horizon : Interval or None
        A maximum exists for every shorter horizon, and for no longer one. None if there is no
        limit, or no functional.
    states : tuple of str
        The states' names.
    value : Interval or None
        The maximum.
    times : tuple of Fraction
        Equal steps from zero to the horizon. It and the next three are empty unless B* is negative
        definite and there is a maximum.
    feedback : tuple of matrices of Interval
        At each time, the K of the optimal control u = Kx.
    path, controls : matrix of Interval
        The optimal x and u, a row for each time.

    Examples
    --------
    >>> from exactid.linear_quadratic import solve_bolza
    >>> optimum = solve_bolza(1, [0, 0, -1, 0], start=[1], horizon=5)
    >>> optimum.status, optimum.longest_horizon, optimum.value == 0
    ('solved', None, True)
    """

    exists: bool | None
    reason: str
    horizon: Fraction
    longest_horizon: Interval | None
    states: tuple[str, ...]
    value: Interval | None = None
    times: Vector = ()
    feedback: tuple[Trajectory, ...] = ()
    path: Trajectory = ()
    controls: Trajectory = ()
    notes: tuple[str, ...] = ()

    @property
    def status(self) -> Literal["solved", "no maximum", "undecided"]:
        """The outcome in words, as `exists` is true, false or None."""
        if self.exists is None:
            return "undecided"
        return "solved" if self.exists else "no maximum"

    def _heading(self) -> str:
        horizon = f"a horizon of {cell_text(self.horizon)}"
        if self.exists is None:
            return f"Undecided whether the functional has a maximum over {horizon}."
        if self.exists:
            return f"The functional's maximum over {horizon} is {cell_text(near(self.value))}."
        return f"The functional has no maximum over {horizon}."

    def _table(self) -> Grid:
        header = ["time", *self.states, *(f"{name} control" for name in self.states)]
        rows: list[list[Cell]] = [
            [time, *map(near, x), *map(near, u)]
            for time, x, u in zip(self.times, self.path, self.controls, strict=True)
        ]
        return Grid(header, rows)

    def _blocks(self) -> Sequence[Block]:
        body: list[Block] = [f"{self._heading()} {self.reason}"]
        if self.times:
            table = self._table()
            last = len(self.times) - 1
            shown = sorted({last * k // (_TIMES_SHOWN - 1) for k in range(_TIMES_SHOWN)})
            body += [
                Grid(table.header, [table.rows[k] for k in shown], "The optimal path and controls"),
                matrix_grid("The feedback u = Kx, at the start", self.states, self.feedback[0]),
            ]
        return body

    def _record(self) -> Mapping[str, object]:
        longest = self.longest_horizon
        return {
            "status": self.status,
            "exists": self.exists,
            "reason": self.reason,
            "horizon": self.horizon,
            "longest_horizon": longest and Bound(longest.rounded(EXPORT_DIGITS).lower, "down"),
            "longest_horizon_enclosure": longest,
            "states": self.states,
            "value": self.value,
            "times": self.times,
            "feedback": self.feedback,
            "path": self.path,
            "controls": self.controls,
        }

    def _draw(self, figure: "Figure") -> None:
        draw_optimum(figure, self)


def draw_optimum(
    figure: "Figure", optimum: Optimum, observed: Matrix = (), controls: Matrix = ()
) -> None:
    """Draw each state and its control, beside those of a record from the same start."""
    figure.suptitle(optimum._heading())
    if not optimum.times:
        figure.text(0.5, 0.5, optimum.reason, ha="center", wrap=True)
        return
    grid = panels(figure, 2 * len(optimum.states), columns=2, height=2.4)
    times = to_floats(optimum.times)
    steps = min(len(controls), max(math.ceil(optimum.horizon), _FEWEST_STEPS_DRAWN))
    for i, name in enumerate(optimum.states):
        left, right = grid[2 * i : 2 * i + 2]
        left.set_title(label(name))
        right.set_title(f"{label(name)}: control")
        if steps:
            seen = to_floats([row[i] for row in observed[: steps + 1]])
            left.plot(seen, "o", markersize=4, color="0.3")
            applied = to_floats([row[i] for row in controls[:steps]])
            right.stairs(applied, range(steps + 1), baseline=None, color="0.3", label="observed")
        left.plot(times, [float(row[i]) for row in optimum.path])
        right.plot(times, [float(row[i]) for row in optimum.controls], label="optimal")
    for axes in grid[-2:]:
        axes.set_xlabel("steps from the start")
    figure.legend(*grid[1].get_legend_handles_labels(), loc="outside lower center", ncols=2)
