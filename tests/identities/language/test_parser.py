import contextlib
import re
from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactid import InputError, LimitError, prove
from tests.identities.known import LET
from tests.profiles import examples


@pytest.mark.parametrize("power", ["**T", "^T", "**(T)"])
@pytest.mark.parametrize("let", ["r: scalar; y: T x 1", "y: T x 1; r: scalar"])
def test_a_size_called_t_is_a_power_of_a_scalar(power, let):
    found = prove(f"(1 + r){power} == 1 + r", let=let).counterexample
    ((r,),) = found.values["r"]
    assert found.sizes == {"T": 2}
    assert found.left == (((1 + r) ** 2,),) != found.right


@pytest.mark.parametrize(
    ("claim", "let"),
    [
        ("M == 1 + r", "r: scalar; M = (1 + r)**T; y: T x 1"),
        ("M == (1 + r)*tr(I(T))/T", "r: scalar; M = (1 + r)**T"),
        ("(1 + r)**T*I(T) == (1 + r)*I(T)", "r: scalar"),
    ],
)
def test_t_is_a_size_even_before_its_declaration(claim, let):
    assert prove(claim, let=let).counterexample.sizes == {"T": 2}


@pytest.mark.parametrize(
    ("claim", "let"),
    [
        ("(1 + r)**T == 1 + r", "r, T: scalar"),
        ("(1 + r)**T == 1 + r", "r: scalar; T = 5"),
        ("M == 1 + r", "r: scalar; M = (1 + r)**T; T = 5"),
        ("(1 + r)**T == 1 + r", "r: scalar; T: n x n"),
        ("S**T == S", "S: T x T symmetric"),
        ("S^T == S", "S: n x n symmetric; T: 1 x 1"),
        ("(y^T*y)^T == y^T*y", "y: T x 1"),
    ],
)
def test_a_t_that_may_be_a_power_or_a_transpose_is_refused(claim, let):
    with pytest.raises(InputError, match=r"Write \.T for a transpose"):
        prove(claim, let=let)
    claim, let = (re.sub(r"(\*\*|\^)T", ".T", text) for text in (claim, let))
    assert prove(claim, let=let).status == "proved"


@pytest.mark.parametrize(
    ("claim", "let"),
    [
        ("(A*B)**T == B^T*A^T", "A, B: n x n"),
        ("(T*A)^T == A^T*T^T", "T, A: n x n"),
        ("(X^T*y)^T == y^T*X", "X: T x k; y: T x 1"),
        ("det(c*A) == c**T*det(A)", "A: T x T; c: scalar"),
        ("c**-n*c**n == 1", "A: n x n; c: scalar"),
        ("n == tr(I(n))", ""),
        ("tr(X*X.T) == tr(X.T*X)", "X: x x x"),
        ("scalar*symmetric.T == symmetric*scalar", "scalar: scalar; symmetric: nxn symmetric"),
        ("`I`*inv(`I`) == I(n)", "`I`: n x n"),
    ],
)
def test_names_that_look_like_syntax(claim, let):
    assert prove(claim, let=let).status == "proved"


def test_a_bare_identity_is_sized_through_inverses_and_powers():
    proof = prove("X*inv(c*I)*(2*I)**2 == 4*X/c", let="X: n x k; c: scalar")
    assert (proof.status, proof.assumptions) == ("proved", ("c*I(k)", "c"))


def test_a_sum_of_sizes_as_a_power():
    found = prove("2**(2*n + 1) == 2**-n", let="A: n x n").counterexample
    assert (found.sizes, found.left, found.right) == ({"n": 1}, ((8,),), ((F(1, 2),),))


@pytest.mark.parametrize("name", ["I", "inv", "det", "tr", "trace", "transpose", "zeros"])
def test_a_word_of_the_language_is_a_name_only_in_backticks(name):
    with pytest.raises(InputError, match=f"write it as `{name}`"):
        prove(f"{name}*A == A", let=f"{name}, A: n x n")
    with pytest.raises(InputError, match="expected a size"):
        prove("A == A", let=f"A: {name} x {name}")
    with pytest.raises(InputError, match=r"is declared|is a function"):
        prove(f"{name}*A == A", let=f"`{name}`, A: n x n")
    found = prove(f"`{name}`*A == A", let=f"`{name}`, A: n x n").counterexample
    assert set(found.values) == {name, "A"}


@pytest.mark.parametrize(
    ("claim", "let", "message"),
    [
        ("A == A", "A: n x symmetric", "expected a size"),
        ("n == n", "n = I(n)", "already taken"),
        ("c**q == c", "c: scalar", "a declared size"),
        ("c**(-n + 1) == c", "c: scalar; A: n x n", r'expected a "\)"'),
        ("A**n == A", "A: n x n", "only a scalar"),
        ("tr(0 + I) == 1", "", "I"),
        ("A == A", "A: n x n - 1", "a size is a sum"),
        ("A == A", None, "let must be text"),
        ("inv(2*I) == I/2", "", "nothing here fixes"),
        ("n == 1", "", 'add "n: m x m" to let'),
        *((f"a {sign} a", "a: scalar", "falsify") for sign in ["!=", "≠"]),
    ],
)
def test_what_has_no_one_meaning_is_refused(claim, let, message):
    with pytest.raises(InputError, match=message):
        prove(claim, let=let)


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
