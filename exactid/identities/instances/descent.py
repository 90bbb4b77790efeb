"""The search for a counterexample to an inequality that random instances bear out.

Floats propose: many random walks go downhill on the margin by which it holds. They start near rank
one as often as not. At small sizes every entry is free, and at large ones each matrix combines a
few patterns. Exact arithmetic decides: where a walk ends below zero, its matrices are rounded,
made to meet the hypotheses exactly, and tested.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np
from flint import fmpq_mat

from exactid.arithmetic.matrices import Array, from_flint_matrix
from exactid.arithmetic.rationals import to_fmpq
from exactid.identities.budget import Budget, OutOfReach
from exactid.identities.instances import floats
from exactid.identities.instances.construction import Builder
from exactid.identities.instances.evaluation import Instance, Undefined
from exactid.identities.instances.floats import Batch, Stack, norms, transposes
from exactid.identities.instances.properties import diagonal
from exactid.identities.instances.ranks import conditions_to_be_defined
from exactid.identities.instances.sizes import Sizes, longest_side, small_spread
from exactid.identities.language.expressions import ORDERED, Claim, Node

_LARGE_SIZES = (6, 13, 32, 64)
"""The last of these sizes is about the largest whose products the checker will work out."""
_LONGEST_SOLVED_SIDE = 13
"""Solving a hypothesis exactly for a larger matrix takes more than a budget."""
_FREE_STEPS = 120
_PATTERN_STEPS = 20
_ENTRIES = 1600
"""The largest matrix has about this many entries, summed over the walks. With fewer, Python's own
cost would dominate."""
_LEAST_WALKS, _MOST_WALKS = 8, 128
_TOLERANCE = 1e-7
"""A margin or a residual that is smaller than this is taken for rounding."""
_LEAST_FLOOR = 1e-7
_PENALTY = 1e9
"""This is far above any margin, since a margin is at most 1/_LEAST_FLOOR in size."""
_LEAST_EIGENVALUE = 1e-7
"""This is the least eigenvalue of a definite matrix, relative to its norm."""
_FIXED_INSTANCES = 12
_PROPOSALS = 6
_ROUNDINGS = (
    *((steps, False) for steps in (1, 2, 3, 5, 10, 20, 50, 100, 1000)),
    *((10**digits, True) for digits in range(9)),
)
"""Each pair says into how many steps a matrix's largest entry is cut, and whether the matrix keeps
its scale."""


def _impose_symmetry(symbol: Node, core: Stack) -> Stack:
    """Return matrices with the symbol's symmetry, made from arbitrary ones."""
    if "skew" in symbol.properties:
        return core - transposes(core)
    return core + transposes(core) if symbol.symmetric else core


def _patterns(rows: int, columns: int) -> Stack:
    """Return five patterns: I, its corner, the rest of I, all ones, and a superdiagonal."""
    unit = np.eye(rows, columns)
    corner = np.zeros((rows, columns))
    corner[0, 0] = 1
    ones = np.ones((rows, columns))
    return np.array([unit, corner, unit - corner, ones / rows, np.eye(rows, columns, 1)])


def _exact_instances(builder: Builder, sizes: Sizes) -> Iterator[Instance | None]:
    """Yield attempts at instances: with ±I for each matrix, then at random if affordable."""
    claim = builder.claim
    for sign in 1, -1:
        matrices = {}
        for name, node in claim.symbols().items():
            rows, columns = node.shape_at(sizes)
            entry = 1 if node.properties & {"idempotent", *ORDERED} else sign
            matrices[name] = from_flint_matrix(diagonal([entry] * rows, rows, columns))
        with suppress(Undefined):
            yield builder.repair_instance(sizes, matrices, {})
    if longest_side(claim, sizes) <= _LONGEST_SOLVED_SIDE:
        yield from (builder.unusual_instance(sizes, most=3) for _ in range(_FIXED_INSTANCES))


class _Walks:
    """Random walks at one choice of sizes, each with coordinates for the symbols that are free.

    A symbol in which its hypotheses are linear is solved for. Those of other hypotheses, and those
    that are orthogonal or idempotent, keep their values from exact instances.
    """

    def __init__(self, builder: Builder, sizes: Sizes, is_free: bool) -> None:
        self.claim = builder.claim
        self.sizes = sizes
        self.is_free = is_free
        self._entries_per_walk = longest_side(self.claim, sizes) ** 2
        self.count = min(max(_ENTRIES // self._entries_per_walk, _LEAST_WALKS), _MOST_WALKS)
        self._rng = np.random.default_rng(builder.rng.getrandbits(64))
        self._symbols = self.claim.symbols()
        self.unknowns, fixed = builder.linear_unknowns()
        instances = list(filter(None, _exact_instances(builder, sizes))) if fixed else []
        self.instances = list(itertools.islice(itertools.cycle(instances), self.count))
        self.is_possible = bool(instances or not fixed)
        self.fixed = {
            name: np.array([each.matrices[name] for each in self.instances], dtype=float)
            for name in fixed
        }
        self._bases = {
            name: self._basis(node) for name, node in self._symbols.items() if name not in fixed
        }
        self._floors = np.where(self._rng.integers(0, 2, (self.count, 1, 1)), _LEAST_FLOOR, 1.0)

    def _basis(self, symbol: Node) -> Stack:
        rows, columns = symbol.shape_at(self.sizes)
        if self.is_free or symbol.is_scalar:
            return np.eye(rows * columns).reshape(-1, rows, columns)
        return _patterns(rows, columns)

    def _scales(self, *shape: int) -> Stack:
        """Draw factors on both sides of 1, which are near it for some walks and far for others."""
        spread = self._rng.uniform(0, 2, (self.count, 1, 1))
        return np.exp(spread * self._rng.normal(size=(self.count, *shape)))

    def _start_points(self, basis: Stack) -> Stack:
        """Draw each walk's first point: weights of a few patterns, or unevenly scaled columns."""
        shape = basis.shape[1:] if len(basis) == basis[0].size else (1, len(basis))
        start = self._rng.normal(size=(self.count, *shape)) * self._scales(1, shape[1])
        if shape != basis.shape[1:]:
            start *= self._rng.random(start.shape) < 1 / 3
            start[:, 0, 0] += ~start.any(axis=(1, 2))
        return start * self._scales(1, 1)

    def _move_points(self, point: Stack, stride: Stack) -> Stack:
        """Return the points with entries shifted, or columns and the whole scaled, or both."""
        rng = self._rng
        shift = rng.normal(size=point.shape) * norms(point) / np.sqrt(point[0].size)
        powers = rng.normal(size=point[:, :1].shape) + rng.normal(size=stride.shape)
        kinds = rng.integers(0, 3, stride.shape)
        scales = np.exp((kinds != 0) * 2 * stride * powers)
        moved: Stack = (point + (kinds != 1) * stride * shift) * scales
        return moved

    def _matrices(self, points: Mapping[str, Stack]) -> dict[str, Stack]:
        matrices = dict(self.fixed)
        for name, basis in self._bases.items():
            symbol = self._symbols[name]
            core = np.tensordot(points[name].reshape(self.count, -1), basis, 1)
            if symbol.properties & ORDERED:
                gram = core @ transposes(core)
                matrices[name] = gram + _LEAST_EIGENVALUE * norms(gram) * np.eye(core.shape[1])
            else:
                matrices[name] = _impose_symmetry(symbol, core)
        for name in self.unknowns:
            symbol = self._symbols[name]
            if symbol.properties & ORDERED:  # Scaling it keeps it definite, so that comes first.
                matrices[name] = self._solve_unknown(matrices, name, matrices[name][None])
            basis = _impose_symmetry(symbol, self._bases[name])
            directions = basis[:, None].repeat(self.count, axis=1)
            matrices[name] = self._solve_unknown(matrices, name, directions)
        return matrices

    def _solve_unknown(self, matrices: Mapping[str, Stack], name: str, directions: Stack) -> Stack:
        """Return an unknown, moved in these directions to meet its hypotheses most nearly."""
        moves = np.concatenate([0 * directions[:1], directions])
        copies = {key: np.tile(stack, (len(moves), 1, 1)) for key, stack in matrices.items()}
        copies[name] += np.concatenate(moves)
        residuals = Batch(self.sizes, copies, len(copies[name])).residuals(self.unknowns[name])
        start, *moved = np.split(residuals, len(moves))
        weights = floats.pseudo_inverses(np.concatenate(moved, axis=2) - start) @ start
        result: Stack = matrices[name] - np.einsum("kd,dkij->kij", weights[:, :, 0], directions)
        return result

    def _margins(self, matrices: Mapping[str, Stack]) -> Stack:
        """Return each walk's margin: infinite if the claim is undefined or an equation fails.

        Where an assumed inequality fails it is large, with a slope towards where that holds.
        """
        batch = Batch(self.sizes, matrices, self.count)
        margins = batch.margins(self.claim, self._floors)
        is_met = np.isfinite(margins)
        for left, right in self.claim.hypotheses:
            allowed = _TOLERANCE * (batch.magnitude(left) + batch.magnitude(right))
            is_met &= norms(batch.residuals([(left, right)])) <= allowed
        for name in self.unknowns:
            if self._symbols[name].properties & ORDERED:
                is_met &= floats.least_eigenvalues(matrices[name]) > 0
        for greater, lesser, _ in self.claim.inequalities:
            shortfall = floats.shortfalls(batch.value(greater), batch.value(lesser))
            is_met &= np.isfinite(shortfall)
            margins = margins + _PENALTY * (shortfall + (shortfall > 0))
        return np.where(is_met, margins, np.inf)

    def _work(self) -> float:
        """Return the work of one step, in operations on small arrays."""
        directions = sum(len(self._bases[name]) for name in self.unknowns)
        load = self.count * self._entries_per_walk / _ENTRIES
        return len(self.claim.all_nodes) * (1 + load) + load * directions**2

    def proposals(self, budget: Budget) -> Iterator[dict[str, Stack | Array]]:
        """Run the walks, and yield some that end below zero, with floats for the free symbols."""
        steps = _FREE_STEPS if self.is_free else _PATTERN_STEPS
        budget.spend(steps * self._work())
        points = {name: self._start_points(basis) for name, basis in self._bases.items()}
        margins = self._margins(self._matrices(points))
        for _ in range(steps if points else 0):
            stride = 10 ** self._rng.uniform(-2, 0, margins.shape)
            moved = {name: self._move_points(point, stride) for name, point in points.items()}
            new = self._margins(self._matrices(moved))
            points = {name: np.where(new < margins, moved[name], points[name]) for name in points}
            margins = np.minimum(new, margins)
        matrices = self._matrices(points)
        ranked = np.argsort(margins.ravel(), kind="stable")
        failing = [k for k in ranked if margins[k] < -_TOLERANCE]
        for k in failing[:: max(len(failing) // _PROPOSALS, 1)][:_PROPOSALS]:
            exact = {name: self.instances[k].matrices[name] for name in self.fixed}
            yield {name: stack[k] for name, stack in matrices.items()} | exact


def _round_matrix(matrix: Stack | Array, symbol: Node, steps: int, keeps_scale: bool) -> Array:
    """Round to whole numbers up to `steps` or, to keep the scale, to decimals as long."""
    if matrix.dtype == object:
        return matrix
    largest = np.abs(matrix).max() or 1.0
    unit = Fraction(10) ** int(np.floor(np.log10(largest / steps))) if keeps_scale else 1
    whole = np.rint(matrix / (float(unit) if keeps_scale else largest / steps))
    if symbol.properties & ORDERED:
        least = _TOLERANCE if "positive definite" in symbol.properties else -_TOLERANCE
        whole += np.eye(len(whole)) * max(np.ceil(least - np.linalg.eigvalsh(whole)[0]), 0)
    return from_flint_matrix(fmpq_mat(whole.astype(np.int64).tolist()) * to_fmpq(unit))


def _find_failure(builder: Builder, sizes: Sizes, is_free: bool, budget: Budget) -> Instance | None:
    """Return the most coarsely rounded proposal that fails exactly, or None."""
    symbols = builder.claim.symbols()
    with np.errstate(all="ignore"), suppress(OutOfReach, OverflowError, np.linalg.LinAlgError):
        walks = _Walks(builder, sizes, is_free)
        proposals = list(walks.proposals(budget)) if walks.is_possible else []
        for (steps, keeps_scale), proposal in itertools.product(_ROUNDINGS, proposals):
            matrices = {
                name: _round_matrix(proposal[name], node, steps, keeps_scale)
                for name, node in symbols.items()
            }
            with suppress(Undefined):
                found = builder.repair_instance(sizes, matrices, walks.unknowns)
                if found and not found.holds():
                    return found
    return None


def _size_ladders(claim: Claim, start: Sizes) -> Iterator[list[Sizes]]:
    """Yield lists of rising sizes at which the claim may be defined.

    All the sizes rise together in the first list, and one alone in each of the others.
    """
    names = claim.size_names()
    needed = conditions_to_be_defined(claim)
    longest = _LONGEST_SOLVED_SIDE if claim.hypotheses else _LARGE_SIZES[-1]
    for rising in dict.fromkeys([tuple(names), *((name,) for name in names)] if names else ()):
        ladder = [{**start, **dict.fromkeys(rising, size)} for size in range(1, longest + 1)]
        yield [
            sizes
            for sizes in ladder
            if all(form.at(sizes) >= 0 for form in needed)
            and all(claim.admits(name, size) for name, size in sizes.items())
            and longest_side(claim, sizes) <= longest + 1
        ]


def failure_at_small_sizes(
    builder: Builder, defined: Sequence[Sizes], budget: Budget
) -> Instance | None:
    """Seek an exact counterexample to the inequality at a few of the `defined` sizes."""
    for sizes, is_free in itertools.product(small_spread(defined), (False, True)):
        if found := _find_failure(builder, sizes, is_free, budget):
            return found
    return None


def failure_at_large_sizes(builder: Builder, start: Sizes, budget: Budget) -> Instance | None:
    """Seek an exact counterexample to the inequality at the least sizes that bisection finds."""
    for ladder in _size_ladders(builder.claim, start):
        low = 0
        for high in sorted({min(size, len(ladder)) - 1 for size in _LARGE_SIZES} - {-1}):
            found = _find_failure(builder, ladder[high], False, budget)
            while found and low < high:
                middle = (low + high) // 2
                smaller = _find_failure(builder, ladder[middle], False, budget)
                found, low, high = (smaller, low, middle) if smaller else (found, middle + 1, high)
            if found:
                return found
            low = high + 1
    return None
