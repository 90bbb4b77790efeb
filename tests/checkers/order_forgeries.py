"""Forgeries for the identity checker's rules of order, norms and derived inverses."""

from tests.checkers.guards import REWORDED, Forgery
from tests.checkers.identity_certificates import M, N
from tests.checkers.identity_forgeries import (
    AB,
    NOUGHT,
    UNIT,
    ZERO,
    by,
    cancelling,
    counterexample,
    det,
    expanded,
    flip,
    inv,
    itself,
    minus,
    nonnegative,
    operation,
    pinv,
    plus,
    proof,
    size,
    times,
    tr,
    zeros,
)

norm, rowsum, maxabs, root = map(operation, ["norm", "rowsum", "maxabs", "root"])


def positive(x, *steps, given=(), zero=ZERO):
    """That x > 0, which follows once the steps make x semidefinite and invertible."""
    return proof((x, ">", zero), [*steps, ("expansion", minus(x, zero), x, zero)], given)


def at_least(left, right, rule, *terms, given=()):
    return proof((left, ">=", right), [(rule, minus(left, right), *terms)], given)


def stating(left, _, right):
    """A step that does nothing but put the difference of a hypothesis among the terms."""
    return "substitution", minus(left, right), minus(left, right)


def following(claim, hypothesis):
    return proof(claim, [stating(*hypothesis)], [hypothesis])


def bounded(bound, size):
    return at_least(bound, size, "norm_bound")


def square(middle, x):
    return times(flip(x), middle, x)


def without_kernel(x, known, *steps, given=()):
    return cancelling(x, *steps, ("kernel", x, known), given=given)


def near_identity(x, size, sign=">", gap=None):
    hypothesis = 1, sign, size
    steps = stating(*hypothesis), ("neumann", x, size, gap or minus(1, size))
    return cancelling(x, *steps, given=[hypothesis])


def det_gap(matrix, first, second, trace=None):
    least = plus(1, trace or tr(times(first, second)))
    return at_least(det(matrix), least, "det_bound", matrix, first, second)


GRAM, WEIGHTED = square(UNIT, "A"), square("S", UNIT)
KNOWN_GRAM = ("semidefinite", GRAM)
UNITS = plus(times(UNIT, UNIT))
UNITS_INVERT = ("expansion", UNITS, UNIT, ZERO)
SOLVED = plus(times("B", "A"))
REST = minus(UNIT, "A")


def circular(hypothesis):
    """That A is invertible, by a hypothesis that has no meaning unless it is."""
    step = "invertible", "A", times("A", "B")
    return proof((inv("A"), "==", inv("A")), [], hypothesis, first=[step])


FALSE_CLAIMS = [
    # Hypotheses and conclusions.
    Forgery("adopt: '=='", following(("A", "==", "B"), ("A", ">=", "B"))),
    Forgery("adopt: '>'", following(("A", ">", "B"), ("A", ">=", "B"))),
    Forgery("holds: '=='", proof(("A", ">", "A"))),
    Forgery("holds: '>='", positive("S")),
    Forgery("holds: is_definite", positive("S")),
    Forgery("is_definite: is_invertible", positive("S")),
    Forgery("is_definite: is_semidefinite", positive(-1, zero=NOUGHT)),
    Forgery("__init__: 'difference'", proof((1, ">=", 2), [("semidefinite", plus(1, 2))])),
    Forgery("is_defined: 'inv'", cancelling("A")),
    Forgery(
        "is_defined: all",
        proof(
            ("A", "==", ZERO),
            [("expansion", "A", ZERO, times(inv("c"), minus(times("c", "A"), ZERO)))],
            [(times("c", "A"), ZERO)],
        ),
    ),
    Forgery(
        "is_defined: 'root'",
        nonnegative(
            "H",
            ("definition", times(root("H"), root("H")), "H", root("H")),
            ("semidefinite", square(UNIT, root("H"))),
            ("expansion", square(UNIT, root("H")), times(root("H"), root("H")), ZERO),
        ),
    ),
    Forgery("by_definition: 'root'", by("definition", times(flip("A"), flip("A")), "A", flip("A"))),
    Forgery("property_equations: 'symmetric'", by("definition", flip("A"), "A", "A")),
    Forgery(
        "by_antisymmetry: holds(left",
        by("antisymmetry", ZERO, "S", first=[("expansion", minus("S", ZERO), "S", ZERO)]),
    ),
    Forgery(
        "by_antisymmetry: holds(right",
        by("antisymmetry", "S", ZERO, first=[("expansion", minus("S", ZERO), "S", ZERO)]),
    ),
    Forgery(
        "require_dense: '>'",
        proof(
            ("S", ">", ZERO),
            [("pivot", "S"), ("expansion", minus("S", ZERO), "S", ZERO)],
            continuity=[("S", {"S": 1})],
        ),
    ),
    # Definite terms.
    Forgery(
        "shows_definite: is_semidefinite",
        cancelling(plus(UNIT, "A"), ("definite", plus(UNIT, "A"))),
    ),
    Forgery("shows_definite: 'sum'", cancelling(times("S", UNIT), ("definite", times("S", UNIT)))),
    Forgery("shows_definite: any", cancelling(plus("S", "T"), ("definite", plus("S", "T")))),
    Forgery(
        "shows_definite: 'inv'", cancelling(minus(UNIT, UNIT), ("definite", minus(UNIT, UNIT)))
    ),
    Forgery(
        "shows_definite: all(map(self.is_invertible",
        cancelling(times("S", UNIT), ("definite", times("S", UNIT))),
    ),
    Forgery(
        "shows_no_kernel: first.kind",
        without_kernel(
            plus(times(minus(UNIT, UNIT), UNIT, UNIT, UNIT)),
            plus(times(UNIT, UNIT, UNIT)),
            ("expansion", plus(times(UNIT, UNIT, UNIT)), UNIT, ZERO),
            ("expansion", times(minus(UNIT, UNIT), UNIT, UNIT, UNIT), ZERO, ZERO),
        ),
    ),
    Forgery(
        "shows_no_kernel: first.parts",
        without_kernel(
            plus(times(flip(UNIT), UNIT, ZERO)),
            UNITS,
            UNITS_INVERT,
            ("expansion", times(flip(UNIT), UNIT, ZERO), ZERO, ZERO),
        ),
    ),
    Forgery(
        "shows_no_kernel: is_definite",
        without_kernel(plus(WEIGHTED), UNITS, UNITS_INVERT, ("semidefinite", WEIGHTED)),
    ),
    Forgery(
        "shows_no_kernel: term.kind",
        without_kernel(
            times(square(UNIT, UNIT), "S"),
            UNITS,
            UNITS_INVERT,
            ("semidefinite", square(UNIT, UNIT)),
        ),
    ),
    Forgery(
        "shows_no_kernel: is_semidefinite",
        without_kernel(plus(square(UNIT, UNIT), "A"), UNITS, UNITS_INVERT),
    ),
    Forgery(
        "shows_no_kernel: source.kind",
        without_kernel(plus(GRAM), UNIT, KNOWN_GRAM),
    ),
    Forgery(
        "shows_no_kernel: each.kind",
        without_kernel(
            plus(GRAM), plus(plus("B", "A")), KNOWN_GRAM, given=[(plus(plus("B", "A")), UNIT)]
        ),
    ),
    Forgery(
        "shows_no_kernel: in roots", without_kernel(plus(GRAM), UNITS, UNITS_INVERT, KNOWN_GRAM)
    ),
    Forgery("shows_no_kernel: known", without_kernel(plus(GRAM), SOLVED, KNOWN_GRAM)),
    # Norms.
    Forgery("norm: value.terms", expanded(norm("A"), 0, NOUGHT)),
    Forgery(
        "norm: divisors",
        proof(
            (norm(inv("c")), "==", 1),
            [("expansion", norm(inv("c")), 1, NOUGHT)],
            [("c", ">", 0)],
            first=[("expansion", minus("c", 0), "c", NOUGHT)],
        ),
    ),
    Forgery(
        "by_scaling: is_semidefinite", by("scaling", norm(times("c", "A")), times("c", norm("A")))
    ),
    Forgery("by_scaling: NORMS", by("scaling", det(times(2, UNIT)), 2)),
    Forgery("by_scaling: 'product'", by("scaling", norm(plus("c", 1)), norm("c"))),
    Forgery("by_scaling: SCALAR", by("scaling", norm(AB), times(norm("A"), norm("B")))),
    Forgery("by_scaling: any", by("scaling", norm(times(2, "A")), norm("A"))),
    Forgery("shows_near_identity: INDUCED", near_identity(REST, tr("A"))),
    Forgery("shows_near_identity: small", near_identity(minus(UNIT, "B"), norm("A"))),
    Forgery("shows_near_identity: expand(gap)", near_identity(REST, norm("A"), ">=", gap=1)),
    Forgery("shows_near_identity: is_definite", near_identity(REST, norm("A"), ">=")),
    Forgery("shows_norm_bound: NORMS", bounded(plus(det("A"), det("B")), det(plus("A", "B")))),
    Forgery("shows_norm_bound: is_norm_bound", bounded(norm("B"), norm("A"))),
    Forgery("is_norm_bound: other ==", bounded(norm("B"), norm("A"))),
    Forgery("is_norm_bound: other ==", bounded(maxabs("A"), rowsum("A"))),
    Forgery("is_norm_bound: bound == place", bounded(1, norm(2))),
    Forgery("is_norm_bound: is_semidefinite", bounded("c", norm("c"))),
    Forgery(
        "is_norm_bound: 'product'", bounded(minus(norm("A"), norm("B")), norm(minus("A", "B")))
    ),
    Forgery("is_norm_bound: scales", bounded(times(maxabs("A"), maxabs("B")), maxabs(AB))),
    Forgery(
        "is_norm_bound: other.kind", bounded(times(norm("A"), norm("B")), norm(plus("A", "B")))
    ),
    Forgery("is_norm_bound: pair", bounded(times(norm("A"), norm("A")), norm(AB))),
    Forgery("shows_entry_bound: any", at_least(maxabs("A"), rowsum("A"), "entry_bound", "A")),
    Forgery(
        "shows_entry_bound: any",
        at_least(times(size(N), maxabs("U")), rowsum("U"), "entry_bound", "U"),
    ),
    Forgery(
        "shows_entry_bound: any",
        at_least(times(size(M), maxabs("U")), norm("V"), "entry_bound", "U"),
    ),
    # Traces and determinants.
    Forgery(
        "shows_trace_bound: is_semidefinite",
        at_least(times(tr("H"), UNIT), "H", "trace_bound", "H"),
    ),
    Forgery("shows_trace_bound: equal", at_least("S", times(tr("S"), UNIT), "trace_bound", "S")),
    Forgery("shows_det_bound: (first)", det_gap(plus(UNIT, times("H", UNIT)), "H", UNIT)),
    Forgery("shows_det_bound: (second)", det_gap(plus(UNIT, times(UNIT, "H")), UNIT, "H")),
    Forgery("shows_det_bound: expand(matrix)", det_gap("S", "S", UNIT)),
    Forgery("shows_det_bound: gap", det_gap(plus(UNIT, "S"), "S", UNIT, tr(times(2, "S")))),
]
"""Each would prove a claim that is false."""

INVERTS = inv("S"), "==", inv("S")
FALSE_INVERSES = [
    Forgery("require_defined: all", proof(INVERTS, first=[])),
    Forgery(
        "check_proof: pivots", proof(INVERTS, continuity=[("S", {"S": 1})], first=[("pivot", "S")])
    ),
    Forgery(
        "take_hypotheses: left", circular([(times(0, inv("A")), AB), (times(0, inv("A")), UNIT)])
    ),
    Forgery(
        "take_hypotheses: right", circular([(AB, times(0, inv("A"))), (UNIT, times(0, inv("A")))])
    ),
]
"""Each would show that an inverse exists, where it need not."""

FALSE_REFUTATIONS = [
    Forgery("check_counterexample: claim", counterexample("S", ">", ZERO, S=[[1]])),
    Forgery(
        "meets: has", counterexample(times("S", pinv("S")), "==", UNIT, [("S", ">", ZERO)], S=[[0]])
    ),
    Forgery("meets: any", counterexample("A", ">", ZERO, [("A", UNIT)], A=[[0]])),
]
"""Each would refute a claim that is true."""

TRUE = proof(("A", "==", "A"), first=[])
THREE = plus(flip(UNIT), UNIT, UNIT)
SUM_OF_UNITS = ("expansion", flip(UNIT), UNIT, ZERO), ("semidefinite", THREE)
AS_FIRST = {"version": 1}
MALFORMED = [
    Forgery("__init__: 'root'", itself(root("S"))),
    Forgery("__init__: assumed", TRUE | {"assumed": [0]}),
    Forgery(
        "shows_near_identity: rows == columns",
        itself(
            "A",
            [("neumann", zeros(N, M), norm(UNIT), minus(1, norm(UNIT)))],
            [(1, ">", norm(UNIT))],
        ),
    ),
    Forgery(
        "shows_norm_bound: 'difference'",
        itself("A", [("norm_bound", ("blocks", 2, norm("A"), norm("A")))]),
    ),
    Forgery(
        "shows_no_kernel: part.kind",
        itself("A", [*SUM_OF_UNITS, UNITS_INVERT, ("kernel", plus(THREE), UNITS)]),
    ),
    Forgery(
        "check_proof: preliminary", proof(("A", "==", "A"), first=[("definite", "A")]), REWORDED
    ),
    Forgery("check_claim: fits_version_1", counterexample(norm("A"), "==", 0, A=[[1]]) | AS_FIRST),
    Forgery("fits_version_1: words", counterexample(norm("A"), "==", 0, A=[[1]]) | AS_FIRST),
    Forgery("fits_version_1: '>'", counterexample("A", ">", ZERO, A=[[0]]) | AS_FIRST),
    Forgery(
        "fits_version_1: hypothesis",
        counterexample("A", "==", ZERO, [("A", ">=", ZERO)], A=[[1]]) | AS_FIRST,
    ),
]

FORGERIES = FALSE_CLAIMS + FALSE_INVERSES + FALSE_REFUTATIONS + MALFORMED
