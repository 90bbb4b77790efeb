"""Which terms belong in each equation of a system: the regularity paper's matrices S(k, q)."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from exactid.data.table import Table
from exactid.display.blocks import Block, Grid, listed
from exactid.display.result import Result
from exactid.errors import InputError, excerpt
from exactid.model import roles
from exactid.model.coding import with_dummies
from exactid.model.formula import is_call, parse_term, parse_terms, parse_variable, quoted
from exactid.model.terms import CONSTANT, Equation, Term


class Structure(Result):
    """Which terms belong in each equation: the structure of a model, apart from its coefficients.

    Every function that takes lags or formulas takes one. Two structures are equal if their
    equations have the same terms, in any order.

    Parameters
    ----------
    equations : dict or Structure
        For each response, its terms: a sum as text, a list of terms, or each variable's lags.

    Attributes
    ----------
    equations : tuple of str
        The responses.
    size : int
        The number of coefficients.

    Examples
    --------
    >>> Structure({"x": "x[t-1] + x[t-2] + y[t-1]", "y": {"y": 2}})
    equation  x    y
    --------  ---  -
    x         1,2  1
    y         .    2
    """

    def __init__(self, equations: "Mapping[str, Any] | Structure") -> None:
        self._responses: dict[str, Term] = {}  # Where an equation's name does not tell it.
        if isinstance(equations, Structure):
            self._responses = equations._responses
            equations = equations._terms
        if not isinstance(equations, Mapping) or not equations:
            raise InputError(
                'a structure maps each equation to its terms: {"x": "x[t-1] + y[t-2]"}'
            )
        self._terms: dict[str, tuple[Term, ...]] = {
            str(name): tuple(sorted(dict.fromkeys(_terms(given)), key=lambda t: t != CONSTANT))
            for name, given in equations.items()
        }

    @property
    def equations(self) -> tuple[str, ...]:
        """The responses."""
        return tuple(self._terms)

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return sum(map(len, self._terms.values()))

    def terms(self, equation: str) -> tuple[str, ...]:
        """Return one equation's terms.

        Parameters
        ----------
        equation : str
            Its response.

        Returns
        -------
        tuple of str
            Their names, the constant first.
        """
        return tuple(term.name for term in self._terms_of(equation))

    def lags(self, equation: str, variable: str) -> tuple[int, ...]:
        """Return the lags at which a variable enters an equation.

        Parameters
        ----------
        equation : str
            Its response.
        variable : str
            A column.

        Returns
        -------
        tuple of int
            From the shortest.
        """
        terms = [
            term for term in self._terms_of(equation) if term.lagged(-term.lag).name == variable
        ]
        return tuple(sorted(term.lag for term in terms))

    def matrix(self, equation: str, variable: str, lags: int) -> tuple[tuple[int, ...], ...]:
        """Return the regularity paper's selection matrix S(k, q).

        Parameters
        ----------
        equation : str
            Its response.
        variable : str
            A column.
        lags : int
            The order, p.

        Returns
        -------
        tuple of tuple of int
            A row for each of the p lags, and a column that picks each lag in use.
        """
        used = self.lags(equation, variable)
        if used and not 1 <= used[0] <= used[-1] <= lags:
            raise InputError(f"{excerpt(variable)} has lags outside 1 to {lags} in this equation")
        return tuple(tuple(int(lag == k) for k in used) for lag in range(1, lags + 1))

    def formulas(self) -> tuple[str, ...]:
        """Return the equations as formulas, which every command takes.

        Returns
        -------
        tuple of str
            One for each equation.
        """
        return tuple(self._formula(name) for name in self._terms)

    def with_term(self, equation: str, term: str) -> "Structure":
        """Return a structure with one more term.

        Parameters
        ----------
        equation : str
            Its response.
        term : str
            Such as "x[t-1]".

        Returns
        -------
        Structure
            A new one; this is unchanged.
        """
        return self._with_terms(equation, [*self._terms_of(equation), *parse_terms(term)])

    def without_term(self, equation: str, term: str) -> "Structure":
        """Return a structure with one term fewer.

        Parameters
        ----------
        equation : str
            Its response.
        term : str
            Such as "x[t-1]".

        Returns
        -------
        Structure
            A new one; this is unchanged.
        """
        terms = self._terms_of(equation)
        gone = [t for t in terms if t.name == term] or parse_terms(term)
        if not set(gone) <= set(terms):
            raise InputError(f"the equation {excerpt(equation)} has no term {excerpt(term)}")
        return self._with_terms(equation, [t for t in terms if t not in gone])

    def _with_terms(self, equation: str, terms: Sequence[Term]) -> "Structure":
        other = Structure({**self._terms, equation: terms})
        other._responses = self._responses
        return other

    def _formula(self, name: str) -> str:
        response = self._responses.get(name) or _response(name)
        label = "" if name == response.name else f"{quoted(name)}: "
        parts = [term.renamed(quoted).name for term in self._terms[name] if term != CONSTANT]
        if CONSTANT not in self._terms[name]:
            parts.insert(0, "0")
        return f"{label}{response.renamed(quoted).name} ~ {' + '.join(parts) or '1'}"

    def _terms_of(self, equation: str) -> tuple[Term, ...]:
        if equation not in self._terms:
            raise InputError(
                f"the structure has no equation {excerpt(str(equation))}; "
                f"it has {listed(self.equations)}"
            )
        return self._terms[equation]

    def _key(self) -> frozenset[tuple[str, frozenset[Term]]]:
        return frozenset((name, frozenset(terms)) for name, terms in self._terms.items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Structure) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _table(self) -> Grid:
        used = [term.lagged(-term.lag).name for terms in self._terms.values() for term in terms]
        constant = ["const"] if "const" in used else []
        variables = list(dict.fromkeys([*constant, *(n for n in self._terms if n in used), *used]))
        static = not any(term.lag for terms in self._terms.values() for term in terms)

        def cell(equation: str, variable: str) -> str:
            lags = ",".join(map(str, self.lags(equation, variable)))
            if not lags:
                return "."
            return "yes" if static or variable in constant else lags

        rows = [[name, *(cell(name, variable) for variable in variables)] for name in self._terms]
        return Grid(["equation", *variables], rows)

    def _blocks(self) -> Sequence[Block]:
        return [self._table()]

    def _record(self) -> Mapping[str, Any]:
        return {name: list(self.terms(name)) for name in self._terms}


def _response(name: str) -> Term:
    """Return the term that has this name, such as log(y), or else the column of that name."""
    if is_call(name):
        with suppress(InputError):
            if (term := parse_term(name)).name == name:
                return term
    return Term.of(name)


def _terms(given: object) -> Iterable[Term]:
    if isinstance(given, Term):
        return [given]
    if isinstance(given, str):
        return parse_terms(given)
    if isinstance(given, Mapping):
        pairs = [
            (str(v), lag) for v, lags in given.items() for lag in roles.lag_list(lags, "a lag")
        ]
        return [Term.of(*pair) for pair in sorted(pairs, key=lambda pair: pair[1])]
    if not isinstance(given, list | tuple):
        raise InputError(f'{excerpt(str(given))} is not a sum of terms, such as "x[t-1] + y[t-2]"')
    return [term for item in given for term in _terms(item)]


def structure_of(equations: Sequence[Equation]) -> Structure:
    structure = Structure({equation.name: equation.regressors for equation in equations})
    structure._responses = {equation.name: equation.response for equation in equations}
    return structure


def equations_of(structure: Structure | Mapping[str, Any], table: Table) -> tuple[Equation, ...]:
    """Return a structure's equations, with their columns found in the table."""
    equations = []
    structure = Structure(structure)
    for name, terms in structure._terms.items():
        known = structure._responses.get(name)
        response = known or parse_variable(name, table)
        equation = Equation(name if known else response.name, response, terms)
        equation = equation.renamed(table.resolve)
        if equation.response in equation.regressors:
            raise InputError(f"{excerpt(name)} cannot explain itself at lag 0")
        equations.append(replace(equation, regressors=with_dummies(equation.regressors, table)))
    return tuple(equations)
