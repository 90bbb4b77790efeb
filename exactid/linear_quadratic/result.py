"""The result of `control`: an equation of motion, with any functional and optimum."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from exactid.arguments import argument
from exactid.arithmetic.intervals import Interval, root
from exactid.arithmetic.matrices import Matrix, Vector, to_floats
from exactid.arithmetic.named import Named
from exactid.display.blocks import Block, Cell, Grid, cell_text, counted, listed, matrix_grid, near
from exactid.display.figures import label, name_rows, panels
from exactid.display.result import Plottable
from exactid.estimation.inference.estimates import estimate_grid, estimate_records
from exactid.estimation.result import Fit
from exactid.linear_quadratic.functional import Bolza, Potential
from exactid.linear_quadratic.optimum import Optimum, draw_optimum
from exactid.linear_quadratic.reverse_time import Ending, Trajectory
from exactid.linear_quadratic.spectrum import Definiteness

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Symmetry = Literal["average", "tuned"]

_ERROR_DIGITS = 30
"""Each error is cut to so many digits before squaring, which keeps the sum short."""
_TICKS = 5


@dataclass(frozen=True, repr=False)
class ControlModel(Plottable):
    """An equation of motion ẋ = Ax + u, and the quadratic functional that its potential implies.

    Numbers in brackets are the control paper's.

    Attributes
    ----------
    status : {"identified", "partial"}
        "partial" if a potential was given but the data do not determine C.
    notes : tuple of str
        What was read and left out, and what else to know before trusting the result.
    reason : str or None
        Why the data do not determine C, if the status is "partial".
    states : tuple of str
        The states' names.
    symmetry : {"average", "tuned"}
        How A was made symmetric.
    relative : bool
        Whether each series was divided by its first value.
    A : matrix of Fraction
        The symmetric matrix of the equation of motion.
    constants : tuple of Fraction
        The mean of each state's control, by position or by the state's name.
    eigenvalues : tuple of Interval
        Those of A, largest first.
    definiteness : str
        That of A, decided exactly, such as "positive definite" or "indefinite".
    unrestricted, refitted : Fit
        The regressions (6), and those with the off-diagonal pairs held fixed (7).
    controls : matrix of Fraction
        u_t = ẋ_t − Ax_t, from the second row on.
    C : tuple of Fraction or None
        C_0 … C_3, by position or by the name of the form.
    potential : Potential or None
        The regression (12) that gives them.
    bolza : Bolza or None
        The functional (14).
    optimum : Optimum or None
        Its maximum from the first row, if a horizon was given.
    labels : tuple of str
        Each row's label, or else its number.
    observed : matrix of Fraction
        The states, a row for each time.
    simulated, simulated_freely : matrix of Interval
        The last rows as the differential equation gives them, backward from the last: with the
        controls, and with their means.
    endings : pair of {"complete", "diverges", "too wide"}
        For each of those: it reaches the first row; it grows past 10¹² times its series; or it
        could not be enclosed any further, which says nothing of the path itself.

    Examples
    --------
    >>> import exactid
    >>> model = exactid.control({"x": [1, 4, 10, 22, 46]})
    >>> model.status, model.constants["x"], model.definiteness
    ('identified', Fraction(1, 1), 'positive definite')
    """

    states: tuple[str, ...]
    symmetry: Symmetry
    relative: bool
    A: Matrix
    constants: Named[Fraction]
    eigenvalues: tuple[Interval, ...]
    definiteness: Definiteness
    unrestricted: Fit
    refitted: Fit
    controls: Matrix
    potential: Potential | None
    bolza: Bolza | None
    reason: str | None
    labels: tuple[str, ...]
    observed: Matrix
    simulated: Trajectory
    simulated_freely: Trajectory
    endings: tuple[Ending, Ending]
    notes: tuple[str, ...]
    optimum: Optimum | None = None

    @property
    def status(self) -> Literal["identified", "partial"]:
        """Whether all that was asked for is determined; if not, `reason` says why."""
        return "identified" if self.reason is None else "partial"

    @property
    def C(self) -> Named[Fraction] | None:
        """C_0 … C_3; None if there is no potential, or `reason` says why they are undetermined."""
        return self.potential.fit.params if self.potential else None

    def _relative_errors(self, path: Trajectory, ending: Ending) -> list[Cell]:
        """Return the path's root mean square error in each state, over its standard deviation."""
        if ending != "complete":
            return [ending for _ in self.states]
        cells = []
        for i in range(len(self.states)):
            seen = [row[i] for row in self.observed]
            mean = sum(seen) / len(seen)
            errors = (
                abs(row[i] - value).rounded(_ERROR_DIGITS)
                for row, value in zip(path, seen, strict=True)
            )
            variation = Fraction(sum((value - mean) ** 2 for value in seen))
            cells.append(near(root(sum(e * e for e in errors) / variation), 3))
        return cells

    def _simulation_blocks(self) -> Iterator[Block]:
        errors = map(self._relative_errors, (self.simulated, self.simulated_freely), self.endings)
        yield Grid(
            ["state", "with the controls", "with their means"],
            list(zip(self.states, *errors, strict=True)),
            "Simulated in reverse time: root mean square error, in standard deviations",
        )
        if "too wide" in self.endings:
            yield (
                "A path marked too wide could not be enclosed back to the first row, and need not "
                "diverge. Use fewer rows."
            )
        if self.definiteness != "positive definite":
            yield (
                "A is not positive definite, so the simulation need not be stable in reverse time."
            )

    def _blocks(self) -> Sequence[Block]:
        how = (
            "averaging" if self.symmetry == "average" else "tuning each pair between its estimates"
        )
        steps = counted(len(self.controls), "step")
        if self.relative:
            steps += ", relative to the first row"
        values = listed([cell_text(near(value)) for value in self.eigenvalues])
        noun = "the eigenvalue" if len(self.eigenvalues) == 1 else "eigenvalues"
        body: list[Block] = [
            f"ẋ = Ax + u on {steps}. A is made symmetric by {how}.",
            matrix_grid("A", self.states, self.A),
            f"A is {self.definiteness}, with {noun} {values}.",
            _regression_grid("Each state's change, regressed on the states", self.unrestricted),
            _regression_grid(
                "Refitted, with A's off-diagonal terms fixed and moved to the left side",
                self.refitted,
            ),
        ]
        if self.potential and self.bolza:
            fit = self.potential.fit
            share = cell_text(near(fit.rsquared)) or "has no value"
            title = (
                f"The potential {self.potential.name}, regressed on the quadratic forms; R² {share}"
            )
            body += [
                estimate_grid(fit.coefficients, title),
                matrix_grid("A* = (C1 − C3)·A", self.states, self.bolza.A_star),
                matrix_grid("B* = (C2 + C3)·A⁻¹", self.states, self.bolza.B_star),
                f"S = {cell_text(self.bolza.S[0][0])}·I. "
                f"{self._conclusion(fit.params, self.bolza)}",
            ]
        body += self._simulation_blocks()
        if self.reason:
            body.append(self.reason)
        if self.optimum:
            body += self.optimum._blocks()
        caution = "The t tests are only a guide: x_t is on both sides of each regression."
        return [*body, caution, *self.notes]

    def _conclusion(self, c: Vector, bolza: Bolza) -> str:
        text = f"The condition C2 + C3 < 0 {'holds' if bolza.condition_15 else 'fails'}: "
        text += f"C2 + C3 = {cell_text(c[2] + c[3])}. B* is {bolza.definiteness}"
        if bolza.negative_definite:
            text += (
                ", as a maximum of the functional needs; that alone does not prove that one exists."
            )
            if not self.optimum:
                text += f" Give {argument('horizon')} to decide."
        else:
            text += (
                ", so the functional does not have the negative definite B* that a maximum needs."
            )
        if self.definiteness == "indefinite":
            text += " Since A is indefinite, no C makes B* definite, so the sum decides nothing."
        elif self.definiteness == "negative definite":
            text += " Since A is negative definite, B* needs the reverse: C2 + C3 > 0."
        return text

    def _table(self) -> Grid:
        parts = ("", " simulated", " control")
        header = ["label", *(f"{name}{part}" for part in parts for name in self.states)]
        blank: Sequence[None] = [None] * len(self.states)
        unreached = len(self.observed) - len(self.simulated)
        simulated: list[Sequence[Interval | None]] = [*[blank] * unreached, *self.simulated]
        controls: list[Sequence[Cell]] = [blank, *self.controls]
        columns = self.labels, self.observed, simulated, controls
        rows: list[list[Cell]] = [
            [name, *x, *map(near, s), *u] for name, x, s, u in zip(*columns, strict=True)
        ]
        if goal := self.potential:
            header += [goal.name, f"{goal.name} fitted"]
            for row, *pair in zip(rows, (None, *goal.observed), (None, *goal.fitted), strict=True):
                row += pair
        return Grid(header, rows)

    def _record(self) -> Mapping[str, object]:
        fits = {"unrestricted": self.unrestricted, "refitted": self.refitted}
        if self.potential:
            fits["potential"] = self.potential.fit
        bolza = self.bolza
        return {
            "status": self.status,
            "states": self.states,
            "symmetry": self.symmetry,
            "relative": self.relative,
            "A": self.A,
            "C": self.C,
            "constants": self.constants,
            "definiteness": self.definiteness,
            "controls": self.controls,
            "reason": self.reason,
            "labels": self.labels,
            "observed": self.observed,
            "notes": self.notes,
            "eigenvalues": self.eigenvalues,
            "bolza": bolza and {**vars(bolza), "negative_definite": bolza.negative_definite},
            "regressions": {
                name: {
                    "coefficients": estimate_records(fit.coefficients),
                    "rsquared": [near(each.rsquared) for each in fit.equations],
                }
                for name, fit in fits.items()
            },
            "simulated": [list(map(near, row)) for row in self.simulated],
            "endings": self.endings,
            "optimum": self.optimum and self.optimum._record(),
        }

    def _draw_state(self, axes: "Axes", i: int) -> None:
        seen = to_floats([row[i] for row in self.observed])
        axes.plot(seen, "o", markersize=3, color="0.3", label="observed")
        for path, style, text in (
            (self.simulated, "-", "model, with the controls"),
            (self.simulated_freely, "--", "model, with their means"),
        ):
            reached = range(len(seen) - len(path), len(seen))
            axes.plot(reached, [float(row[i]) for row in path], style, label=text)
        # A path that runs away must not flatten the record.
        low, high = axes.get_ylim()
        axes.set_ylim(max(low, 2 * seen.min() - seen.max()), min(high, 2 * seen.max() - seen.min()))
        axes.set_title(label(self.states[i]))

    def _draw(self, figure: "Figure") -> None:
        if self.optimum and self.optimum.times:
            draw_optimum(figure, self.optimum, self.observed, self.controls)
            return
        if self.optimum:
            figure.suptitle(self.optimum._heading())
        rows = len(self.observed)
        count = len(self.states) + 1 if self.potential else len(self.states)
        grid = panels(figure, count, columns=2, height=2.9)
        for i in range(len(self.states)):
            self._draw_state(grid[i], i)
        if goal := self.potential:
            grid[-1].plot(range(1, rows), to_floats(goal.observed), "o", markersize=3, color="0.3")
            grid[-1].plot(range(1, rows), to_floats(goal.fitted))
            grid[-1].set_title(f"{label(goal.name)} (potential)")
        for axes in grid:
            name_rows(axes, range(rows), self.labels.__getitem__, _TICKS)
        figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)


def _regression_grid(title: str, fit: Fit) -> Grid:
    """Return the coefficients and their t tests, with each equation's R² on its first row."""
    rsquared: dict[str, Fraction | Interval | None] = {e.name: e.rsquared for e in fit.equations}
    rows: list[list[Cell]] = []
    for c in fit.coefficients:
        tests = near(c.t_value, 4), near(c.p_value, 3)
        rows.append([c.equation, c.term, c.estimate, *tests, near(rsquared.pop(c.equation, None))])
    return Grid(["equation", "term", "coef", "t", "P>|t|", "R²"], rows, title)
