"""What `prove` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from exactid.arithmetic.matrices import Matrix
from exactid.display.blocks import Block, Bound, Grid, Verbatim, cell_text, counted, listed
from exactid.display.markup import escape_latex
from exactid.display.result import Result, written
from exactid.files import FilePath
from exactid.identities.falsification import described


@dataclass(frozen=True)
class Step:
    """An equation or assumption, as text and LaTeX; why it holds; and the steps that it uses."""

    text: str
    latex: str
    reason: str
    uses: tuple[int, ...]

    @property
    def why(self) -> str:
        return self.reason + f", from {listed([f'({k})' for k in self.uses], 6)}" * bool(self.uses)


@dataclass(frozen=True)
class Counterexample:
    """Matrices of these sizes on which the two sides have different values."""

    sizes: Mapping[str, int]
    values: Mapping[str, Matrix]
    left: Matrix
    right: Matrix


def _matrix_text(matrix: Matrix) -> str:
    return described(matrix[0][0] if len(matrix) == len(matrix[0]) == 1 else matrix)


@dataclass(frozen=True, repr=False)
class Proof(Result):
    """`status` is "proved", "proved_for_sizes", "tested", "refuted" or "undecided".

    `assumptions` are the matrices taken to be invertible, and the scalars taken not to be zero.
    docs/prove.md describes the other fields.
    """

    claim: str
    status: str
    assumptions: tuple[str, ...]
    steps: tuple[Step, ...] = ()
    axioms: tuple[str, ...] = ()
    max_size: int | None = None
    instances: int = 0
    miss_chance: Fraction | None = None
    counterexample: Counterexample | None = None
    reason: str | None = None
    notes: tuple[str, ...] = ()
    size_conditions: tuple[str, ...] = ()
    _advice: str = field(default="Split the claim, or use smaller sizes or powers.", compare=False)
    _with_steps: bool = field(default=False, compare=False)

    def with_steps(self) -> "Proof":
        """The same result, whose report also shows the steps."""
        return replace(self, _with_steps=True)

    def _heading(self) -> str:
        if self.status == "proved" and self.size_conditions:
            return f"Proved for sizes with {listed(self.size_conditions)}."
        if self.status == "proved":
            return "Proved for every size."
        if self.status == "refuted":
            return "Refuted."
        tested = ""
        if self.miss_chance is not None:
            tested = (
                f" It held on {counted(self.instances, 'random exact instance')}. If it is false "
                "at one of their "
                "sizes, the chance of missing that was at most "
                f"{cell_text(Bound(self.miss_chance, 'up'), 2)}."
            )
        why = f" The normaliser found no proof for every size: {self.reason}."
        if self.status == "tested":
            return f"Tested, not proved.{tested}{why}"
        if self.status == "undecided":
            return f"Undecided: {self.reason}. {self._advice}"
        if self.max_size is None:
            return "Proved at the sizes declared, with generic entries."
        return f"Proved for sizes up to {self.max_size}, with generic entries.{tested}{why}"

    def _blocks(self) -> Sequence[Block]:
        body: list[Block] = [Verbatim(self.claim), self._heading()]
        if found := self.counterexample:
            lines = [f"{name} = {size}" for name, size in found.sizes.items()]
            lines += [f"{name} = {_matrix_text(value)}" for name, value in found.values.items()]
            lines += [
                f"left side  = {_matrix_text(found.left)}",
                f"right side = {_matrix_text(found.right)}",
            ]
            body.append(Verbatim("\n".join(f"  {line}" for line in lines)))
        elif self.assumptions:
            body.append(Verbatim("\n  ".join(["Assumed invertible:", *self.assumptions])))
        if self.axioms:
            body.append(Verbatim("\n  ".join(["Axioms for determinants:", *self.axioms])))
        if self._with_steps and self.steps:
            body.append(
                Verbatim(
                    "\n".join(f"({k}) {s.text}\n      {s.why}" for k, s in enumerate(self.steps, 1))
                )
            )
        return [*body, *self.notes]

    def _table(self) -> Grid:
        if not self.steps:
            return super()._table()
        return Grid(
            ["step", "statement", "reason"],
            [[k, s.text, s.why] for k, s in enumerate(self.steps, 1)],
        )

    def to_latex(self, path: FilePath | None = None) -> str:
        """The steps as a LaTeX list that needs no package, also written to `path` if given."""
        if not self.steps:
            return super().to_latex(path)
        items = [f"\\item ${step.latex}$ \\quad ({escape_latex(step.why)})" for step in self.steps]
        text = "\n".join([r"\begin{enumerate}", *items, r"\end{enumerate}", ""])
        return written(text, path)

    def _record(self) -> Mapping[str, Any]:
        record: dict[str, Any] = {
            "status": self.status,
            "claim": self.claim,
            "assumptions": self.assumptions,
            "axioms": self.axioms,
            "max_size": self.max_size,
            "size_conditions": self.size_conditions,
            "instances": self.instances,
            "miss_chance": self.miss_chance,
            "reason": self.reason,
            "notes": self.notes,
            "steps": [vars(step) for step in self.steps],
        }
        if found := self.counterexample:
            record |= {
                "counterexample": found.values,
                "sizes": found.sizes,
                "left": found.left,
                "right": found.right,
            }
        return record
