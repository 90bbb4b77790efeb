"""The result of `reduction`, and the conditions for dropping a term that it reports."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Literal

from exactid.arithmetic.intervals import Interval, Real, root
from exactid.arithmetic.matrices import Matrix, Reals
from exactid.display.blocks import Block, Cell, Grid, cell_text, matrix_grid, near
from exactid.display.result import Result
from exactid.structure.samples import Repetition

Verdict = Literal["keep", "drop", "undecided"]

_TITLES = {
    "exact": "θ²f ≤ 1, exact",
    "printed_118": "published, in full",
    "printed_127": "published, simplified",
}
_EXPORTED_TITLES = _TITLES | {"printed_118": "(118), corrected", "printed_127": "(127), as printed"}


@dataclass(frozen=True, repr=False)
class Condition:
    """A rule that drops the regressor when θ²·`slope` ≤ `limit`, and its verdict.

    Attributes
    ----------
    verdict : {"keep", "drop", "undecided"}
        What the rule says for every θ given; "undecided" if they are on both sides.
    slope, limit : Fraction
        The rule.
    critical : Interval or None
        The |θ| at which the verdict changes, if there is one.

    Examples
    --------
    >>> rule = Condition.of(Fraction(25), Fraction(1), Interval(Fraction(0), Fraction(1, 100)))
    >>> rule.verdict, float(rule.critical)
    ('drop', 0.2)
    """

    verdict: Verdict
    slope: Fraction
    limit: Fraction

    @classmethod
    def of(cls, slope: Fraction, limit: Fraction, square: Interval) -> "Condition":
        """Apply a rule to a range of θ².

        Parameters
        ----------
        slope, limit : Fraction
            The rule.
        square : Interval
            The values that θ² may take.

        Returns
        -------
        Condition
            The rule, with its verdict.
        """
        value = square * slope
        verdict: Verdict = "undecided"
        if value.upper <= limit:
            verdict = "drop"
        elif value.lower > limit:
            verdict = "keep"
        return cls(verdict=verdict, slope=slope, limit=limit)

    @property
    def critical(self) -> Interval | None:
        """The |θ| at which the verdict changes, if there is one."""
        if not self.slope or self.limit / self.slope < 0:
            return None
        return root(self.limit / self.slope)

    def __repr__(self) -> str:
        critical = cell_text(near(self.critical)) or "none"
        return f"<Condition: {self.verdict}; critical |θ| {critical}>"


@dataclass(frozen=True, repr=False)
class Reduction(Result):
    """Whether a true term is worth keeping: the exact condition θ²f ≤ 1, and two others.

    Ω is the expectation of UᵀU on sample B, and V is what is left of the term after its regression
    on the others. Numbers in brackets are the regularity paper's.

    Attributes
    ----------
    status : {"decided", "undecided"}
        Whether the verdict is the same for every θ given.
    notes : tuple of str
        What was read and left out, and what else to know before trusting the result.
    verdict : {"keep", "drop", "undecided"}
        The exact condition's verdict.
    critical : Interval
        1/√f: the term is worth keeping just when |θ| is above this.
    equation, term : str
        The term in question.
    theta : Fraction or Interval
        Its true coefficient.
    estimated : bool
        Whether that is its estimate on A, taken as true.
    exact, printed_118, printed_127 : Condition
        The exact condition, and the others. (127) is as printed. (118) takes F(m) and the products
        of (112) as we correct them, and is None if its matrix has no positive determinant.
    f : Fraction
        One over the variance of the term's estimate (108).
    rho_0, rho_1 : Fraction
        tr VᵀV on A, and what B adds to it (94)–(96).
    f_matrix : matrix
        F(m): VᵀV on B less that on A, which is (111) corrected.
    bias : matrix
        θ²VᵀV (68).
    t_p, t_p_full : matrix
        T_P (71), without the term and with it.
    omega, omega_full : matrix
        Ω (72), without the term and with it.
    delta_1, delta_2 : Interval
        The change in (1/h)·ln det Ω from dropping the term; and from adding it, were θ zero.
    sigma : matrix
        The covariance of one row's errors.
    equations : tuple of str
        The names of the matrices' rows and columns.
    repetition : Repetition
        How nearly one sample repeats the other.

    Examples
    --------
    >>> import exactid
    >>> data = {"y": [0, 0], "x": [3, 4]}
    >>> found = exactid.reduction(data, data, model="y ~ 0 + x", equation="y", term="x", sigma=1)
    >>> found.status, found.verdict, found.f
    ('decided', 'drop', Fraction(25, 1))
    """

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
    def status(self) -> Literal["decided", "undecided"]:
        """Whether the verdict is the same for every θ given."""
        return "undecided" if self.verdict == "undecided" else "decided"

    @property
    def verdict(self) -> Verdict:
        """The exact condition's verdict."""
        return self.exact.verdict

    @property
    def critical(self) -> Interval:
        """1/√f: the regressor is worth keeping just when |θ| is above this."""
        return root(1 / self.f)

    def _conditions(self) -> dict[str, Condition]:
        return {name: getattr(self, name) for name in _TITLES if getattr(self, name)}

    def _table(self) -> Grid:
        return self._conditions_grid(_EXPORTED_TITLES)

    def _conditions_grid(self, titles: Mapping[str, str]) -> Grid:
        rows = [
            [titles[name], near(c.critical), c.verdict] for name, c in self._conditions().items()
        ]
        return Grid(["condition", "critical |θ|", "verdict"], rows)

    def _heading(self) -> str:
        theta = f"θ {'is in' if isinstance(self.theta, Interval) else '='} {cell_text(self.theta)}"
        if self.estimated:
            theta += " (estimated on A, and taken as true)"
        subject = f"{self.term} in the equation of {self.equation}"
        text = f"{self.verdict.capitalize()}: {subject}, where {theta}."
        if self.verdict == "undecided":
            text += " The interval has values on both sides: narrow it."
        return text

    def _blocks(self) -> Sequence[Block]:
        delta_1 = self.delta_1 if isinstance(self.theta, Interval) else near(self.delta_1)
        figures: list[list[Cell]] = [
            ["f, one over the variance of θ's estimate", self.f],
            ["ρ_0, the term's unexplained sum of squares on A", self.rho_0],
            ["ρ_1, that sum on B less ρ_0", self.rho_1],
            ["Δ_1, the criterion's change if the term is dropped", delta_1],
            ["Δ_2, its change if the term is added and θ = 0", near(self.delta_2)],
        ]
        return [
            self._heading(),
            self._conditions_grid(_TITLES),
            "The exact condition gives the verdict. The published ones, for comparison, are the "
            "regularity paper's equation (118), with its (111) and (112) corrected, and its (127).",
            "The model is fitted on sample A to forecast sample B. Ω is the expected matrix of the "
            "forecast errors' sums of products, and the criterion is ln det Ω per equation.",
            Grid(["quantity", "value"], figures),
            matrix_grid("Ω without the term", self.equations, self.omega),
            matrix_grid("Ω with it", self.equations, self.omega_full),
            "This treats the regressors as fixed and the error covariance as known. "
            f"{self.repetition}",
            *self.notes,
        ]

    def _record(self) -> Mapping[str, object]:
        figures = [f.name for f in fields(self) if f.name not in (*_TITLES, "repetition")]
        return {
            **{name: getattr(self, name) for name in ("status", "verdict", *figures)},
            "critical": near(self.critical),
            "conditions": {
                name: {"verdict": condition.verdict, "critical": near(condition.critical)}
                for name, condition in self._conditions().items()
            },
        }
