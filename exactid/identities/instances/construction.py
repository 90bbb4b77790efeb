"""Exact instances that meet a claim's hypotheses.

Each symbol is drawn from a family with its properties. A hypothesis that is not yet met is solved
for symbols in which it is linear, or for a scalar. Symbols are then moved until the inequalities
are met too. Whatever is built is then tested.
"""

import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from flint import fmpq, fmpq_mat

from exactid.arithmetic.matrices import Array, from_flint_matrix, to_flint_matrix
from exactid.arithmetic.rationals import from_fmpq, to_fmpq
from exactid.identities.budget import Budget
from exactid.identities.instances import floats
from exactid.identities.instances.evaluation import (
    GenericEntries,
    Instance,
    RationalEntries,
    Undefined,
)
from exactid.identities.instances.properties import (
    Drawer,
    Family,
    declared_family,
    echelon_rows,
    meets_declaration,
    special_families,
)
from exactid.identities.instances.sizes import Sizes
from exactid.identities.language.expressions import NORMS, ORDERED, Claim, Equation, Node, walk
from exactid.identities.ratios import FunctionField

_ATTEMPTS = 12
"""The symbols are drawn afresh up to this many times at one choice of sizes."""
_MOVES = 12
"""An instance gets this many moves for each symbol of the inequalities that it is to meet."""
_WORK_PER_MOVE = 4000
"""This is Python's own cost of a move, beside the work on entries."""
_NOT_LINEAR = 2
"""This degree stands for any degree above 1, and for an expression that is no polynomial."""


def _degree(hypothesis: Equation, *names: str) -> int:
    degrees: dict[Node, int] = {}
    for node in walk(*hypothesis):
        parts = [degrees[part] for part in node.parts]
        match node.kind:
            case "symbol":
                degree = int(node.name in names)
            case "sum" | "blocks" | "transpose" | "trace" | "vec":
                degree = max(parts)
            case "product" | "kron":
                degree = sum(parts)
            case _:
                degree = _NOT_LINEAR * sum(parts)
        degrees[node] = min(degree, _NOT_LINEAR)
    return max(degrees[side] for side in hypothesis)


def _is_solvable(symbol: Node) -> bool:
    """Return whether the symbol's properties tie its entries by linear equations only."""
    return symbol.properties <= {"skew", *ORDERED}


def _shortfall(instance: Instance) -> float:
    """Return about how far the instance is from meeting its inequalities."""
    total = 0.0
    for greater, lesser, _ in instance.claim.inequalities:
        sides = np.array([instance.value(greater), instance.value(lesser)])
        first, second = (sides / (np.abs(sides).max() or 1)).astype(float)
        total += floats.shortfalls(first[None], second[None]).item()
    return total


@dataclass(frozen=True)
class _Recipe:
    """The family of each symbol, and the order in which symbols are solved for."""

    families: dict[str, Family]
    unknowns: Sequence[str]
    varies_entries: bool = False
    """Whether to solve for one entry of a matrix in which a scalar hypothesis is not linear."""


class Builder:
    """A builder of exact instances of one claim.

    It remembers the plans that worked, since they are likely to work at other sizes.
    """

    def __init__(self, claim: Claim, rng: random.Random, budget: Budget) -> None:
        self.claim = claim
        self.rng = rng
        self.budget = budget
        self.entries = RationalEntries(budget)
        self._symbols = claim.symbols()
        self._degrees = {
            name: {each: _degree(each, name) for each in claim.hypotheses} for name in self._symbols
        }
        self._plans: list[_Recipe] = []

    def instance(self, sizes: Sizes, most: int, generic: bool = False) -> Instance | None:
        """Return an instance that meets the hypotheses and on which the claim is defined, or None.

        `Undefined` is raised if the claim is undefined on every instance that was built.

        An instance with a zero symbol says little, and is given only if no other is found. With
        `generic`, special families are tried only once the symbols' own have failed.
        """
        undefined = None
        poor = None
        for attempt in range(_ATTEMPTS):
            if self._plans and attempt % 2:
                plan = self.rng.choice(self._plans)
            else:
                plan = self._new_plan(may_be_special=bool(attempt) or not generic)
            try:
                if (found := self._build_instance(plan, sizes, Drawer(self.rng, most))) is None:
                    continue
                found.value(self.claim.left)
                found.value(self.claim.right)
            except Undefined as error:
                undefined = error
                continue
            if not self.claim.assumed_sides or all(any(m.flat) for m in found.matrices.values()):
                self._plans.append(plan)
                return found
            poor = poor or found
        if undefined and not poor:
            raise undefined
        return poor

    def unusual_instance(self, sizes: Sizes, most: int) -> Instance | None:
        """Try once to build an instance of plain or tiny matrices, as `instance` seldom does."""
        plan = self._new_plan(may_be_special=True)
        families = {
            name: self.rng.choice([plan.families[name], declared_family(symbol), Drawer.plain])
            for name, symbol in self._symbols.items()
        }
        plan = _Recipe(families, plan.unknowns, varies_entries=True)
        with suppress(Undefined):
            if found := self._build_instance(plan, sizes, Drawer(self.rng, most)):
                found.difference()
                return found
        return None

    def linear_unknowns(self) -> tuple[dict[str, list[Equation]], list[str]]:
        """Return the symbols to solve for, each with its hypotheses, and those that cannot vary.

        Symbols that need not stay definite are solved for first.
        """
        rigid = [name for name, node in self._symbols.items() if not _is_solvable(node)]
        names = self.rng.sample(list(self._symbols), len(self._symbols))
        unknowns: dict[str, list[Equation]] = {}
        unsolved = list(self.claim.hypotheses)
        for name in sorted(names, key=lambda name: bool(self._symbols[name].properties & ORDERED)):
            degrees = {each: degree for each, degree in self._degrees[name].items() if degree}
            if name not in rigid and set(degrees.values()) == {1} and set(degrees) & set(unsolved):
                unknowns[name] = list(degrees)
                unsolved = [each for each in unsolved if each not in degrees]
        fixed = [
            name
            for name, degrees in self._degrees.items()
            if name in rigid or name in self.claim.allowed or any(map(degrees.get, unsolved))
        ]
        return {name: each for name, each in unknowns.items() if name not in fixed}, fixed

    def repair_instance(
        self, sizes: Sizes, matrices: Mapping[str, Array], unknowns: Mapping[str, list[Equation]]
    ) -> Instance | None:
        """Change a few entries of the unknowns to meet the hypotheses; return None on failure."""
        instance = self._meet_equations(sizes, matrices, unknowns)
        return instance if instance and self._meets_inequalities(instance) else None

    def _meets_inequalities(self, instance: Instance) -> bool:
        return all(map(instance.is_in_order, self.claim.inequalities))

    def _meet_equations(
        self, sizes: Sizes, matrices: Mapping[str, Array], unknowns: Mapping[str, list[Equation]]
    ) -> Instance | None:
        instance = Instance(self.claim, sizes, self.entries, matrices)
        for name, hypotheses in unknowns.items():
            if instance.meets(hypotheses):
                continue
            instance = self._solve_linear(instance, hypotheses, [name], None) or instance
        if not all(self._is_as_declared(instance, name) for name in self._symbols):
            return None
        return instance if all(instance.meets([each]) for each in self.claim.hypotheses) else None

    def _new_plan(self, may_be_special: bool) -> _Recipe:
        families = {}
        for name, symbol in self._symbols.items():
            options = [declared_family(symbol)]
            singular = Drawer.semidefinite if symbol.symmetric else Drawer.low_rank
            is_free = not symbol.properties and name not in self.claim.allowed
            if is_free and self.claim.nodes("pinv"):
                options.append(singular)
            if is_free and may_be_special and any(self._degrees[name].values()):
                options += [singular, *special_families(symbol)]
            families[name] = self.rng.choice(options)
        names = [name for name, node in self._symbols.items() if _is_solvable(node)]
        return _Recipe(families, self.rng.sample(names, len(names)))

    def _build_instance(self, plan: _Recipe, sizes: Sizes, drawer: Drawer) -> Instance | None:
        matrices = {}
        for name, symbol in self._symbols.items():
            matrix = plan.families[name](drawer, *symbol.shape_at(sizes))
            if options := self.claim.allowed.get(name):
                matrix = fmpq_mat([[to_fmpq(self.rng.choice(options))]])
            matrices[name] = from_flint_matrix(matrix)
            self.entries.charge_budget(matrices[name])
        instance: Instance | None = Instance(self.claim, sizes, self.entries, matrices)
        for count in range(1, len(self.claim.hypotheses) + 1):
            hypotheses = self.claim.hypotheses[:count]
            if instance and not instance.meets(hypotheses):
                instance = self._solve_hypothesis(instance, hypotheses, plan, drawer)
        if instance and all(self._is_as_declared(instance, name) for name in self._symbols):
            return self._meet_inequalities(instance, drawer.most)
        return None

    def _meet_inequalities(self, instance: Instance, most: int) -> Instance | None:
        """Move one symbol at a time, and keep each move that leaves the inequalities no worse."""
        if self._meets_inequalities(instance):
            return instance
        unknowns, _ = self.linear_unknowns()
        inside = list(walk(*(side for each in self.claim.inequalities for side in each[:2])))
        symbols = {node.name: node for node in inside if node.kind == "symbol"}
        shortfall = _shortfall(instance)
        for _ in range(_MOVES * len(symbols)):
            self.budget.spend(_WORK_PER_MOVE)
            unmet = [each for each in self.claim.inequalities if not instance.is_in_order(each)]
            if not (matrix := self._move(instance, list(walk(*self.rng.choice(unmet)[:2])), most)):
                break
            with suppress(Undefined):
                moved = self._meet_equations(
                    instance.sizes, {**instance.matrices, **matrix}, unknowns
                )
                if moved and self._meets_inequalities(moved):
                    return moved
                if moved and (new := _shortfall(moved)) <= shortfall:
                    instance, shortfall = moved, new
        return None

    def _move(self, instance: Instance, nodes: Sequence[Node], most: int) -> dict[str, Array]:
        """Scale a symbol of these nodes, and perhaps add to it another of them."""
        if not (symbols := [node for node in nodes if node.kind == "symbol"]):
            return {}
        symbol = self.rng.choice(symbols)
        scale = fmpq(self.rng.choice([1, 2, 4, 16 * most, 16 * most**2])) ** self.rng.choice(
            [1, -1]
        )
        if most == 1:
            scale *= self.rng.choice([1, 1, 0])
        matrix = instance.matrices[symbol.name] * scale
        others = [node for node in nodes if node.shape == symbol.shape and node.name != symbol.name]
        if others and self.rng.randrange(2):
            return {symbol.name: matrix + instance.value(self.rng.choice(others))}
        return {symbol.name: matrix if self.rng.randrange(4) else -matrix}

    def _is_as_declared(self, instance: Instance, name: str) -> bool:
        matrix = instance.matrices[name]
        if name in self.claim.allowed and not self.claim.admits(name, from_fmpq(matrix[0, 0])):
            return False
        return meets_declaration(to_flint_matrix(matrix), self._symbols[name])

    def _solve_hypothesis(
        self, instance: Instance, hypotheses: Sequence[Equation], plan: _Recipe, drawer: Drawer
    ) -> Instance | None:
        """Change the symbols so that the last hypothesis is met, and the others still are."""
        for changed in filter(None, self._solutions(instance, hypotheses, plan, drawer)):
            names = [k for k, each in changed.matrices.items() if each is not instance.matrices[k]]
            if all(self._is_as_declared(changed, k) for k in names) and changed.meets(hypotheses):
                return changed
        return None

    def _solutions(
        self, instance: Instance, hypotheses: Sequence[Equation], plan: _Recipe, drawer: Drawer
    ) -> Iterator[Instance | None]:
        """Yield attempts that change one symbol, and then one that changes several together."""
        varies_entry = plan.varies_entries and hypotheses[-1][0].is_scalar
        for name in plan.unknowns:
            degrees = self._degrees[name]
            if not degrees[hypotheses[-1]]:
                continue
            if max(degrees[each] for each in hypotheses) < _NOT_LINEAR:
                yield self._solve_linear(instance, hypotheses, [name], drawer)
            elif any(node.kind in ("pinv", *NORMS) for node in walk(*hypotheses[-1])):
                continue
            elif self._symbols[name].is_scalar or varies_entry:
                for matrix in self._rational_roots(instance, hypotheses[-1], name):
                    yield instance.with_matrix(name, matrix)
        together: list[str] = []
        for name in plan.unknowns:
            is_free = self._degrees[name][hypotheses[-1]] and not self._symbols[name].properties
            if is_free and all(_degree(each, name, *together) < _NOT_LINEAR for each in hypotheses):
                together.append(name)
        if len(together) > 1:
            yield self._solve_linear(instance, hypotheses, together, drawer)

    def _directions(self, name: str, shape: tuple[int, ...]) -> Iterator[Array]:
        """Yield a basis of the matrices that have this symbol's symmetry."""
        symbol = self._symbols[name]
        is_skew = "skew" in symbol.properties
        for i, j in np.ndindex(shape):
            if (is_skew and i >= j) or (symbol.symmetric and i > j):
                continue
            direction = np.full(shape, fmpq(0))
            direction[i, j] = fmpq(1)
            if is_skew or symbol.symmetric:
                direction[j, i] = fmpq(-1 if is_skew else 1)
            yield direction

    def _solve_linear(
        self,
        instance: Instance,
        hypotheses: Sequence[Equation],
        names: Sequence[str],
        drawer: Drawer | None,
    ) -> Instance | None:
        """Change these symbols so that they meet hypotheses that are linear in them, if they can.

        Their free entries are random or, with no `drawer`, stay as they are.
        """
        for name in names if drawer else ():
            instance = instance.with_matrix(name, instance.matrices[name] * fmpq(0))
        origin = instance.matrices
        start = instance.residuals(hypotheses)
        steps = [(name, d) for name in names for d in self._directions(name, origin[name].shape)]
        moved = (instance.with_matrix(name, origin[name] + step) for name, step in steps)
        table = np.column_stack([*(each.residuals(hypotheses) - start for each in moved), start])
        self.entries.charge_budget(table)
        free = drawer.dense(1, len(steps)) if drawer else fmpq_mat(1, len(steps))
        weights = [*free.entries(), fmpq(1)]
        for pivot, row in echelon_rows(to_flint_matrix(table)).items():
            if pivot == len(steps):
                return None
            weights[pivot] -= np.dot(row, weights)
        for name in names:
            moves = (d * c for (each, d), c in zip(steps, weights, strict=False) if each == name)
            instance = instance.with_matrix(name, sum(moves, origin[name]))
        return instance

    def _rational_roots(
        self, instance: Instance, hypothesis: Equation, name: str
    ) -> Iterator[Array]:
        """Yield the matrices that meet the hypothesis and differ from the symbol's in one entry."""
        start = instance.matrices[name]
        if not (directions := list(self._directions(name, start.shape))):
            return
        direction = self.rng.choice(directions)
        field = FunctionField(1, self.budget)
        constant = np.frompyfunc(lambda entry: field.constant(from_fmpq(entry)), 1, 1)
        matrices = {key: constant(matrix) for key, matrix in instance.matrices.items()}
        matrices[name] = matrices[name] + constant(direction) * field.variable(0)
        generic = Instance(self.claim, instance.sizes, GenericEntries(field), matrices)
        residual = next(filter(None, generic.residuals([hypothesis])), field.one)
        _, factors = field.factorise(residual.numerator)
        for factor, _ in self.rng.sample(factors, len(factors)):
            if factor.total_degree() == 1:
                yield start - direction * (factor(0) / factor.leading_coefficient())
