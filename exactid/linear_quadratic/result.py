"""What `control` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exactid.arithmetic.intervals import Interval, root
from exactid.arithmetic.matrices import Matrix, Vector, to_floats
from exactid.arithmetic.named import Named
from exactid.display.blocks import Block, Cell, Grid, cell_text, counted, listed, matrix_grid, near
from exactid.display.figures import label, panels
from exactid.display.result import Plottable
from exactid.estimation.estimates import estimate_grid, estimate_records
from exactid.estimation.result import Fit
from exactid.linear_quadratic.reverse_time import Path

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Potential:
    """The regression (12), and its `observed` and `fitted` values from the second row on."""

    name: str
    fit: Fit
    observed: Vector
    fitted: Vector


@dataclass(frozen=True, repr=False)
class Bolza:
    """J = ½∫(xᵀA*x + uᵀB*u)dt + ½xᵀSx at the end (14), with B*'s definiteness and eigenvalues."""

    A_star: Matrix
    B_star: Matrix
    S: Matrix
    definiteness: str
    eigenvalues: tuple[Interval, ...]
    condition_15: bool

    @property
    def negative_definite(self) -> bool:
        return self.definiteness == "negative definite"


@dataclass(frozen=True, repr=False)
class ControlModel(Plottable):
    """The identified model; docs/control.md describes each field."""

    states: tuple[str, ...]
    symmetry: str
    relative: bool
    A: Matrix
    constants: Named[Fraction]
    eigenvalues: tuple[Interval, ...]
    definiteness: str
    unrestricted: Fit
    refitted: Fit
    controls: Matrix
    potential: Potential | None
    bolza: Bolza | None
    reason: str | None
    labels: tuple[str, ...]
    observed: Matrix
    simulated: Path
    simulated_freely: Path
    notes: tuple[str, ...]

    @property
    def C(self) -> Named[Fraction] | None:
        """C_0 … C_3; None if there is no potential, or `reason` says why they are undetermined."""
        return self.potential.fit.params if self.potential else None

    def _misfits(self, path: Path) -> list[Interval | None]:
        """For each state, the path's root mean square error over the state's standard deviation."""
        if len(path) < len(self.observed):
            return [None] * len(self.states)
        found: list[Interval | None] = []
        for ours, seen in zip(
            zip(*path, strict=True), zip(*self.observed, strict=True), strict=True
        ):
            mean = sum(seen) / len(seen)
            errors = (abs(a - b).rounded(30) for a, b in zip(ours, seen, strict=True))
            found.append(
                root(sum(e * e for e in errors) / sum((value - mean) ** 2 for value in seen))
            )
        return found

    def _blocks(self) -> Sequence[Block]:
        how = (
            "averaging" if self.symmetry == "average" else "tuning each pair between its estimates"
        )
        values = listed([cell_text(near(value)) for value in self.eigenvalues])
        body: list[Block] = [
            f"ẋ = Ax + u on {counted(len(self.controls), 'step')}"
            f"{', relative to the first row' * self.relative}. A is made symmetric by {how}.",
            matrix_grid("A", self.states, self.A),
            f"A is {self.definiteness}, with eigenvalues {values}.",
            _tests("The regressions (6)", self.unrestricted),
            _tests("With the pairs held fixed, and moved to the left side (7)", self.refitted),
        ]
        if self.potential and self.bolza:
            fit = self.potential.fit
            share = cell_text(near(fit.rsquared)) or "has no value"
            title = f"The potential {self.potential.name} (12); R² {share}"
            body += [
                estimate_grid(fit.coefficients, title),
                matrix_grid("A* = (C1 − C3)·A", self.states, self.bolza.A_star),
                matrix_grid("B* = (C2 + C3)·A⁻¹", self.states, self.bolza.B_star),
                f"S = {cell_text(self.bolza.S[0][0])}·I. "
                f"{self._conclusion(fit.params, self.bolza)}",
            ]
        misfits = map(self._misfits, (self.simulated, self.simulated_freely))
        rows = [
            [name, *(near(v, 3) or "diverges" for v in own)]
            for name, *own in zip(self.states, *misfits, strict=True)
        ]
        title = "Simulated in reverse time: root mean square error, in standard deviations"
        body.append(Grid(["state", "with the controls", "with their means"], rows, title))
        if self.definiteness != "positive definite":
            body.append(
                "A is not positive definite, so the simulation need not be stable in reverse time."
            )
        caution = "The t tests are only a guide: x_t is on both sides of each regression."
        return [*body, *filter(None, [self.reason]), caution, *self.notes]

    def _conclusion(self, c: Vector, bolza: Bolza) -> str:
        text = f"Condition (15), C2 + C3 < 0, {'holds' if bolza.condition_15 else 'fails'}: "
        text += f"C2 + C3 = {cell_text(c[2] + c[3])}. B* is {bolza.definiteness}"
        if bolza.negative_definite:
            text += (
                ", as a maximum of the functional needs; that alone does not prove that one exists."
            )
        else:
            text += (
                ", so the functional does not have the negative definite B* that a maximum needs."
            )
        if self.definiteness == "indefinite":
            text += " Since A is indefinite, no C makes B* definite, and (15) decides nothing."
        elif self.definiteness == "negative definite":
            text += " Since A is negative definite, (15) is reversed: B* needs C2 + C3 > 0."
        return text

    def _table(self) -> Grid:
        header = [
            "label",
            *(f"{name}{part}" for part in ("", " simulated", " control") for name in self.states),
        ]
        blank: list[tuple[Any, ...]] = [(None,) * len(self.states)]
        simulated = blank * (len(self.observed) - len(self.simulated)) + list(self.simulated)
        columns = self.labels, self.observed, simulated, [*blank, *self.controls]
        rows: list[list[Cell]] = [
            [name, *x, *map(near, s), *u] for name, x, s, u in zip(*columns, strict=True)
        ]
        if goal := self.potential:
            header += [goal.name, f"{goal.name} fitted"]
            for row, *pair in zip(rows, (None, *goal.observed), (None, *goal.fitted), strict=True):
                row += pair
        return Grid(header, rows)

    def _record(self) -> Mapping[str, Any]:
        plain = "states symmetry relative A C constants definiteness controls"
        plain += " reason labels observed notes"
        fits = {"unrestricted": self.unrestricted, "refitted": self.refitted}
        fits |= {"potential": self.potential.fit} if self.potential else {}
        bolza = self.bolza
        return {
            **{key: getattr(self, key) for key in plain.split()},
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
        }

    def _draw(self, figure: "Figure") -> None:
        rows, count = len(self.observed), len(self.states) + bool(self.potential)
        grid = panels(figure, count, 2, 2.9)
        for i, (name, axes) in enumerate(zip(self.states, grid, strict=False)):
            axes.plot(
                to_floats([row[i] for row in self.observed]),
                "o",
                markersize=3,
                color="0.3",
                label="observed",
            )
            for path, style, text in (
                (self.simulated, "-", "model, with the controls"),
                (self.simulated_freely, "--", "model, with their means"),
            ):
                axes.plot(
                    range(rows - len(path), rows),
                    [float(row[i]) for row in path],
                    style,
                    label=text,
                )
            seen = to_floats([row[i] for row in self.observed])
            low, high = axes.get_ylim()
            axes.set_ylim(
                max(low, 2 * seen.min() - seen.max()), min(high, 2 * seen.max() - seen.min())
            )
            axes.set_title(label(name))
        if goal := self.potential:
            grid[-1].plot(range(1, rows), to_floats(goal.observed), "o", markersize=3, color="0.3")
            grid[-1].plot(range(1, rows), to_floats(goal.fitted))
            grid[-1].set_title(f"{label(goal.name)} (potential)")
        ticks = sorted({(rows - 1) * k // 4 for k in range(5)})
        for axes in grid:
            axes.set_xticks(ticks, [label(self.labels[tick][:12]) for tick in ticks])
        figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)


def _tests(title: str, fit: Fit) -> Grid:
    shares: dict[str, Fraction | Interval | None] = {e.name: e.rsquared for e in fit.equations}
    rows: list[list[Cell]] = [
        [
            c.equation,
            c.term,
            c.estimate,
            near(c.t_value, 4),
            near(c.p_value, 3),
            near(shares.pop(c.equation, None)),
        ]
        for c in fit.coefficients
    ]
    return Grid(["equation", "term", "coef", "t", "P>|t|", "R²"], rows, title)
