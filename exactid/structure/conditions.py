"""What `reduction` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exactid.arithmetic.intervals import Interval, Real, root
from exactid.arithmetic.matrices import Matrix, Reals
from exactid.display.blocks import Block, Cell, Grid, cell_text, matrix_grid, near
from exactid.display.result import Result
from exactid.structure.samples import Repetition


@dataclass(frozen=True, repr=False)
class Condition:
    """A rule that drops the regressor when θ²·`slope` ≤ `limit`, and its verdict.

    `critical` is the |θ| at which it changes its mind, if there is one.
    """

    verdict: str
    slope: Fraction
    limit: Fraction

    @classmethod
    def of(cls, slope: Fraction, limit: Fraction, square: Interval) -> "Condition":
        value = square * slope
        return cls(
            "drop" if value.upper <= limit else "keep" if value.lower > limit else "undecided",
            slope,
            limit,
        )

    @property
    def critical(self) -> Interval | None:
        return (
            root(self.limit / self.slope) if self.slope and self.limit / self.slope >= 0 else None
        )

    def __repr__(self) -> str:
        return (
            f"<Condition: {self.verdict}; critical |θ| {cell_text(near(self.critical)) or 'none'}>"
        )


@dataclass(frozen=True, repr=False)
class Reduction(Result):
    """The exact condition θ²f ≤ 1 beside the paper's; docs/reduction.md describes each field."""

    equation: str
    term: str
    theta: Real
    estimated: bool
    exact: Condition
    printed_118: Condition | None
    printed_127: Condition
    f: Fraction
    rho_0: Fraction
    rho_1: Fraction
    f_matrix: Matrix
    bias: Reals
    t_p: Matrix
    t_p_full: Matrix
    omega: Reals
    omega_full: Matrix
    delta_1: Interval
    delta_2: Interval
    sigma: Matrix
    equations: tuple[str, ...]
    repetition: Repetition
    notes: tuple[str, ...] = ()

    @property
    def verdict(self) -> str:
        """ "keep", "drop" or "undecided"."""
        return self.exact.verdict

    @property
    def critical(self) -> Interval:
        """1/√f: the regressor is worth keeping just when |θ| is above this."""
        return root(1 / self.f)

    def _conditions(self) -> dict[str, Condition]:
        named = {
            "exact": self.exact,
            "printed_118": self.printed_118,
            "printed_127": self.printed_127,
        }
        return {name: condition for name, condition in named.items() if condition}

    def _table(self) -> Grid:
        titles = {
            "exact": "θ²f ≤ 1, exact",
            "printed_118": "the paper's (118)",
            "printed_127": "the paper's (127)",
        }
        rows = [
            [titles[name], near(c.critical), c.verdict] for name, c in self._conditions().items()
        ]
        return Grid(["condition", "critical |θ|", "verdict"], rows)

    def _blocks(self) -> Sequence[Block]:
        theta = f"θ {'is in' if isinstance(self.theta, Interval) else '='} {cell_text(self.theta)}"
        theta += " (estimated on A, and taken as true)" * self.estimated
        advice = " The interval has values on both sides: narrow it." * (
            self.verdict == "undecided"
        )
        figures: dict[str, Cell] = {"f": self.f, "ρ_0": self.rho_0, "ρ_1": self.rho_1}
        spread = self.delta_1 if isinstance(self.theta, Interval) else near(self.delta_1)
        figures |= {"Δ_1": spread, "Δ_2": near(self.delta_2)}
        matrices = {"Ω without the term": self.omega, "Ω with it": self.omega_full}
        return [
            f"{self.verdict.capitalize()}: {self.term} in the equation of {self.equation}, "
            f"where {theta}.{advice}",
            self._table(),
            "   ".join(f"{name}: {cell_text(value)}" for name, value in figures.items()),
            *(matrix_grid(title, self.equations, matrix) for title, matrix in matrices.items()),
            "This treats the regressors as fixed and the error covariance as known. "
            f"{self.repetition}",
            *self.notes,
        ]

    def _record(self) -> Mapping[str, Any]:
        plain = "verdict equation term theta estimated f rho_0 rho_1 f_matrix bias t_p t_p_full"
        plain += " omega omega_full delta_1 delta_2 sigma equations notes"
        conditions = {
            name: {"verdict": c.verdict, "critical": near(c.critical)}
            for name, c in self._conditions().items()
        }
        record = {key: getattr(self, key) for key in plain.split()}
        return {**record, "critical": near(self.critical), "conditions": conditions}
