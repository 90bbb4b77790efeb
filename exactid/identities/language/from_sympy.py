"""The reader of SymPy's matrix expressions. It reads only structure; SymPy decides nothing."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
import sympy
from sympy.logic.boolalg import Boolean, BooleanAtom

from exactid.arguments import argument
from exactid.arithmetic.rationals import MAX_EXPONENT, to_fraction
from exactid.display.blocks import listed
from exactid.errors import InputError, LimitError, excerpt
from exactid.identities.language import expressions as ex
from exactid.identities.language.expressions import (
    Claim,
    Node,
    Property,
    Relation,
    ShapeError,
    Size,
)
from exactid.identities.language.names import quote
from exactid.identities.language.printing import to_text
from exactid.identities.language.sympy_operators import PseudoInverse, Vec

_SIZES = tuple(map(Fraction, range(1, 128)))
"""These sizes run past the longest side that is ever tried, to a prime."""
_SCALARS = tuple(
    dict.fromkeys(
        Fraction(sign * numerator, denominator)
        for denominator in (1, 2)
        for numerator in range(40)
        for sign in (1, -1)
    )
)
"""A counterexample takes a scalar that has assumptions from these values, the simplest first."""
_BITS_PER_DIGIT = 4
"""This ratio is rounded up, so that every number that can be typed is allowed as a Float."""

_AS_TWO_SIDES = "give the two sides: prove(left, right), or prove(Eq(left, right, evaluate=False))"
_ONLY_REAL = "the prover is for real matrices; state the claim in its real and imaginary parts"
_COMPLEX_PREDICATES = frozenset(
    {"complex", "complex_elements", "imaginary", "hermitian", "antihermitian", "unitary"}
)
_REAL_PREDICATES = frozenset({"real", "real_elements"})
_PROPERTIES: dict[Any, Property] = {
    sympy.Q.symmetric: "symmetric",
    sympy.Q.orthogonal: "orthogonal",
    sympy.Q.positive_definite: "positive definite",
}
_UNARY_OPERATIONS = {
    PseudoInverse: ex.pinv,
    Vec: ex.vec,
    sympy.Transpose: ex.transpose,
    sympy.Determinant: ex.det,
    sympy.Trace: ex.trace,
}
_COMPLEX_OPERATIONS = frozenset(
    {"Adjoint", "adjoint", "Dagger", "conjugate", "ImaginaryUnit", "re", "im", "arg"}
)


class _Reader:
    """A reader of one claim. It tells symbols apart as SymPy does, and not by their names."""

    def __init__(
        self, sides: Sequence[Any], symmetric: Sequence[Any], facts: Sequence[Any]
    ) -> None:
        trees = [side for side in sides if isinstance(side, sympy.Basic)]
        matrices = set().union(*(tree.atoms(sympy.MatrixExpr) for tree in trees))
        lengths = [length for matrix in matrices for length in _lengths(matrix)]
        self.sizes = sympy.Tuple(*lengths).atoms(sympy.Symbol)
        free = set().union(*(tree.free_symbols for tree in trees))
        symbols = {each for each in free if isinstance(each, sympy.Symbol | sympy.MatrixSymbol)}
        self.names = _distinct_names(sympy.ordered(symbols | self.sizes))
        self.properties: dict[Any, set[Property]] = {symbol: set() for symbol in self.names}
        for item in symmetric:
            self.properties[self._find_symbol(item)].add("symmetric")
        self._real: set[Any] = set()
        for fact in facts:
            if _is_complex(fact):
                raise InputError(
                    f"{excerpt(str(fact))} is about complex numbers, but {_ONLY_REAL}. Of a real "
                    "matrix, assume Q.symmetric or Q.orthogonal"
                )
            if not self._record_property(fact):
                raise InputError(
                    f"{excerpt(str(fact))} cannot be assumed. A hypothesis is an unevaluated Eq; "
                    "Ge or Gt of a symbol of the claim and zero; or Q.symmetric, Q.orthogonal or "
                    "Q.positive_definite of one"
                )
        relevant = [fact for fact in _global_facts() if fact.free_symbols & set(self.names)]
        unused = [fact for fact in relevant if not self._record_property(fact)]
        self.unused_assumptions = sorted(map(str, unused))
        self.has_floats = False
        self._nodes: dict[Any, Node] = {}

    def _find_symbol(self, item: Any) -> Any:
        """Return the symbol of the claim that an item of `symmetric` stands for."""
        if isinstance(item, sympy.MatrixSymbol):
            found = [item] if item in self.names else []
        else:
            found = [each for each in self.names if str(each) == str(item)]
        if not found:
            raise InputError(f"symmetric names {excerpt(str(item))}, which is not in the claim")
        if len(found) > 1:
            raise InputError(
                f"several symbols are called {excerpt(str(item))}; put the one that is meant in "
                "symmetric, and not its name"
            )
        return found[0]

    def _record_property(self, fact: Any) -> bool:
        """Record the property that the fact gives one symbol, and return whether it gives one."""
        name: Property
        if isinstance(fact, sympy.AppliedPredicate) and fact.function.name in _REAL_PREDICATES:
            self._real.add(fact.arguments[0])
            return fact.arguments[0] in self.names
        if isinstance(fact, sympy.AppliedPredicate) and fact.function in _PROPERTIES:
            symbol, name = fact.arguments[0], _PROPERTIES[fact.function]
        elif isinstance(fact, sympy.Ge | sympy.Gt | sympy.Le | sympy.Lt) and (
            fact.lts == 0 or isinstance(fact.lts, sympy.ZeroMatrix)
        ):
            symbol = fact.gts
            is_strict = isinstance(fact, sympy.Gt | sympy.Lt)
            name = "positive definite" if is_strict else "positive semidefinite"
        else:
            return False
        if symbol not in self.properties or symbol in self.sizes:
            return False
        self.properties[symbol].add(name)
        return True

    def record_signs(self) -> None:
        """Record the sign of each scalar as a property, since an inequality may need it."""
        for symbol, properties in self.properties.items():
            if isinstance(symbol, sympy.Symbol) and symbol.is_nonnegative:
                properties.add(
                    "positive definite" if symbol.is_positive else "positive semidefinite"
                )

    def complex_assumptions(self) -> list[str]:
        """Return the assumptions on the claim's symbols that let them be complex."""
        doubtful = {each for each in self.names if not each.is_extended_real}
        doubtful -= self._real | self.sizes
        relevant = [fact for fact in _global_facts() if fact.free_symbols & doubtful]
        found = [str(fact) for fact in relevant if _is_complex(fact)]
        for symbol, name in self.names.items():
            facts = symbol.assumptions0 if isinstance(symbol, sympy.Symbol) else {}
            words = [word for word in _COMPLEX_PREDICATES if facts.get(word)]
            if facts.get("real") is False:
                word = "imaginary" if symbol.is_imaginary else "not real"
                found.append(f"{quote(name)} is {word}")
            elif words and symbol in doubtful:
                found.append(f"{quote(name)} is {min(words)}")
        return sorted(found)

    def allowed_values(self) -> dict[str, tuple[Fraction, ...]]:
        """Return the values that remain for each size or scalar whose assumptions rule some out."""
        allowed = {}
        for symbol, name in self.names.items():
            if not isinstance(symbol, sympy.Symbol):
                continue
            values = _SIZES if symbol in self.sizes else _SCALARS
            kept = tuple(value for value in values if ex.meets_assumptions(symbol, value))
            if symbol in self.sizes and not kept:
                raise InputError(
                    f"a size is a whole number from 1 up, which the assumptions on {excerpt(name)} "
                    "rule out; make it with Symbol(name, integer=True, positive=True)"
                )
            if kept != values:
                allowed[name] = kept
        return allowed

    def notes(self, allowed: Iterable[str]) -> tuple[str, ...]:
        notes = [
            f"Different symbols are called {quote(symbol.name)}; one is {quote(name)} here."
            for symbol, name in self.names.items()
            if name != symbol.name
        ]
        if sizes := sorted({self.names[size] for size in self.sizes}.intersection(allowed)):
            notes.append(f"Only sizes that meet the assumptions on {listed(sizes)} were tried.")
        if self.has_floats:
            notes.append(
                "Each float was read at its exact binary value, after any rounding by SymPy. "
                'For a decimal, write Rational("0.1").'
            )
        return tuple(notes)

    def size(self, value: Any) -> Size:
        parts = []
        for term, count in sympy.Add(value).expand().as_coefficients_dict().items():
            is_count = count.is_Integer and 0 < count <= ex.MAX_FIXED_SIZE
            if is_count and term == 1:
                parts.append(Size(fixed=int(count)))
            elif is_count and (names := self._factors(term)):
                parts.append(Size.of([names] * int(count)))
            else:
                raise InputError(
                    f"the size {excerpt(str(value))} must be a sum of products of symbols and a "
                    f"number from 1 to {ex.MAX_FIXED_SIZE}"
                )
        return ex.total(parts)

    def _factors(self, term: Any) -> list[str]:
        """Return the names of the sizes whose product is this term, or none if it is no product."""
        powers = term.as_powers_dict()
        counts = range(1, ex.MAX_FIXED_SIZE + 1)
        if not all(base in self.sizes and power in counts for base, power in powers.items()):
            return []
        return [self.names[base] for base, power in powers.items() for _ in range(power)]

    def shape(self, matrix: Any) -> ex.Shape:
        rows, columns = _lengths(matrix)
        return self.size(rows), self.size(columns)

    def _symbol(self, symbol: Any, shape: ex.Shape) -> Node:
        properties = self.properties[symbol]
        if properties and shape[0] != shape[1]:
            raise InputError(
                f"{excerpt(symbol.name)} is not square, so it cannot be {min(properties)}"
            )
        return ex.symbol(self.names[symbol], shape, properties)

    def _number(self, value: Any) -> Node:
        if isinstance(value, sympy.Float):
            _, _, exponent, _ = value._mpf_
            if abs(exponent) > _BITS_PER_DIGIT * MAX_EXPONENT:
                raise LimitError(f"a float's exponent is beyond ±{MAX_EXPONENT}")
        exact = to_fraction(value, "the claim")
        if isinstance(value, float | sympy.Float) and exact != to_fraction(str(value)):
            self.has_floats = True
        return ex.number(exact)

    def node(self, value: Any, depth: int = 0) -> Node:
        if depth > ex.MAX_DEPTH:
            raise LimitError(
                f"the expression is nested more deeply than the limit of {ex.MAX_DEPTH}"
            )
        if not isinstance(value, sympy.Basic) or value.is_Number:
            return self._number(value)
        if value not in self._nodes:
            self._nodes[value] = self._leaf(value) or self._operation(value, depth)
        return self._nodes[value]

    def _leaf(self, value: Any) -> Node | None:
        if isinstance(value, sympy.MatrixSymbol):
            return self._symbol(value, self.shape(value))
        if value in self.sizes:
            return ex.size_value(self.names[value])
        if isinstance(value, sympy.Symbol) and value.is_commutative:
            return ex.zeros(ex.SCALAR) if value.is_zero else self._symbol(value, ex.SCALAR)
        if isinstance(value, sympy.ZeroMatrix):
            return ex.zeros(self.shape(value))
        if isinstance(value, sympy.Identity):
            return ex.identity(self.shape(value)[0])
        if isinstance(value, sympy.OneMatrix):
            return ex.ones(self.shape(value))
        return None

    def _operation(self, value: Any, depth: int) -> Node:
        def read(part: Any) -> Node:
            return self.node(part, depth + 1)

        if isinstance(value, sympy.BlockMatrix | sympy.MatrixBase):
            self.shape(value)  # An empty or a huge one is refused before it is read.
            cells = value.blocks if isinstance(value, sympy.BlockMatrix) else value
            return ex.blocks([[read(cell) for cell in row] for row in cells.tolist()])
        if isinstance(value, sympy.Add):
            return ex.add([read(term) for term in value.args])
        if isinstance(value, sympy.Mul):
            return ex.multiply([read(factor) for factor in value.args])
        if isinstance(value, sympy.Pow | sympy.MatPow):
            if value.exp.is_Integer:
                return ex.power(read(value.base), int(value.exp))
            if value.exp.free_symbols and value.exp.free_symbols <= self.sizes:
                if value.exp.could_extract_minus_sign():
                    return ex.size_power(ex.inverse(read(value.base)), self.size(-value.exp))
                return ex.size_power(read(value.base), self.size(value.exp))
        if isinstance(value, sympy.KroneckerProduct):
            return reduce(ex.kron, map(read, value.args))
        for kind, operation in _UNARY_OPERATIONS.items():
            if isinstance(value, kind):
                return operation(read(value.args[0]))
        if type(value).__name__ == "MatrixElement" and value.parent.shape == (1, 1):
            return read(value.parent)
        if (name := type(value).__name__) in _COMPLEX_OPERATIONS:
            raise InputError(
                f"SymPy's {name} in {excerpt(str(value))} is about complex numbers, but "
                f"{_ONLY_REAL}. For a transpose, write .T"
            )
        raise InputError(
            f"the prover does not know SymPy's {name} in {excerpt(str(value))}; "
            "build the claim from MatrixSymbols"
        )


def _global_facts() -> list[Any]:
    """Return the facts that `sympy.assuming` has put in force."""
    assumptions = sympy.assumptions.global_assumptions
    return [fact for assumption in assumptions for fact in sympy.And.make_args(assumption)]


def _is_complex(fact: Any) -> bool:
    """Return whether the fact allows, or demands, values that are not real."""
    if not isinstance(fact, sympy.Basic):
        return False
    denied = {name for denial in fact.atoms(sympy.Not) for name in _predicate_names(denial)}
    return bool(
        (_predicate_names(fact) - denied) & _COMPLEX_PREDICATES or denied & _REAL_PREDICATES
    )


def _predicate_names(fact: Any) -> set[str]:
    return {each.function.name for each in fact.atoms(sympy.AppliedPredicate)}


def _is_equation(fact: Any) -> bool:
    is_predicate = isinstance(fact, sympy.AppliedPredicate)
    return isinstance(fact, sympy.Equality) or (is_predicate and fact.function == sympy.Q.eq)


def _lengths(matrix: Any) -> tuple[Any, Any]:
    try:
        rows, columns = matrix.shape
    except TypeError:
        raise InputError(f"SymPy's {type(matrix).__name__} has no shape; give it one") from None
    return rows, columns


def _distinct_names(symbols: Iterable[Any]) -> dict[Any, str]:
    """Return each symbol's name, with a free number added if an earlier symbol has that name."""
    symbols = list(symbols)
    taken = {symbol.name for symbol in symbols}
    names: dict[Any, str] = {}
    for symbol in symbols:
        name = symbol.name
        if name in names.values():
            numbered = (f"{symbol.name}_{number}" for number in itertools.count(2))
            name = next(each for each in numbered if each not in taken)
            taken.add(name)
        names[symbol] = name
    return names


def _sides(claim: Any, right: Any) -> list[Any]:
    """Return the two sides of an equality, or of ≥ or ≤. Any other statement is refused."""
    if right is not None:
        sides = [claim, right]
    elif isinstance(claim, sympy.Equality | sympy.Ge | sympy.Le):
        sides = [claim.lhs, claim.rhs]
    elif _is_equation(claim):
        sides = list(claim.arguments)
    else:
        sides = [claim]
    for side in sides:
        if isinstance(side, bool | np.bool_ | BooleanAtom):
            raise InputError(f"the claim was already evaluated to {side}; {_AS_TWO_SIDES}")
        # A Symbol is a Boolean to SymPy, as well as an expression.
        if isinstance(side, Boolean) and not isinstance(side, sympy.Expr):
            raise InputError(
                f"{excerpt(str(side))} is not an equality of two expressions, or one >= or <= the "
                "other, which is all that can be proved; falsify tests other claims"
            )
    if len(sides) == 1:
        raise InputError(f"give the claim as text, or {_AS_TWO_SIDES}")
    return [side.as_immutable() if isinstance(side, sympy.MatrixBase) else side for side in sides]


def _relation(claim: Any) -> Relation:

    if isinstance(claim, sympy.Ge):
        return ">="
    return "<=" if isinstance(claim, sympy.Le) else "=="


def _hypotheses(assume: Sequence[Any]) -> tuple[list[list[Any]], list[Any]]:
    """Return the sides of each assumed equation, and the other assumed facts."""

    equations = []
    facts = []
    for given in assume:
        if isinstance(given, str):
            raise InputError(f"with a claim from SymPy, {argument('assume')} takes SymPy's Eq")
        if isinstance(given, bool | BooleanAtom):
            raise InputError(
                f"a hypothesis was already evaluated to {given}; write "
                "Eq(left, right, evaluate=False)"
            )
        for fact in given.args if isinstance(given, sympy.And) else [given]:
            if _is_equation(fact):
                equations.append(_sides(fact, None))
            else:
                facts.append(fact)
    return equations, facts


def claim_from_sympy(
    claim: Any, right: Any, symmetric: Sequence[Any], assume: Sequence[Any] = ()
) -> Claim:
    sides = _sides(claim, right)
    equations, facts = _hypotheses(assume)
    reader = _Reader([*sides, *itertools.chain(*equations)], symmetric, facts)
    if (relation := _relation(claim)) != "==":
        reader.record_signs()
    try:
        stated = Claim.of(reader.node(sides[0]), reader.node(sides[1]), relation)
        hypotheses = tuple(ex.equation(*map(reader.node, pair)) for pair in equations)
    except ShapeError as error:
        raise InputError(f"in {excerpt(to_text(error.operand))}: {error}") from None
    allowed = reader.allowed_values()
    stated = replace(stated, hypotheses=hypotheses)
    notes = reader.notes(allowed)
    if complex_facts := reader.complex_assumptions():
        named = listed(complex_facts)
        if not stated.is_rational_identity:
            raise InputError(
                f"assuming that {named} allows values that are not real, but {_ONLY_REAL}"
            )
        notes += (
            f"It was not used that {named}. An identity of rational functions that holds for real "
            "entries holds for complex ones too, with .T as the plain transpose.",
        )
    return replace(
        stated,
        allowed=allowed,
        unused_assumptions=tuple(reader.unused_assumptions),
        notes=notes,
        origins={name: symbol for symbol, name in reader.names.items()},
    )
