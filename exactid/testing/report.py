"""The result of an audit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from exactid.display.blocks import Block, Cell, Grid, Verbatim
from exactid.display.result import Plottable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HEADLINES = {
    "passed": "Passed: as accurate as was asked, on every case that could be decided.",
    "failed": "Failed: less accurate than was asked.",
    "undecided": "Undecided: NOTHING WAS TESTED, since conditioning left no digit to ask for in "
    "any case. Try lower condition numbers, or less slack.",
}


@dataclass(frozen=True)
class Level:
    """How an audited estimator did on the cases of one condition number.

    Attributes
    ----------
    condition : int
        About the condition number of the cases.
    cases, failures, undecided : int
        How many cases were drawn, how many failed, and of how many nothing could be asked.
    digits : float
        The fewest digits right, in norm, in any case that was decided; 0 if none was.
    allowed : float
        The digits that conditioning leaves in the median case. A large residual leaves fewer.
    excess : float
        The most digits that a decided case lost beyond what its conditioning takes.

    Examples
    --------
    >>> import numpy as np
    >>> from exactid.testing import audit
    >>> report = audit(lambda y, X: np.linalg.lstsq(X, y)[0], conditions=[100], cases=3)
    >>> report.levels[0].condition, report.levels[0].failures
    (100, 0)
    """

    condition: int
    cases: int
    digits: float
    allowed: float
    failures: int
    undecided: int = 0
    excess: float = 0.0


@dataclass(frozen=True, repr=False, eq=False)
class Audit(Plottable):
    """An estimator's accuracy at each condition number. It is true only if it passed.

    Attributes
    ----------
    status : {"passed", "failed", "undecided"}
        A failure is a counterexample. Passing is a test, not a proof. It is undecided if nothing
        could be asked in any case.
    notes : tuple of str
        How many cases were undecided, and what was done with the baseline.
    passed : bool
        Whether the status is "passed".
    kind : str
        What the estimator was given.
    levels : tuple of Level
        The figures at each condition number.
    smallest_failure : mapping or None
        The estimator's arguments by name, in the smallest failing case that was found.
    failure : str or None
        What is wrong in that case.
    test : str or None
        The source of a pytest function that fails on that case.
    regressions : tuple of str
        A sentence for each condition number at which the estimator is worse than its baseline.

    Examples
    --------
    >>> import numpy as np
    >>> from exactid.testing import audit
    >>> report = audit(lambda y, X: np.linalg.lstsq(X, y)[0], conditions=[100], cases=3)
    >>> report.status, report.smallest_failure
    ('passed', None)
    """

    kind: str
    levels: tuple[Level, ...]
    smallest_failure: Mapping[str, Any] | None
    failure: str | None
    notes: tuple[str, ...] = ()
    test: str | None = None
    regressions: tuple[str, ...] = ()

    @property
    def status(self) -> Literal["passed", "failed", "undecided"]:
        """Whether a case failed or, if none did, whether any was decided."""
        if self.failure is not None:
            return "failed"
        return "passed" if any(v.cases > v.undecided for v in self.levels) else "undecided"

    @property
    def passed(self) -> bool:
        """Whether some cases passed, and none failed."""
        return self.status == "passed"

    def __bool__(self) -> bool:
        return self.passed

    def _table(self) -> Grid:
        rows: list[list[Cell]] = []
        for v in self.levels:
            digits, allowed, excess = (round(each, 1) for each in (v.digits, v.allowed, v.excess))
            condition = float(v.condition)
            rows.append([condition, v.cases, digits, allowed, v.failures, v.undecided, excess])
        header = ["condition", "cases", "fewest digits right", "digits allowed", "failures"]
        return Grid([*header, "undecided", "excess loss"], rows, digits=3)

    def _blocks(self) -> Sequence[Block]:
        blocks: list[Block] = [_HEADLINES[self.status], *self.regressions, self._table()]
        if self.failure is None:
            return [*blocks, *self.notes]
        return [*blocks, *self.notes, "The smallest failing case:", Verbatim(self.failure)]

    def _record(self) -> Mapping[str, object]:
        return {
            "status": self.status,
            "kind": self.kind,
            "passed": self.passed,
            "levels": list(map(vars, self.levels)),
            "failure": self.failure,
            "notes": self.notes,
            "test": self.test,
            "regressions": self.regressions,
        }

    def _draw(self, figure: "Figure") -> None:
        axes = figure.subplots()
        conditions = [float(level.condition) for level in self.levels]
        digits = [level.digits for level in self.levels]
        allowed = [level.allowed for level in self.levels]
        axes.semilogx(conditions, digits, "o-", label="fewest digits right")
        axes.semilogx(conditions, allowed, "--", label="allowed in the median case")
        excess = [level.excess for level in self.levels]
        axes.semilogx(conditions, excess, "s:", label="most lost beyond conditioning")
        axes.set(xlabel="condition number", ylabel="digits", ylim=(-0.5, 17))
        axes.set_title(f"Audit of the estimator: {self.status}")
        axes.legend()
