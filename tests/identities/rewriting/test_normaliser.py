import contextlib
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactid import InputError, prove
from exactid.identities.budget import Budget
from exactid.identities.instances import sampling
from exactid.identities.language.parser import parse_claim
from tests import oracles
from tests.identities.known import LET, OTHERS, REQUIRED
from tests.identities.rewriting.alone import is_derived
from tests.oracles import exact
from tests.profiles import examples


@pytest.mark.parametrize("claim", [*REQUIRED.values(), *OTHERS])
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
    names = [name for name, sides in SHAPES.items() if sides == shape]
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
        draw(expressions(sides, depth - 1))
        for sides in shapes.get(kind, (rows + inner, inner + columns))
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


@examples(60)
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
            k: exact(rng.integers(-99, 99, [sizes[c] for c in sides]).tolist())
            for k, sides in SHAPES.items()
        }
        values |= {"S": values["S"] + values["S"].T, "sizes": sizes}
        with contextlib.suppress(ZeroDivisionError):
            assert template_holds(template, p[1](values), q[1](values)) or proof.status == "refuted"


def test_equal_block_matrices_are_one_matrix_and_others_are_not():
    let = "A, B, C: n x k; W = [[A, B, C]]"
    assert is_derived("inv(W.T*W)*[[A, B, C]].T*W == I", let)
    assert not is_derived("W*W.T == [[A, B, B]]*W.T", let)
    assert not is_derived(
        "[[A.T*B, A.T*C], [A.T*C, A.T*B]].T == [[A.T*B, A.T*C], [A.T*C, A.T*B]]", let
    )


@pytest.mark.parametrize(
    "claim",
    [
        "M - inv(inv(M) + inv(inv(B) - M)) == M*B*M",
        "det(inv(A + tr(B)*B)) == 1/det(A.T + tr(B)*B.T)",
        "det([[A, B], [-B, -A]]) == det(A + B)*det(B - A)",
        "det(I - A*A) == det(I - A)*det(I + A)",
    ],
)
def test_no_pivot_is_left_where_none_is_needed(claim):
    assert prove(claim, let="A, B: n x n; u, v: n x 1; M = A + u*v.T").is_proved_for_every_size
