"""Which terms belong in each equation of a system: the regularity paper's matrices S(k, q)."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from exactid.data.account import Account
from exactid.data.order import Need
from exactid.data.stream import Stream
from exactid.data.table import Table
from exactid.display.blocks import Block, Grid, listed
from exactid.display.result import Result
from exactid.errors import InputError, excerpt
from exactid.model import roles
from exactid.model.formula import has_dot, parse_equations, parse_terms
from exactid.model.terms import CONSTANT, Equation, Term, distinct_terms, used_columns


class Structure(Result):
    """For each equation, its terms: a sum as text, a list of terms, or each variable's lags.

    Two structures are equal if their equations have the same terms, in any order.

    >>> Structure({"x": "x[t-1] + x[t-2] + y[t-1]", "y": {"y": 2}})
    equation  x    y
    --------  ---  -
    x         1,2  1
    y         .    2
    """

    def __init__(self, equations: "Mapping[str, Any] | Structure") -> None:
        if isinstance(equations, Structure):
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
        return tuple(self._terms)

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return sum(map(len, self._terms.values()))

    def terms(self, equation: str) -> tuple[str, ...]:
        return tuple(term.name for term in self._of(equation))

    def lags(self, equation: str, variable: str) -> tuple[int, ...]:
        own = [term for term in self._of(equation) if term.lagged(-term.lag).name == variable]
        return tuple(sorted(term.lag for term in own))

    def matrix(self, equation: str, variable: str, lags: int) -> tuple[tuple[int, ...], ...]:
        """S(k, q): a row for each of so many lags, and a column that picks each lag in use."""
        own = self.lags(equation, variable)
        if own and not 1 <= own[0] <= own[-1] <= lags:
            raise InputError(f"{excerpt(variable)} has lags outside 1 to {lags} in this equation")
        return tuple(tuple(int(lag == k) for k in own) for lag in range(1, lags + 1))

    def with_term(self, equation: str, term: str) -> "Structure":
        return Structure({**self._terms, equation: [*self._of(equation), *parse_terms(term)]})

    def without_term(self, equation: str, term: str) -> "Structure":
        own = self._of(equation)
        gone = [t for t in own if t.name == term] or parse_terms(term)
        if not set(gone) <= set(own):
            raise InputError(f"the equation {excerpt(equation)} has no term {excerpt(term)}")
        return Structure({**self._terms, equation: [t for t in own if t not in gone]})

    def _of(self, equation: str) -> tuple[Term, ...]:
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
        constant = ["const"] * any(CONSTANT in terms for terms in self._terms.values())
        variables = list(dict.fromkeys([*constant, *(n for n in self._terms if n in used), *used]))
        static = not any(term.lag for terms in self._terms.values() for term in terms)

        def cell(equation: str, variable: str) -> str:
            lags = ",".join(map(str, self.lags(equation, variable)))
            return "yes" if lags and (static or variable in constant) else lags or "."

        rows = [[name, *(cell(name, variable) for variable in variables)] for name in self._terms]
        return Grid(["equation", *variables], rows)

    def _blocks(self) -> Sequence[Block]:
        return [self._table()]

    def _record(self) -> Mapping[str, Any]:
        return {name: list(self.terms(name)) for name in self._terms}


def _terms(given: Any) -> Iterable[Term]:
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
    return Structure({equation.name: equation.regressors for equation in equations})


def equations_of(structure: Any, table: Table) -> tuple[Equation, ...]:
    """A structure's equations, with their columns found in the table."""
    equations = []
    for name, terms in Structure(structure)._terms.items():
        found = parse_terms(name) if name.startswith("diff(") and name not in table.names else ()
        equation = Equation(name, found[0] if found else Term.of(name), terms).renamed(
            table.resolve
        )
        if equation.response in equation.regressors:
            raise InputError(f"{excerpt(name)} cannot explain itself at lag 0")
        equations.append(equation)
    return tuple(equations)


def autoregression(
    table: Table,
    lags: int | Sequence[int],
    states: roles.Names | None,
    inputs: roles.Names,
    input_lags: roles.InputLags | None,
    intercept: bool,
) -> tuple[Equation, ...]:
    """Every state on the constant, then each lag of each state, then the inputs."""
    driving = roles.resolved(table, inputs, "--inputs")
    names = roles.state_names(table, states, driving)
    if both := [name for name in names if name in driving]:
        raise InputError(f"{excerpt(both[0])} can be only one of a state and an input")
    several = isinstance(lags, Iterable) and not isinstance(lags, str)
    own = roles.lag_list(lags, "--lags", least=int(several))
    own = own if several else list(range(1, own[0] + 1))
    pairs = [(name, lag) for lag in own for name in names]
    pairs += roles.lagged_inputs(table, driving, input_lags, max(own, default=0))
    terms = (*[CONSTANT] * bool(intercept), *(Term.of(*pair) for pair in pairs))
    if not terms:
        raise InputError("the model has no terms: give --lags 1 or more, --inputs or --intercept")
    return tuple(Equation(name, Term.of(name), terms) for name in names)


Model = int | Sequence[int] | str | Sequence[str] | Structure | Mapping[str, Any]
"""The lags of an autoregression, formulas, or a structure."""


class Specification(NamedTuple):
    """A model's equations. Unless their columns were `named`, they are all that are no labels."""

    equations: tuple[Equation, ...]
    named: bool = True

    def account(self, source: Table | Stream, without_lags: Need) -> Account:
        """The source's rows: one step apart or, if the model has no lags, as that needs them."""
        has_lags = any(term.reach for term in distinct_terms(self.equations))
        need = "steps" if has_lags else without_lags
        return Account(source, used_columns(self.equations), need, named=self.named)


def specify(
    table: Table,
    model: Any,
    states: roles.Names | None = None,
    inputs: roles.Names = (),
    input_lags: roles.InputLags | None = None,
    intercept: bool | None = None,
    *,
    usually: bool = False,
) -> Specification:
    """A `Model`'s equations. Lags have a constant `usually`, or if told."""
    texts = [model] if isinstance(model, str) else model
    is_formula = isinstance(texts, list | tuple) and any(isinstance(text, str) for text in texts)
    if not is_formula and not isinstance(model, Structure | Mapping):
        constant = usually if intercept is None else intercept
        equations = autoregression(table, model, states, inputs, input_lags, constant)
        return Specification(equations, named=states is not None)
    if states is not None or inputs or input_lags is not None or intercept:
        raise InputError("formulas and structures name their own states, inputs and constants")
    if is_formula:
        return Specification(parse_equations(texts, table), named=not has_dot(texts))
    return Specification(equations_of(model, table))
