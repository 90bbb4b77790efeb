"""Whatever a rule of order or of norms lets through is true of exact matrices.

Each rule is given random terms, which often do not suit it. The oracle shares no code with the
checker, and takes weighted row and column sums as induced norms.
"""

import random
from fractions import Fraction
from functools import reduce
from itertools import combinations

import numpy as np
import pytest

from exactid import check
from proofs_checks import algebra
from tests.checkers.identity_certificates import ONE, M, N
from tests.checkers.identity_forgeries import (
    LETTERS,
    NOUGHT,
    UNIT,
    ZERO,
    det,
    flip,
    inv,
    kron,
    minus,
    plus,
    proof,
    size,
    times,
    tr,
)
from tests.checkers.order_forgeries import maxabs, norm, root, rowsum, square, stating

SQUARES = ["A", "H", "S", "T", "D", "D", UNIT, ZERO]
SCALARS = ["c", 2, -3, 0, tr("S"), size(N)]
NORMS = [norm, rowsum, maxabs]


class Oracle:
    def __init__(self, rng):
        self.sizes = {"n": rng.randint(1, 3), "m": rng.randint(1, 3)}
        self.weights = {k: algebra.exact([rng.randint(1, 5) for _ in range(k)]) for k in (1, 2, 3)}
        self.axis = rng.randrange(2)
        self.letters = {}
        for name, (rows, columns, properties) in LETTERS.items():
            shape = self.size(rows), self.size(columns)
            entries = rng.choices([0, 0, 0, 1, 1, -1, 2], k=shape[0] * shape[1])
            a = algebra.exact(entries).reshape(shape) / rng.choice([1, 1, 3])
            if "symmetric" in properties:
                a = a + a.T
            elif any("definite" in each for each in properties):
                a = a @ a.T + algebra.eye(len(a)) * ("positive definite" in properties) / 4
            self.letters[name] = a

    def size(self, size):
        return sum(self.sizes[names[0]] if names else 1 for names in size)

    def value(self, term):
        if not isinstance(term, tuple):
            return self.letters[term] if isinstance(term, str) else algebra.exact([[term]])
        kind, *rest = term
        a, *others = (self.size(p) if isinstance(p, list) else self.value(p) for p in rest)

        def induced():
            weighted = self.weights[len(a)][:, None] * a / self.weights[len(a.T)]
            return np.abs(weighted).sum(axis=self.axis).max()

        result = {
            "size": lambda: a,
            "identity": lambda: algebra.eye(a),
            "zeros": lambda: np.zeros((a, *others), dtype=int),
            "sum": lambda: sum(others, a),
            "difference": lambda: a - others[0],
            "product": lambda: reduce(
                lambda x, y: x * y if 1 in (x.size, y.size) else x @ y, others, a
            ),
            "kron": lambda: np.kron(a, *others),
            "transpose": lambda: a.T,
            "inv": lambda: algebra.inv(a),
            "det": lambda: algebra.det(a),
            "tr": lambda: np.trace(a),
            "norm": induced,
            "rowsum": lambda: np.abs(a).sum(axis=1).max(),
            "maxabs": lambda: np.abs(a).max(),
        }[kind]()
        return algebra.exact(np.atleast_2d(result).tolist())

    def holds(self, left, sign, right):
        gap = self.value(left) - self.value(right)
        if sign == "==":
            return not gap.any()
        subsets = (s for k in range(len(gap)) for s in combinations(range(len(gap)), k + 1))
        least = min(algebra.det(gap[np.ix_(s, s)]) for s in subsets)
        return (gap == gap.T).all() and (least > 0 if sign == ">" else least >= 0)


def invertible(x, steps, given=()):
    return (inv(x), "==", inv(x)), steps, given


def ordered(left, right, rule, *terms):
    return (left, ">=", right), [(rule, minus(left, right), *terms)], []


def definite(pick):
    a, b = pick(SQUARES), pick(SQUARES)
    x = pick([plus(a, b), minus(a, b), times(a, b), times(pick(SCALARS), a), tr(a), kron(a, b)])
    return invertible(x, [("definite", x)])


def kernel(pick):
    roots = [pick(["A", minus(UNIT, "A"), UNIT]) for _ in range(2)]
    squares = [square(pick(["D", "D", UNIT, "S"]), each) for each in roots]
    x, known = plus(*squares), plus(*(times(pick([UNIT, UNIT, ZERO]), each) for each in roots))
    steps = [*(("semidefinite", each) for each in squares), ("expansion", known, UNIT, ZERO)]
    return invertible(x, [*steps, ("kernel", x, known)])


def neumann(pick):
    small = pick(["A", times("U", "V"), "H"])
    x, distance = pick([minus, minus, plus])(UNIT, small), pick(NORMS)(small)
    given = 1, pick([">", ">="]), distance
    return invertible(x, [stating(*given), ("neumann", x, distance, minus(1, distance))], [given])


def norm_bound(pick):
    kind = pick(NORMS)
    chains = [["U", "V"], ["A", "y", flip("y")], [pick(SCALARS), "A"], ["U", "C", "V"], ["B"]]
    terms = [pick(chains) for _ in range(2)]
    sizes = [[pick([kind(each)] * 5 + [pick(NORMS)(each), each]) for each in t] for t in terms]
    bound, whole = (plus(*(times(*each) for each in side)) for side in (sizes, terms))
    return ordered(bound, kind(whole), "norm_bound")


def entry_bound(pick):
    x = pick(["U", "V", "y", flip("z")])
    sides = pick(NORMS)(x), pick(NORMS)(x)
    return ordered(times(size(pick([N, M, ONE])), sides[0]), sides[1], "entry_bound", x)


def scaling(pick):
    kind, c, x = pick(NORMS), pick(["c", 2, -3, "A"]), pick(["U", "A", "y"])
    claim = kind(times(c, x)), "==", times(pick([c, kind(c)]), pick([kind, kind, *NORMS])(x))
    return claim, [("scaling", *claim[::2])], []


def antisymmetry(pick):
    given = [(pick("ST"), ">=", pick("ST")) for _ in range(2)]
    return (
        ("S", "==", "T"),
        [*(stating(*each) for each in given), ("antisymmetry", "S", "T")],
        given,
    )


def trace_bound(pick):
    p = pick(SQUARES)
    return ordered(times(tr(pick([p, p, "S"])), UNIT), p, "trace_bound", p)


def det_bound(pick):
    p, q = pick(SQUARES), pick(SQUARES)
    matrix = pick([plus, plus, minus])(UNIT, times(p, q))
    return ordered(det(matrix), plus(1, tr(times(p, q))), "det_bound", matrix, p, q)


def factored_trace(pick):
    p, q = pick(SQUARES), pick(SQUARES)
    factors, inner = times(root(p), root(p)), square(q, root(p))
    gap = minus(tr(times(p, q)), 0)
    steps = [
        ("definition", factors, p, root(p)),
        *(("semidefinite", each) for each in (inner, tr(inner))),
        ("expansion", tr(inner), gap, plus(tr(times(minus(factors, p), q)), NOUGHT)),
    ]
    return (tr(times(p, q)), ">=", 0), steps, []


RULES = [definite, kernel, neumann, norm_bound, entry_bound, scaling, antisymmetry]
RULES += [trace_bound, det_bound, factored_trace]


@pytest.mark.parametrize("rule", RULES)
def test_what_a_rule_accepts_holds_on_exact_instances(rule):
    rng = random.Random(0)
    oracles = [Oracle(rng) for _ in range(30)]
    cases = {repr(case): case for case in (rule(rng.choice) for _ in range(60))}.values()
    accepted = [case for case in cases if check(proof(case[0], [], case[2], first=case[1])).valid]
    assert 0 < len(accepted) < len(cases)
    met = [
        (oracle, claim)
        for claim, _, given in accepted
        for oracle in rng.sample(oracles, max(len(oracles) // len(accepted), 8))
        if all(oracle.holds(*each) for each in given)
    ]
    assert met
    assert [claim for oracle, claim in met if not oracle.holds(*claim)] == []


def test_the_oracle_takes_other_norms_than_the_row_sum():
    rng = random.Random(0)
    assert not all(Oracle(rng).holds(norm("U"), "==", rowsum("U")) for _ in range(9))
    assert Oracle(rng).value(norm(Fraction(-1, 2))).item() == Fraction(1, 2)
