"""What `prove` returns for a file of lemmas."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from exactid import identity_checker
from exactid.display.blocks import Block, Cell, Grid, Verbatim
from exactid.display.markup import escape_latex
from exactid.display.result import Result, save_text
from exactid.errors import InputError, LimitError
from exactid.files import FilePath, write_atomically
from exactid.identities.certificate import (
    Certificate,
    certificate_text,
    file_certificate,
    named_certificates,
)
from exactid.identities.result import Proof


@dataclass(frozen=True, repr=False)
class Appendix(Result):
    """What `prove` established about each lemma of a file.

    Attributes
    ----------
    proofs : mapping of str to Proof
        The result for each lemma, by its name, in the order of the file.
    expected : mapping of str to str
        The status that the file expects of each.
    faults : mapping of str to str
        For each lemma that is not as expected, why not. One that is to be "proved" must need no
        added pivot, and some instance must meet its hypotheses unless the file waives that.
    as_expected : bool
        Whether there is no fault.

    Examples
    --------
    >>> from importlib.resources import files
    >>> from exactid import prove
    >>> appendix = prove(file=files("exactid.examples") / "lemmas.toml")
    >>> appendix.as_expected, appendix.proofs["shift"].status
    (True, 'proved')
    """

    proofs: Mapping[str, Proof]
    expected: Mapping[str, str]
    faults: Mapping[str, str]

    @property
    def as_expected(self) -> bool:
        """Whether every lemma is as its file expects."""
        return not self.faults

    def with_steps(self) -> "Appendix":
        """Show the steps in the report.

        Returns
        -------
        Appendix
            An equal result, whose summary also lists the steps of each proof.
        """
        return replace(self, proofs={name: each.with_steps() for name, each in self.proofs.items()})

    def certificate(self) -> dict[str, Any]:
        """Return one certificate for all the lemmas, for anyone to check without the prover.

        Returns
        -------
        dict
            JSON values for `exactid.check`. Its status is "proved" if every lemma's is, and
            otherwise "refuted".

        Raises
        ------
        InputError
            If a lemma is neither "proved" nor "refuted", or the whole is past the checker's limits.

        Examples
        --------
        >>> from importlib.resources import files
        >>> from exactid import check, prove
        >>> check(prove(file=files("exactid.examples") / "lemmas.toml").certificate()).status
        'valid'
        """
        certificates: dict[str, Certificate] = {}
        for name, proof in self.proofs.items():
            if proof.status not in ("proved", "refuted"):
                raise InputError(
                    f'only "proved" and "refuted" have a certificate; {name} is "{proof.status}"'
                )
            certificates |= named_certificates(name, proof.certificate())
        certificate = file_certificate(certificates)
        try:
            identity_checker.verify(certificate)
        except identity_checker.Invalid as reason:
            raise LimitError(f"the lemmas are too many for one certificate: {reason}") from None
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
            If there is no certificate, or the file cannot be written.
        """
        write_atomically(path, certificate_text(self.certificate()))

    def to_latex(self, path: FilePath | None = None) -> str:
        """Give each lemma's steps, or else its report, as LaTeX that needs no package.

        Parameters
        ----------
        path : str or path-like, optional
            A file to write the text to.

        Returns
        -------
        str
            The LaTeX source.
        """
        parts = (
            f"\\paragraph{{{escape_latex(name)}}}\n{proof.to_latex()}"
            for name, proof in self.proofs.items()
        )
        return save_text("\n".join(parts), path)

    def _blocks(self) -> Sequence[Block]:
        body: list[Block] = []
        for name, proof in self.proofs.items():
            body += [Verbatim(f"Lemma {name}:"), *proof._blocks()]
        body += [self._table(), *(f"Lemma {name} {fault}." for name, fault in self.faults.items())]
        return body if self.faults else [*body, "Each lemma is as expected."]

    def _table(self) -> Grid:
        rows: list[list[Cell]] = [
            [name, proof.status, self.expected[name]] for name, proof in self.proofs.items()
        ]
        return Grid(["lemma", "status", "expected"], rows)

    def _record(self) -> Mapping[str, object]:
        lemmas = [
            {"name": name, "expected": self.expected[name], "fault": self.faults.get(name)}
            | proof.to_dict()
            for name, proof in self.proofs.items()
        ]
        return {"as_expected": self.as_expected, "lemmas": lemmas}
