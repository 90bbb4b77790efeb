import contextlib
import json
import pickle
import re
from fractions import Fraction as F

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from exactid import InputError, LimitError, prove
from exactid.identities.budget import Budget, OutOfReach
from exactid.identities.instances import sampling
from exactid.identities.language.expressions import Claim, add
from exactid.identities.language.parser import parse_claim
from exactid.identities.rewriting.normaliser import derivation
from tests import oracles
from tests.identities.known import LET, OTHERS, REQUIRED
from tests.oracles import exact
from tests.profiles import examples

BEYOND = "tr(inv(I + U*V)) - tr(inv(I + V*U)) == n - m"


def is_derived(text, let=LET):
    """The normaliser alone, without the random tests that `prove` runs before it."""
    claim = parse_claim(text, let)
    trivial = sampling.survey(Claim(*[add([claim.left, claim.right])] * 2), 0, Budget(1e7))
    try:
        return bool(derivation(claim, trivial.always_invertible, 2e4))
    except OutOfReach:
        return False


@pytest.mark.parametrize("claim", [*REQUIRED.values(), *(c for c in OTHERS if c != BEYOND)])
def test_textbook_identities_are_proved_and_each_step_is_true(claim):
    proof = prove(claim, let=LET)
    assert proof.status == "proved"
    assert prove(proof.claim, let=LET).claim == proof.claim
    for step in proof.steps:
        if " == " in step.text:
            assert not sampling.survey(parse_claim(step.text, LET), 1, Budget(3e4)).failure, step


def spoilt(claim):
    """The claim with one sign, order or transpose changed."""
    for match in re.finditer(r" [-+] |(?<=\[)-|(?<=, )-", claim):
        yield (
            claim[: match.start()]
            + {" + ": " - ", " - ": " + ", "-": ""}[match[0]]
            + claim[match.end() :]
        )
    for match in re.finditer(r"inv\([ACS]\)|\b[AC]\b", claim):
        yield claim[: match.end()] + ".T" + claim[match.end() :]
    for old, new in (
        ("u*v.T", "v*u.T"),
        ("V*U", "U.T*U"),
        ("U*C*V", "V.T*C*U.T"),
        ("U*inv(I(m) + V*U)", "inv(I(n) + U*V)*V.T"),
    ):
        if old in claim:
            yield claim.replace(old, new, 1)


@pytest.mark.parametrize("name", REQUIRED)
def test_spoilt_identities_are_refuted_and_never_derived(name):
    verdicts = {claim: prove(claim, let=LET).status for claim in spoilt(REQUIRED[name])}
    harmless = ("inv(S).T", "det(A.T)", "(I(n) + X*inv(X.T*inv(S)*X)*X.T*inv(S))*", "*(I(n) + X")
    for claim, status in verdicts.items():
        assert status == ("proved" if any(text in claim for text in harmless) else "refuted"), claim
        assert is_derived(claim) == (status == "proved"), claim
    assert "refuted" in verdicts.values()


# Random expressions, each as text and as a function of exact matrices.
SHAPES = {
    "A": "nn",
    "B": "nn",
    "S": "nn",
    "U": "nm",
    "V": "mn",
    "C": "mm",
    "u": "n1",
    "v": "n1",
    "a": "11",
}
RANDOM_LET = "A, B: n x n; S: n x n symmetric; U: n x m; V: m x n; C: m x m; u, v: n x 1; a: scalar"


def inverse_of(matrix):
    if (found := oracles.inverse(matrix)) is None:
        raise ZeroDivisionError
    return found


@st.composite
def expressions(draw, shape, depth):
    rows, columns = shape
    kinds = ["symbol", "product", "sum", "difference", "transpose", "scaled"]
    kinds += ["inverse", "inverse", "identity"] * (rows == columns) + ["det", "trace"] * 2 * (
        shape == "11"
    )
    kind = draw(st.sampled_from(kinds)) if depth > 0 else "symbol"
    names = [name for name, own in SHAPES.items() if own == shape]
    if kind == "symbol" and names:
        name = draw(st.sampled_from(names))
        return name, lambda m: m[name]
    if kind == "identity":
        return f"I({rows})", lambda m: exact(np.eye(m["sizes"][rows], dtype=int).tolist())
    if kind == "transpose" or (kind == "symbol" and rows == "1"):
        text, f = draw(expressions(shape[::-1], depth - 1))
        return f"({text}).T", lambda m: f(m).T
    if kind in ("inverse", "det", "trace"):
        text, f = draw(
            expressions(
                shape if kind == "inverse" else draw(st.sampled_from(["nn", "mm"])), depth - 1
            )
        )
        word, g = {
            "inverse": ("inv", inverse_of),
            "det": ("det", oracles.det),
            "trace": ("tr", np.trace),
        }[kind]
        return f"{word}({text})", lambda m: np.atleast_2d(np.array(g(f(m)), dtype=object))
    inner = draw(st.sampled_from("nm1")) if kind == "product" else "n"
    shapes = {"scaled": ("11", shape), "sum": (shape, shape), "difference": (shape, shape)}
    (s, f), (t, g) = (
        draw(expressions(own, depth - 1))
        for own in shapes.get(kind, (rows + inner, inner + columns))
    )
    sign, h = {
        "sum": ("+", np.add),
        "difference": ("-", np.subtract),
        "scaled": ("*", np.multiply),
    }.get(kind, ("*", np.dot))
    return f"({s} {sign} {t})", lambda m: h(f(m), g(m))


TEMPLATES = [
    "inv(P*Q) == inv(Q)*inv(P)",
    "inv(P*Q) == inv(P)*inv(Q)",
    "inv(P + Q) == inv(P) - inv(P)*Q*inv(P + Q)",
    "inv(P + Q) == inv(P) - Q*inv(P)*inv(P + Q)",
    "det(I(n) + P*Q) == det(I(n) + Q*P)",
    "det(I(n) + P*Q) == det(I(n) + Q.T*P)",
    "det(P + Q) == det(P)*det(I(n) + inv(P)*Q)",
    "det(P + Q) == det(P) + det(Q)",
    "tr(P*Q*P.T) == tr(Q.T*P.T*P)",
    "tr(P*Q*P.T) == tr(Q*P*P.T)",
    "P*Q == Q*P",
    "P == Q.T",
    "P == Q",
]


def template_holds(template, p, q):
    det, tr, inv, i = oracles.det, np.trace, inverse_of, np.eye(len(p), dtype=int)
    sides = [
        lambda: (inv(p @ q), inv(q) @ inv(p)),
        lambda: (inv(p @ q), inv(p) @ inv(q)),
        lambda: (inv(p + q), inv(p) - inv(p) @ q @ inv(p + q)),
        lambda: (inv(p + q), inv(p) - q @ inv(p) @ inv(p + q)),
        lambda: (det(i + p @ q), det(i + q @ p)),
        lambda: (det(i + p @ q), det(i + q.T @ p)),
        lambda: (det(p + q), det(p) * det(i + inv(p) @ q)),
        lambda: (det(p + q), det(p) + det(q)),
        lambda: (tr(p @ q @ p.T), tr(q.T @ p.T @ p)),
        lambda: (tr(p @ q @ p.T), tr(q @ p @ p.T)),
        lambda: (p @ q, q @ p),
        lambda: (p, q.T),
        lambda: (p, q),
    ]
    return np.all(np.equal(*sides[TEMPLATES.index(template)]()))


@examples(200)
@given(st.sampled_from(TEMPLATES), expressions("nn", 2), expressions("nn", 2))
def test_nothing_derived_fails_on_an_exact_instance(template, p, q):
    let, rng = [RANDOM_LET, f"P = {p[0]}", f"Q = {q[0]}"], np.random.default_rng(0)
    try:
        proof = prove(template, let=let)
    except InputError as error:
        assert "cannot be assumed" in str(error)  # noqa: PT017
        return
    if found := proof.counterexample:
        assert found.left != found.right
        assert not is_derived(template, let)
    for sizes in {"n": 3, "m": 2, "1": 1}, {"n": 2, "m": 4, "1": 1}, {"n": 1, "m": 1, "1": 1}:
        values = {
            k: exact(rng.integers(-99, 99, [sizes[c] for c in own]).tolist())
            for k, own in SHAPES.items()
        }
        values |= {"S": values["S"] + values["S"].T, "sizes": sizes}
        with contextlib.suppress(ZeroDivisionError):
            assert template_holds(template, p[1](values), q[1](values)) or proof.status == "refuted"


@pytest.mark.parametrize(
    ("claim", "sizes"),
    [
        ("A*B == B*A", {"n": 2}),
        ("A**2 - tr(A)*A + det(A)*I(n) == (2 - n)*(A**2 - tr(A)*A + det(A)*I(n))", {"n": 3}),
        ("(A*B - B*A)**2*E == E*(A*B - B*A)**2", {"n": 3}),
        ("tr(A*A*B*A*B*B) == tr(B*B*A*B*A*A)", {"n": 3}),
        ("det(U*V) == det(V*U)", {"m": 1, "n": 2}),
        ("tr(U*V)*n == tr(V*U)*m", {"m": 1, "n": 2}),
        ("det(u*v.T + w*z.T + v*u.T + z*w.T)*(n - 1)*(n - 2)*(n - 3) == 0", {"n": 4}),
    ],
)
def test_false_claims_that_hold_at_small_or_equal_sizes(claim, sizes):
    found = prove(claim, let=LET).counterexample
    assert found.sizes == sizes
    assert max(abs(v) for matrix in found.values.values() for row in matrix for v in row) <= 2


def test_a_counterexample_can_be_checked_by_hand(run):
    done = run("prove", "-(A*B).T == -A.T*B.T", "--let", "A, B: n x n", "--json")
    found = json.loads(done.stdout)
    a, b = (exact(found["counterexample"][name]) for name in "AB")
    assert (done.exit_code, found["status"]) == (1, "refuted")
    assert (exact(found["left"]) == -(a @ b).T).all()
    assert (exact(found["right"]) == -a.T @ b.T).all()


def test_weaker_kinds_of_evidence():
    assert prove("A**2 == tr(A)*A - det(A)*I", let="A: 2x2").status == "proved_for_sizes"
    sized = prove(BEYOND, let=LET)
    assert (sized.status, sized.max_size >= 2) == ("proved_for_sizes", True)
    tested = prove("det([[A, B], [B, A]]**3) == (det(A + B)*det(A - B))**3", let="A, B: 6 x 6")
    assert tested.status == "tested"
    assert 0 < tested.miss_chance < F(1, 10**15)
    assert "not proved" in tested.summary()
    assert prove("(A**100)**100*B == (A**100)**100*B.T", let="A, B: 3 x 3").status in (
        "undecided",
        "refuted",
    )


def test_work_is_limited_in_every_method():
    claim = "(A + B + E)**30 == (A + B + E)**15*(A + B + E)**15"
    assert prove(claim, let=LET).status == "tested"


def test_an_inverse_that_exists_at_even_sizes_alone_is_allowed():
    assert prove("inv(A - A.T).T == -inv(A - A.T)", let=LET).status == "proved"


def test_assumptions_are_listed_or_discharged():
    assert prove(REQUIRED["Schur"], let=LET).assumptions == ("A",)
    assert prove(REQUIRED["Sylvester"], let=LET).assumptions == ()
    continuous = prove("det(A + u*v.T) + det(A - u*v.T) == 2*det(A)", let=LET)
    assert continuous.assumptions == ()
    assert "by continuity" in continuous.with_steps().summary()
    assert "says nothing" in prove("inv(X.T*X)*X.T*X == I", let=LET).summary()
    assert pickle.loads(pickle.dumps(continuous)) == continuous


@pytest.mark.parametrize(
    "operand",
    [
        "u*v.T",
        "u*v.T + w*z.T",
        "A - A",
        "U*V*0",
        "(A - A.T)*u*u.T",
        "u.T*(A - A.T)*u",
        "[[A, A], [B, B]]",
    ],
)
def test_an_inverse_that_cannot_exist_is_refused(operand):
    with pytest.raises(InputError, match="cannot be assumed"):
        prove(f"inv({operand})*({operand}) == ({operand})*inv({operand})", let=LET)


def test_sympy_expressions_and_its_three_traps():
    n, m = sp.symbols("n m")
    a, b, s = (sp.MatrixSymbol(name, n, n) for name in "ABS")
    x, y, d = sp.MatrixSymbol("X", n, m), sp.MatrixSymbol("Y", m, n), sp.MatrixSymbol("D", m, m)
    u, v = sp.MatrixSymbol("u", n, 1), sp.MatrixSymbol("v", n, 1)
    assert (
        prove(
            sp.Determinant(sp.BlockMatrix([[a, x], [y, d]])), sp.det(a) * sp.det(d - y * a.I * x)
        ).status
        == "proved"
    )
    assert prove(sp.Eq(sp.Trace(s * b), sp.Trace(s * b.T)), symmetric=[s]).status == "proved"
    assert prove(s * b, (b.T * s).T).status == "refuted"
    j = sp.BlockMatrix(
        [[sp.Identity(n), sp.ZeroMatrix(n, m)], [sp.ZeroMatrix(m, n), sp.Identity(m)]]
    )
    assert prove(j - sp.Identity(n + m), 2 * j - sp.Identity(n + m)).status == "refuted"
    assert prove(j, sp.Identity(n + m)).status == "proved"
    assert prove(a * (a**2).T * a, a**4).status == "refuted"
    with pytest.raises(InputError, match="cannot be assumed"):
        prove(sp.MatMul(sp.Inverse(u * v.T), u, v.T), sp.Identity(n))
    with pytest.raises(InputError, match="MatrixSymbols"):
        prove(sp.Symbol("p", commutative=False), 1)


@pytest.mark.parametrize(
    ("claim", "marked"),
    [
        ("A*U + V == U", "V"),
        ("A*(V*A) == A", "(V*A)"),
        ("inv(A*U) == A", "A*U"),
        ("A + 1 == A", "1"),
        ("A == U*C", "U*C"),
        ("[[A, U], [U, D]] == 0", "U"),
        ("A/B == A", "B"),
        ("A*Z == A", "Z"),
        ("A B == A", "B"),
        ("A**0.5 == A", "0.5"),
        ("det(I) == 1", "I"),
        ("__import__(A) == A", "__import__"),
    ],
)
def test_an_error_points_at_its_operand(claim, marked):
    with pytest.raises(InputError) as caught:
        prove(claim, let=LET)
    *_, line, pointer = str(caught.value).split("\n")
    assert line[pointer.index("^") : len(pointer)] == marked


@pytest.mark.parametrize(
    "claim",
    [
        "(" * 999 + "A" + ")" * 999 + " == A",
        "A" + ".T" * 999 + " == A",
        "A**999 == A",
        "A" + " + A" * 9999 + " == A",
        "I(20 + 20) == 0",
    ],
)
def test_limits(claim):
    with pytest.raises(LimitError):
        prove(claim, let=LET)


@examples(200)
@given(
    st.lists(
        st.sampled_from(
            [*"AUuan0I2+-*/()[],", ".T", "**", "inv(", "det(", "tr(", "==", "[[", "]]"]
        ),
        max_size=9,
    )
)
def test_any_text_gives_a_verdict_or_an_input_error(pieces):
    text = " ".join(pieces)
    for claim in text, f"{text} == {text}":
        with contextlib.suppress(InputError):
            assert prove(claim, let=LET).status != "refuted" or claim == text


def test_latex_escapes_names():
    latex = prove("(net_x*Σ).T == Σ*net_x.T", let=["net_x: n x n", "Σ: n x n symmetric"]).to_latex()
    assert r"\textit{net\_x}" in latex
    assert r"{\Sigma}" in latex
    assert latex.count("{") == latex.count("}")
