"""What `prove` returns."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal

from exactid.arithmetic.matrices import Matrix
from exactid.display.blocks import Block, Bound, Cell, Grid, Verbatim, cell_text, counted, listed
from exactid.display.markup import escape_latex
from exactid.display.result import Result, save_text
from exactid.errors import InputError
from exactid.files import FilePath, write_atomically
from exactid.identities.falsification import instance_text
from exactid.identities.language.expressions import Claim
from exactid.identities.language.to_sympy import SympyTranslator

ProofStatus = Literal["proved", "proved_for_sizes", "tested", "refuted", "undecided"]

_MOST_CITED = 6
"""A reason lists at most this many earlier steps, so that it stays on one line."""
_LEAST_NAMED_SIZE = 5
_NO_INSTANCE = "no instance could be built that meets the hypotheses"
CHANCE_DIGITS = 2
"""The chance of a miss is given to this many digits, since only its order of magnitude matters."""


@dataclass(frozen=True)
class Step:
    """One step of a proof: an equation, an inequality, or that a matrix is taken to be invertible.

    Attributes
    ----------
    text : str
        The statement. An equation is in the language of claims, with the claim's own definitions,
        and can be given to `prove`.
    latex : str
        The statement, for LaTeX's math mode.
    reason : str
        Why it holds, and which products it rewrites.
    uses : tuple of int
        The earlier steps that it rests on, counted from 1.
    why : str
        The reason, with the steps that it uses.

    Examples
    --------
    >>> from exactid import prove
    >>> step = prove("inv(A)*A == I", let="A: n x n").steps[0]
    >>> step.text, step.why
    ('inv(A)*A == I(n)', 'the definition of an inverse')
    """

    text: str
    latex: str
    reason: str
    uses: tuple[int, ...]

    @property
    def why(self) -> str:
        """The reason, with the steps that it uses."""
        if not self.uses:
            return self.reason
        return f"{self.reason}, from {listed([f'({k})' for k in self.uses], _MOST_CITED)}"


@dataclass(frozen=True)
class Counterexample:
    """Exact matrices that meet a claim's hypotheses, and on which it is defined and false.

    A matrix is a tuple of rows of `Fraction`s, and a scalar is a 1 × 1 matrix.

    Attributes
    ----------
    sizes : mapping of str to int
        The value of each named size: the least that were tried and failed.
    values : mapping of str to matrix
        The value of each matrix and scalar, with entries as small as were found.
    left, right : matrix
        The values of the two sides.

    Examples
    --------
    >>> from exactid import prove
    >>> found = prove("(a + 1)**2 == a**2 + 1", let="a: scalar").counterexample
    >>> found.values["a"], found.left, found.right
    (((Fraction(1, 1),),), ((Fraction(4, 1),),), ((Fraction(2, 1),),))
    """

    sizes: Mapping[str, int]
    values: Mapping[str, Matrix]
    left: Matrix
    right: Matrix
    _stated: Claim | None = field(default=None, compare=False, repr=False)

    def to_sympy(self) -> dict[Any, Any]:
        """Return the values as SymPy's, to put into the claim with `xreplace`. It needs SymPy.

        Returns
        -------
        dict
            An `ImmutableMatrix`, `Rational` or `Integer` for the symbol of each matrix, scalar and
            size. They are the claim's own symbols, or those of `Proof.to_sympy`.

        Examples
        --------
        >>> from exactid import prove
        >>> proof = prove("A.T == A", let="A: n x n")
        >>> proof.counterexample.to_sympy()[proof.to_sympy().rhs].tolist()
        [[0, 1], [0, 0]]
        """
        return _translator(self._stated).values(self.sizes, self.values)


def _translator(stated: Claim | None) -> SympyTranslator:
    if stated is None:
        raise InputError("only a result of prove can be turned into SymPy's terms")
    try:
        return SympyTranslator(stated)
    except ImportError:
        raise InputError("to_sympy needs SymPy: pip install sympy") from None


def _matrix_text(matrix: Matrix) -> str:
    """Write out a matrix's entries, or name it if it is a large multiple of the identity."""
    size, first = len(matrix), matrix[0][0]
    rows = (tuple(first * (i == j) for j in range(size)) for i in range(size))
    if size >= _LEAST_NAMED_SIZE and tuple(rows) == matrix:
        return f"I({size})" if first == 1 else f"{instance_text(first)}*I({size})"
    return instance_text(matrix[0][0] if len(matrix) == len(matrix[0]) == 1 else matrix)


def _section(heading: str, lines: Sequence[str]) -> list[Block]:
    return [Verbatim("\n  ".join([heading, *lines]))] if lines else []


@dataclass(frozen=True, repr=False)
class Proof(Result):
    """What `prove` established about a claim, and on what evidence.

    Attributes
    ----------
    claim : str
        The claim as it was read, with definitions expanded and every size shown.
    status : {"proved", "proved_for_sizes", "tested", "refuted", "undecided"}
        "proved" holds for real matrices of every size that meet the `hypotheses` and `assumptions`.
        "proved_for_sizes" holds up to `max_size`, and leaves larger sizes open. "tested" held on
        random exact instances, and is not proved. "refuted" comes with a `counterexample`.
        "undecided" says nothing. "proved" and "refuted" have a certificate that the stand-alone
        checker has passed.
    hypotheses : tuple of str
        The declared properties besides symmetry, and the relations that were assumed.
    assumptions : tuple of str
        The matrices taken to be invertible, and the scalars taken not to be zero: those that the
        claim and its hypotheses invert, unless they were proved to be so, and then the `pivots`.
    pivots : tuple of str
        Those of the `assumptions` that the proof added. Where one is singular, the claim is open.
    forced_zero : tuple of str
        Symbols that the hypotheses were found to force to be zero.
    may_be_vacuous : bool
        Whether no instance could be built that meets the hypotheses and on which the claim is
        defined. There may be none, and a proof then says nothing.
    is_proved_for_every_size : bool
        Whether it is "proved" as it was stated, with no `pivots` and no `size_conditions`, and is
        known not to be vacuous.
    steps : tuple of Step
        The proof, if the status is "proved". Routine expansions are only in the certificate.
    axioms : tuple of str
        What the proof takes for granted about determinants.
    max_size : int or None
        For "proved_for_sizes", how far every named size was proved; None if no size has a name.
    instances : int
        On how many random exact instances the claim held.
    miss_chance : Fraction or None
        Where there is no proof for every size: if the claim is false at the sizes of one of those
        instances, the chance of missing that was at most this (the Schwartz–Zippel bound).
    counterexample : Counterexample or None
        The instance on which the claim fails, if the status is "refuted".
    reason : str or None
        Why there is neither a proof for every size nor a counterexample.
    notes : tuple of str
        How the claim was read, sizes at which it says nothing, and where testing stopped.
    size_conditions : tuple of str
        Equations and upper limits, such as "n = k", outside which the claim was not defined at any
        sizes tried, or which its hypotheses force.

    Examples
    --------
    >>> from exactid import prove
    >>> proof = prove("inv(X.T*X)*X.T == X.T*inv(X*X.T)", let="X: n x k")
    >>> proof.status, proof.assumptions, proof.size_conditions
    ('proved', ('X.T*X', 'X*X.T'), ('n = k',))
    """

    claim: str
    status: ProofStatus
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
    hypotheses: tuple[str, ...] = ()
    pivots: tuple[str, ...] = ()
    forced_zero: tuple[str, ...] = ()
    may_be_vacuous: bool = False
    _stated: Claim | None = field(default=None, compare=False)
    _certificate: str | None = field(default=None, compare=False)
    _advice: str = field(default="Split the claim, or use smaller sizes or powers.", compare=False)
    _with_steps: bool = field(default=False, compare=False)

    def with_steps(self) -> "Proof":
        """Show the steps in the report.

        Returns
        -------
        Proof
            An equal result, whose summary also lists the steps.
        """
        return replace(self, _with_steps=True)

    @property
    def is_proved_for_every_size(self) -> bool:
        """Whether it is "proved" with no `pivots` or `size_conditions`, and is not vacuous."""
        is_qualified = self.pivots or self.size_conditions or self.may_be_vacuous
        return self.status == "proved" and not is_qualified

    def certificate(self) -> dict[str, Any]:
        """Return the proof or the counterexample, for anyone to check without the prover.

        Returns
        -------
        dict
            JSON values for `exactid.check`, as in docs/formats/identity-certificate.md. That of a
            lemma that uses others holds them too.

        Raises
        ------
        InputError
            If the status is neither "proved" nor "refuted".

        Examples
        --------
        >>> from exactid import check, prove
        >>> check(prove("inv(A*B) == inv(B)*inv(A)", let="A, B: n x n").certificate()).status
        'valid'
        """
        certificate: dict[str, Any] = json.loads(self._certificate_text())
        return certificate

    def write_certificate(self, path: FilePath) -> None:
        """Save `certificate()` as JSON, which the stand-alone checker verifies too.

        Parameters
        ----------
        path : str or path-like
            The file to write. It is replaced whole or not at all.

        Raises
        ------
        InputError
            If the status is neither "proved" nor "refuted", or the file cannot be written.
        """
        write_atomically(path, self._certificate_text())

    def _certificate_text(self) -> str:
        if self._certificate is None:
            raise InputError(
                f'only "proved" and "refuted" have a certificate; this result is "{self.status}"'
            )
        return self._certificate

    def to_sympy(self) -> Any:
        """Return the claim as SymPy's unevaluated relation, such as `Eq`. It needs SymPy.

        Returns
        -------
        SymPy relation
            With the claim's own symbols, if it came from SymPy. A product that is 1 × 1 is given
            as its `Trace`. Properties and hypotheses are not part of it.

        Raises
        ------
        InputError
            If the claim has a norm, which SymPy's matrix expressions lack.

        Examples
        --------
        >>> from exactid import prove
        >>> prove("tr(A*B) == tr(B*A)", let="A, B: n x n").to_sympy()
        Eq(Trace(A*B), Trace(B*A))
        """
        return _translator(self._stated).relation()

    def _proved_heading(self) -> str:
        heading = "Proved for every size"
        if self.size_conditions:
            heading = f"Proved for sizes with {listed(self.size_conditions)}"
        if self.may_be_vacuous:
            heading = f"Perhaps vacuous: {_NO_INSTANCE}. If there is one, it is p{heading[1:]}"
        if self.pivots:
            heading += ", where the pivots that the proof added are invertible"
        if self.forced_zero:
            heading += f", but the hypotheses force {listed(self.forced_zero)} to be zero"
        return f"{heading}."

    def _heading(self) -> str:
        if self.status == "proved":
            return self._proved_heading()
        if self.status == "refuted":
            return "Refuted."
        tested = f" It held on {counted(self.instances, 'random exact instance')}."
        if self.miss_chance is not None:
            chance = cell_text(Bound(self.miss_chance, "up"), CHANCE_DIGITS)
            tested += (
                " If it is false at one of their sizes, the chance of missing that was at most "
                f"{chance}."
            )
        why = f" The normaliser found no proof for every size: {self.reason}."
        if self.status == "tested":
            return f"Tested, not proved.{tested}{why}"
        if self.status == "undecided":
            doubt = f"{_NO_INSTANCE}, and " if self.may_be_vacuous else ""
            return f"Undecided: {doubt}{self.reason}. {self._advice}"
        if self.max_size is None:
            return "Proved at the sizes declared, with generic entries."
        return f"Proved for sizes up to {self.max_size}, with generic entries.{tested}{why}"

    def _blocks(self) -> Sequence[Block]:
        body: list[Block] = [Verbatim(self.claim), self._heading()]
        if self.status not in ("refuted", "undecided"):
            body[-1] = f"{body[-1]} The claim is about real matrices."
        body += _section("Hypotheses:", self.hypotheses)
        if found := self.counterexample:
            matrices = [
                *found.values.items(),
                ("left side ", found.left),
                ("right side", found.right),
            ]
            lines = [f"  {name} = {size}" for name, size in found.sizes.items()]
            lines += [f"  {name} = {_matrix_text(matrix)}" for name, matrix in matrices]
            body.append(Verbatim("\n".join(lines)))
        else:
            inverted = [text for text in self.assumptions if text not in self.pivots]
            body += _section("Assumed invertible:", inverted)
        body += _section("Pivots that the proof added:", self.pivots)
        body += _section("Axioms for determinants:", self.axioms)
        if self._with_steps and self.steps:
            lines = [f"({k}) {step.text}\n      {step.why}" for k, step in enumerate(self.steps, 1)]
            body.append(Verbatim("\n".join(lines)))
        return [*body, *self.notes]

    def _table(self) -> Grid:
        if not self.steps:
            return super()._table()
        rows: list[list[Cell]] = [[k, step.text, step.why] for k, step in enumerate(self.steps, 1)]
        return Grid(["step", "statement", "reason"], rows)

    def to_latex(self, path: FilePath | None = None) -> str:
        """Give the steps as a LaTeX list that needs no package; with no steps, the report.

        Parameters
        ----------
        path : str or path-like, optional
            A file to write the text to.

        Returns
        -------
        str
            The LaTeX source.
        """
        if not self.steps:
            return super().to_latex(path)
        items = [f"\\item ${step.latex}$ \\quad ({escape_latex(step.why)})" for step in self.steps]
        text = "\n".join([r"\begin{enumerate}", *items, r"\end{enumerate}", ""])
        return save_text(text, path)

    def _record(self) -> Mapping[str, object]:
        record: dict[str, object] = {
            "status": self.status,
            "claim": self.claim,
            "assumptions": self.assumptions,
            "hypotheses": self.hypotheses,
            "pivots": self.pivots,
            "forced_zero": self.forced_zero,
            "may_be_vacuous": self.may_be_vacuous,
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
