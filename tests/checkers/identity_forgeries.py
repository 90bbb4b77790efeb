"""For each guard of the checker of identities, a certificate that it alone rejects."""

import tempfile
from pathlib import Path

from tests.checkers.guards import CRASHES, REWORDED, Forgery
from tests.checkers.identity_certificates import ONE, M, N, forged, refuting

TWO = [[], []]
LETTERS = {
    "A": [N, N, []],
    "B": [N, N, []],
    "C": [M, M, []],
    "D": [N, N, ["positive definite"]],
    "H": [N, N, ["symmetric"]],
    "K": [N, N, ["skew"]],
    "P": [N, N, ["idempotent"]],
    "Q": [N, N, ["orthogonal"]],
    "S": [N, N, ["positive semidefinite"]],
    "T": [N, N, ["positive semidefinite"]],
    "U": [N, M, []],
    "V": [M, N, []],
    "W": [TWO, TWO, []],
    "c": [ONE, ONE, []],
    "p": [TWO, ONE, []],
    "q": [TWO, ONE, []],
    "y": [N, ONE, []],
    "z": [M, ONE, []],
}


def operation(kind):
    return lambda *parts: (kind, *parts)


plus, minus, times, flip = map(operation, ["sum", "difference", "product", "transpose"])
inv, pinv, det, tr, kron, vec = map(operation, ["inv", "pinv", "det", "tr", "kron", "vec"])
unit, zeros, blocks, power = map(operation, ["identity", "zeros", "blocks", "power"])
size, size_power = map(operation, ["size", "size_power"])
UNIT, ZERO, NOUGHT = unit(N), zeros(N, N), zeros(ONE, ONE)
AA, AB, BA, PP = times("A", "A"), times("A", "B"), times("B", "A"), times("P", "P")


def proof(claim, steps=(), hypotheses=(), continuity=(), first=None):
    """A proof that declares just the letters that it uses."""
    certificate = forged({}, claim, steps, hypotheses, continuity, first)
    names = [name for kind, name, *_ in certificate["terms"] if kind == "letter"]
    return certificate | {"letters": {name: LETTERS[name] for name in names}}


def by(rule, left, right, *others, first=()):
    """That left == right, by one step after those that come `first`."""
    return proof((left, "==", right), [*first, (rule, left, right, *others)])


def expanded(left, right, zero=ZERO):
    return by("expansion", left, right, zero)


def itself(term, *arguments):
    return proof((term, "==", term), *arguments)


def declaring(**letters):
    return itself(1) | {"letters": letters}


def cancelling(x, *steps, given=(), side=N):
    """That x·y == 0 implies y == 0, which follows once the steps make x invertible."""
    y, zero = ("z", zeros(M, ONE)) if side == M else ("y", zeros(N, ONE))
    inverse = times(inv(x), x), unit(side)
    witness = plus(times(inv(x), minus(times(x, y), zero)), times(-1, minus(*inverse), y))
    steps = [*steps, ("definition", *inverse, inv(x)), ("expansion", y, zero, witness)]
    return proof((y, "==", zero), steps, [(times(x, y), zero), *given])


def nonnegative(x, *steps, zero=ZERO):
    """That x >= 0, which follows once the steps make x semidefinite."""
    return proof((x, ">=", zero), [*steps, ("expansion", minus(x, zero), x, zero)])


def marked(x, zero=ZERO):
    return nonnegative(x, ("semidefinite", x), zero=zero)


def projection_is_unit(x, shift, *steps, given=()):
    """That x·x == x implies x == I. It does for an invertible x, but continuity cannot help."""
    inverse = times(inv(x), x), UNIT
    square = times(inv(x), minus(times(x, x), x))
    witness = plus(square, times(minus(*inverse), minus(UNIT, x)))
    steps = [*steps, ("pivot", x), ("definition", *inverse, inv(x))]
    return proof((x, "==", UNIT), [*steps, ("expansion", x, UNIT, witness)], given, [(x, shift)])


def pseudo_inverse_inverts():
    """That A·pinv(A) == I. It does for an invertible A, but pinv is not continuous."""
    left = times("A", pinv("A"))
    penrose, inverse = (times(left, "A"), "A"), (times("A", inv("A")), UNIT)
    witness = plus(times(minus(*penrose), inv("A")), times(minus(UNIT, left), minus(*inverse)))
    steps = [
        ("pivot", "A"),
        ("definition", *penrose, pinv("A")),
        ("definition", *inverse, inv("A")),
        ("expansion", left, UNIT, witness),
    ]
    return proof((left, "==", UNIT), steps, [], [("A", {"A": 1})])


def transpose_is_pseudo_inverse():
    x = pinv("A")
    equations = [(times("A", x, "A"), "A"), (times(x, "A", x), x)]
    equations += [(flip(product), product) for product in (times("A", x), times(x, "A"))]
    first = [("definition", *sides, x) for sides in equations]
    return by("penrose", flip("A"), x, *(minus(*sides) for sides in equations), first=first)


def shifted(pivot, shift):
    return itself(AB, [("pivot", pivot)], [], [(pivot, shift)])


def counterexample(left, relation, right, given=(), sizes=None, **values):
    return refuting(proof((left, relation, right), [], given), sizes or {"n": 1}, values)


def loading(text):
    def run(checker):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "certificate.json")
            path.write_text(text)
            checker.load(path)

    return run


COMMUTING = expanded(AB, BA)
SQUARED = by("power", power(3, "A"), times(power(2, "A"), "B"))
CROSSED = by("determinant", det(blocks(2, "A", "B", "B", "A")), power(2, det("A")))
REPEATED = det(kron(UNIT, "A"))
STAIRS = blocks(3, "p", "q", zeros(TWO, TWO), 0, 0, flip("p"), 0, 0, flip("q"))
TRUNCATING = times(blocks(2, UNIT, zeros(N, M + ONE)), blocks(1, unit(N + M), zeros(ONE, N + M)))
"""[I 0], from two block matrices whose partitions differ."""
SUMMAND = cancelling("A", ("invertible", "A", plus("A", "B")), given=[(plus("A", "B"), UNIT)])
TOTAL, BB = times(("ones", ONE, M), "C", ("ones", M, ONE)), times("B", "B")

FALSE_CLAIMS = [
    # Expansion.
    Forgery("equal: subtract", COMMUTING),
    Forgery(
        "join_rule: minus(b.data, a_end)",
        expanded(times(blocks(2, "A", ZERO), blocks(1, "B", ZERO)), ZERO),
    ),
    Forgery("join_rule: offset", expanded(times(blocks(2, ZERO, "A"), blocks(1, "B", ZERO)), AB)),
    Forgery(
        "join_rule: minus(a_end, b_end)",
        expanded(times(flip(TRUNCATING), TRUNCATING), unit(N + M), zeros(N + M, N + M)),
    ),
    Forgery("power: is_trivial", expanded(size_power(N, "c"), "c", NOUGHT)),
    Forgery("det: term.shape == SCALAR", expanded(times(det("A"), UNIT), "A")),
    Forgery("det: is_trivial", expanded(det("A"), 1, NOUGHT)),
    Forgery("det: others", expanded(det(times("c", "A")), size_power(N, "c"), NOUGHT)),
    Forgery(
        "det: parts[0].shape",
        expanded(times(det(times("W", unit(TWO))), unit(TWO)), power(2, "W"), zeros(TWO, TWO)),
    ),
    Forgery(
        "det: part.shape",
        expanded(times(det(blocks(2, "A", "B", "B", "A")), UNIT), minus(AA, BB)),
    ),
    # What is known at the start.
    Forgery("__init__: is_positive or sign", cancelling("S")),
    Forgery("__init__: is_positive or sign", cancelling(0, side=ONE)),
    Forgery("__init__: is_zero", nonnegative("H")),
    Forgery("__init__: is_zero", nonnegative(-1, zero=NOUGHT)),
    Forgery("unite: old in known", nonnegative("A")),
    Forgery("require_defined: all", cancelling("A")),
    # Terms that are zero.
    Forgery("is_zero: 'difference'", expanded(plus("A", "A"), ZERO, plus("A", "A"))),
    Forgery("is_zero: same", expanded(AB, BA, minus(AB, BA))),
    Forgery("is_zero: 'product'", expanded("A", ZERO, plus(minus("B", "B"), "A"))),
    Forgery("is_zero: 'product'", expanded(UNIT, ZERO, power(0, minus("B", "B")))),
    Forgery("is_zero: any", expanded(AB, ZERO, AB)),
    Forgery("is_zero: 'zeros'", expanded("A", ZERO, "A")),
    Forgery("is_zero: all", expanded("A", ZERO, plus(ZERO, "A"))),
    Forgery("shows: is_zero", expanded("A", ZERO, "A")),
    Forgery("shows: equal", COMMUTING),
    # Equations.
    Forgery("step: rules[rule]", COMMUTING),
    Forgery("by_expansion: shows", COMMUTING),
    Forgery("by_substitution: kind", by("substitution", tr("A"), det("A"))),
    Forgery("by_substitution: data", by("substitution", "A", "B")),
    Forgery("by_substitution: len", by("substitution", plus("A", "B"), plus("A"))),
    Forgery("by_substitution: are_same", by("substitution", AB, BA)),
    Forgery("by_definition: 'inv'", by("definition", times("A", pinv("A")), UNIT, pinv("A"))),
    Forgery("by_definition: 'pinv'", by("definition", times("A", flip("A"), "A"), "A", flip("A"))),
    Forgery("property_equations: 'orthogonal'", by("definition", times(flip("P"), "P"), UNIT, "P")),
    Forgery("property_equations: 'idempotent'", by("definition", times("Q", "Q"), "Q", "Q")),
    Forgery("property_equations: 'skew'", by("definition", flip("A"), times(-1, "A"), "A")),
    Forgery("by_definition: any", by("definition", PP, UNIT, "P")),
    Forgery("by_definition: any", by("definition", UNIT, "P", "P")),
    Forgery("by_penrose: 'pinv'", transpose_is_pseudo_inverse()),
    Forgery("by_penrose: shows", by("penrose", pinv("A"), ZERO, ZERO, ZERO, ZERO, ZERO)),
    Forgery("by_power: power.kind", by("power", blocks(2, "A"), times(blocks(1, "A"), "A"))),
    Forgery("by_power: product.kind", by("power", power(2, "A"), plus(power(1, "A"), "A"))),
    Forgery("by_power: is_lower", by("power", power(3, "A"), times(power(1, "A"), "A"))),
    Forgery("by_power: second", SQUARED),
    Forgery("by_square: shows", by("square", "A", ZERO, NOUGHT)),
    Forgery("by_idempotent: first", by("idempotent", AB, BA, ZERO, NOUGHT)),
    Forgery(
        "by_idempotent: second",
        by("idempotent", "P", ZERO, minus(PP, "P"), NOUGHT, first=[("definition", PP, "P", "P")]),
    ),
    # Determinants.
    Forgery("by_determinant: [left]", by("determinant", tr(AB), times(det("A"), det("B")))),
    Forgery(
        "by_determinant: 'identity'",
        by("determinant", det(kron("A", "B")), size_power(N, det("B"))),
    ),
    Forgery("by_determinant: power.data", by("determinant", REPEATED, size_power(M, det("A")))),
    Forgery("by_determinant: block", by("determinant", REPEATED, size_power(N, det("B")))),
    Forgery("by_determinant: heights", by("determinant", det(STAIRS), 0)),
    Forgery("by_determinant: is_triangular", CROSSED),
    Forgery("is_triangular: not left", CROSSED),
    Forgery(
        "by_determinant: 'transpose'",
        by("determinant", det(plus("A", "B")), times(det("A"), det("B"))),
    ),
    Forgery(
        "by_determinant: term.shape", by("determinant", det(times("c", "A")), times("c", det("A")))
    ),
    Forgery("by_determinant: equal", by("determinant", det(AB), det("A"))),
    # Invertible terms.
    Forgery("shows_invertible: root(known)", cancelling("A", ("invertible", "A", AB))),
    Forgery(
        "shows_invertible: term.kind",
        cancelling(plus("A", UNIT), ("invertible", plus("A", UNIT), UNIT)),
    ),
    Forgery(
        "shows_invertible: known in term.parts",
        cancelling(det("A"), ("invertible", det("A"), UNIT), side=ONE),
    ),
    Forgery("shows_invertible: source.kind == 'det'", SUMMAND),
    Forgery(
        "shows_invertible: place in source.parts",
        cancelling("A", ("invertible", "A", det("B")), given=[(det("B"), 1)]),
    ),
    Forgery("shows_invertible: 'product'", SUMMAND),
    Forgery(
        "shows_invertible: shapes",
        cancelling("C", ("invertible", "C", TOTAL), given=[(TOTAL, 1)], side=M),
    ),
    Forgery("shows_invertible: #2", cancelling("A", ("invertible", "A", BB), given=[(BB, UNIT)])),
    # Semidefinite terms.
    Forgery("shows_semidefinite: 'sum'", marked(minus("S", "T"))),
    Forgery("shows_semidefinite: all(are_known)", marked(plus("S", "A"))),
    Forgery("shows_semidefinite: 'product'", marked(minus(1, 2), NOUGHT)),
    Forgery("shows_semidefinite: 'transpose'", marked(times(power(1, "A"), "S", "A"))),
    Forgery("shows_semidefinite: first.parts", marked(times(flip("A"), "S", "B"))),
    Forgery("shows_semidefinite: are_known[1]", marked(times(flip("A"), "B", "A"))),
    Forgery("shows_semidefinite: #2", marked(times(-1, "S"))),
    Forgery("shows_semidefinite: SCALAR", marked(times("S", "T"))),
    # The conclusion.
    Forgery("check_proof: holds", proof(("A", "==", "B"))),
    Forgery("holds: same", proof(("A", "==", "B"))),
    Forgery("holds: is_semidefinite", nonnegative("A")),
    Forgery("holds: is_semidefinite", proof(("S", ">=", "T"), [("semidefinite", plus("S", "T"))])),
    Forgery(
        "holds: is_semidefinite",
        proof((ZERO, ">=", "S"), [("expansion", minus("S", ZERO), "S", ZERO)]),
    ),
    # Continuity.
    Forgery("fixed_term: shift", pseudo_inverse_inverts()),
    Forgery(
        "require_dense: SYMMETRIC", projection_is_unit("P", {"P": 1}, ("definition", PP, "P", "P"))
    ),
    Forgery("require_dense: not in s", projection_is_unit("A", {"A": 1}, given=[(AA, "A")])),
    Forgery("require_dense: leading", projection_is_unit("A", {}, given=[(AA, "A")])),
]
"""Each would prove a claim that is false."""

SWAP, CORNER = [[0, 1], [1, 0]], [[0, 1], [0, 0]]
NOT_ORTHOGONAL = counterexample(times(flip("Q"), "Q"), "==", UNIT, Q=[[2]])
FALSE_REFUTATIONS = [
    Forgery("__init__: 1 <= n", counterexample(size(N), ">=", 1, sizes={"n": 0})),
    Forgery(
        "__init__: [columns] * rows",
        counterexample(times("c", "A"), "==", times("A", "c"), sizes={"n": 2}, c=SWAP, A=CORNER),
    ),
    Forgery("__init__: self.has", NOT_ORTHOGONAL),
    Forgery("has_property: identity", NOT_ORTHOGONAL),
    Forgery("has_property: multiply(a, a)", counterexample(PP, "==", "P", P=[[2]])),
    Forgery("has_property: self.add", counterexample(tr("K"), "==", 0, K=[[1]])),
    Forgery(
        "has_property: a == transpose(a)",
        counterexample(flip("H"), "==", "H", sizes={"n": 2}, H=CORNER),
    ),
    Forgery(
        "has_property: a == transpose(a)",
        counterexample(flip("S"), "==", "S", sizes={"n": 2}, S=CORNER),
    ),
    Forgery("has_property: DEFINITE", counterexample(times("D", pinv("D")), "==", UNIT, D=[[0]])),
    Forgery(
        "has_property: any(a[k])", counterexample("S", "==", ZERO, [(tr("S"), 0)], {"n": 2}, S=SWAP)
    ),
    Forgery("inverse: unit", counterexample(times("A", inv("A")), "==", UNIT, A=[[0]])),
    Forgery("check_counterexample: *each", counterexample("A", "==", ZERO, [("A", ZERO)], A=[[1]])),
    Forgery("check_counterexample: claim", counterexample("A", "==", "A", A=[[1]])),
    Forgery("check_counterexample: claim", counterexample("S", ">=", ZERO, S=[[0]])),
]
"""Each would refute a claim that is true."""

TRUE = itself("A")
REFUTED = counterexample("A", "==", ZERO, A=[[1]])
NM = [["n", "m"]]
DEEP = TRUE | {"terms": [["letter", "A"], *(["transpose", k] for k in range(3000))]}

MALFORMED = [
    # Sizes and numbers.
    Forgery("read_size: isinstance(value, list)", declaring(A=[2, 2, []]), CRASHES),
    Forgery("read_size: 1 <= len(value)", declaring(A=[[], N, []])),
    Forgery("read_size: isinstance(names, list)", declaring(A=[["nm"], N, []])),
    Forgery("read_size: isinstance(name, str)", declaring(A=[[[2]], N, []]), CRASHES),
    Forgery("read_number: not match", TRUE | {"terms": [["number", "0.5"]]}, CRASHES),
    # The statement.
    Forgery("__init__: PROPERTIES", declaring(A=[N, N, ["invertible"]])),
    Forgery("__init__: not properties", declaring(U=[N, M, ["symmetric"]])),
    Forgery("__init__: size_names & set", declaring(n=[N, N, []])),
    Forgery(
        "read_relation: sign in",
        proof((UNIT, "!=", ZERO), [("expansion", minus(UNIT, ZERO), UNIT, ZERO)]),
    ),
    Forgery(
        "read_relation: rows == columns",
        counterexample("U", ">=", "U", sizes={"n": 1, "m": 2}, U=[[0, 0]]),
    ),
    Forgery("place: type", TRUE | {"claim": [False, "==", False]}),
    Forgery("place: 0 <= value", TRUE | {"hypotheses": [[0, -1]]}),
    Forgery("place: value < len", TRUE | {"terms": [["transpose", 0]]}, CRASHES),
    Forgery("sides: shapes", itself("A", [], [("A", "U")])),
    Forgery("read_term: type", itself(power(True, "A"))),
    Forgery("read_term: 0 <= data", expanded(power(-1, "A"), UNIT)),
    Forgery("product_shape: a[1] == b[0]", itself(times("U", "U"))),
    Forgery("shape_of: len(set(shapes))", itself(plus("A", "U"))),
    Forgery("shape_of: rows == columns", itself(inv("U"))),
    Forgery("shape_of: rows == columns #2", itself(det("U"))),
    Forgery("shape_of: SCALAR", itself(size_power(N, "A"))),
    Forgery("shape_of: heights", itself(blocks(2, "A", "V"))),
    Forgery("shape_of: unknown", itself(("exp", "A")), CRASHES),
    # Rules, applied to terms of another form. `product_shape` backs up those that are reworded.
    Forgery("equal: shape", expanded("A", "A", NOUGHT)),
    Forgery(
        "join_rule: r.shape",
        expanded(times(kron("A", "C"), kron("C", "A")), zeros(NM, NM), zeros(NM, NM)),
        REWORDED,
    ),
    Forgery(
        "join_rule: x.shape",
        expanded(times(kron("A", "C"), vec("U")), vec("U"), zeros(NM, ONE)),
        REWORDED,
    ),
    Forgery("join_rule: a.data[1]", expanded(times(flip(vec("U")), vec("V")), 0, NOUGHT), REWORDED),
    Forgery("det: 'product'", expanded(det(kron("c", UNIT)), size_power(N, "c"), NOUGHT)),
    Forgery("det: 'blocks'", expanded(det("A"), 1, NOUGHT), CRASHES),
    Forgery("by_definition: 'blocks'", by("definition", AA, "A", "A"), CRASHES),
    Forgery("by_definition: 'letter'", by("definition", AA, "A", UNIT), CRASHES),
    Forgery("by_determinant: 'size_power'", by("determinant", REPEATED, size(N)), CRASHES),
    Forgery("take_pivot: pivot", itself("A", [("pivot", "U")])),
    Forgery("step: rule in rules", by("trust", "A", "B"), CRASHES),
    Forgery("take_steps: Invalid", COMMUTING, REWORDED),
    Forgery("take_steps: opens_blocks", TRUE | {"opens_blocks": "no"}),
    # Shifts.
    Forgery("check_proof: in kept", itself("A", [], [], [("A", {"A": 1})]), CRASHES),
    Forgery("require_dense: type", shifted("A", {"A": 0.5})),
    Forgery("require_dense: multiple > 0", shifted("S", {"S": -1})),
    Forgery("require_dense: multiple > 0", shifted("A", {"A": 1, "B": 0}), on_edge=True),
    Forgery("require_dense: rows == columns", shifted(times("U", "V"), {"U": 1, "V": 1})),
    # Counterexamples.
    Forgery("__init__: set(sizes)", REFUTED | {"sizes": {}}, CRASHES),
    Forgery("__init__: type(n)", REFUTED | {"sizes": {"n": True}}),
    Forgery("__init__: isinstance(row, list)", REFUTED | {"values": {"A": ["1"]}}),
    # The certificate.
    Forgery("check_claim: 'kind'", TRUE | {"kind": "bounds"}),
    Forgery("check_claim: VERSIONS", REFUTED | {"version": 3}),
    Forgery("check_claim: status in", REFUTED | {"status": "tested"}),
    Forgery("require_keys: keys", TRUE | {"sizes": {"n": 1}}),
    Forgery("verify: malformed", TRUE | {"terms": None}, CRASHES),
    Forgery("unique: pairs", loading('{"status": "proved", "status": "refuted"}')),
    Forgery("load: not JSON", loading("{"), CRASHES),
]

PAST_A_LIMIT = [
    Forgery("spend: MAX_WORK", expanded(power(50, "A"), power(50, "A")), limits={"MAX_WORK": 999}),
    Forgery("read_size: len(value) <= MAX_SIZE", declaring(A=[ONE * 101, N, []])),
    Forgery("read_size: sum", declaring(A=[[["n"] * 101], N, []])),
    Forgery("read_number: MAX_TEXT", TRUE | {"terms": [["number", "0x" + "f" * 99_999]]}),
    Forgery("read_term: data <= MAX_SIZE", itself(power(101, "A"))),
    Forgery("__init__: MAX_DEPTH", DEEP | {"terms": DEEP["terms"][:121]}),
    Forgery(
        "__init__: n <= MAX_SIZE",
        REFUTED | {"terms": [*REFUTED["terms"], ["size", M]], "sizes": {"n": 1, "m": 101}},
    ),
    Forgery("size: MAX_SIZE", counterexample(size(N + ONE), "==", 0, sizes={"n": 100})),
    Forgery(
        "verify: nested", DEEP | {"claim": [3000, "==", 3000]}, CRASHES, limits={"MAX_DEPTH": 9999}
    ),
    Forgery("load: MAX_BYTES", loading("[]\n"), limits={"MAX_BYTES": 2}),
]

FORGERIES = FALSE_CLAIMS + FALSE_REFUTATIONS + MALFORMED + PAST_A_LIMIT
