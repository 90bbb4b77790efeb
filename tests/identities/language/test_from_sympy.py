import re
from fractions import Fraction as F

import numpy as np
import pytest
import sympy as sp
from sympy.codegen.ast import Assignment
from sympy.matrices.expressions.special import GenericIdentity

from exactid import InputError, LimitError, prove

n, x, y = sp.symbols("n x y")
A, B = sp.MatrixSymbol("A", n, n), sp.MatrixSymbol("B", n, n)
AB, BA = sp.Trace(A * B), sp.Trace(B * A)


@pytest.mark.parametrize(
    "claim",
    [
        *(relation(AB, BA) for relation in (sp.Lt, sp.Gt, sp.Ne)),
        *(relation(AB, BA) for relation in (sp.Q.lt, sp.Q.le, sp.Q.gt, sp.Q.ge, sp.Q.ne)),
        sp.Not(sp.Eq(AB, BA)),
        sp.And(sp.Eq(AB, BA), sp.Eq(x, y)),
        sp.Or(sp.Eq(AB, BA), sp.Eq(x, y)),
        sp.Implies(sp.Eq(x, y), sp.Eq(AB, BA)),
        sp.Equivalent(sp.Eq(x, y), sp.Eq(AB, BA)),
        sp.Q.symmetric(A),
        sp.Contains(x, sp.Interval(0, 1)),
    ],
    ids=str,
)
def test_no_other_statement_is_read_as_an_equality(claim):
    for arguments in (claim,), (claim, claim), (x, claim):
        with pytest.raises(InputError, match="not an equality"):
            prove(*arguments)


@pytest.mark.parametrize("claim", [Assignment(x, x), A, x, None])
def test_one_side_is_no_claim(claim):
    with pytest.raises(InputError, match="the two sides"):
        prove(claim)


@pytest.mark.parametrize("truth", [sp.Eq(A, A), sp.Eq(x, x + 1), A == B, True, np.True_])
def test_a_truth_value_is_no_claim(truth):
    for arguments in (truth,), (truth, 1), (truth, True):
        with pytest.raises(InputError, match=r"already evaluated.*evaluate=False"):
            prove(*arguments)


def test_equalities_are_read():
    assert prove(sp.Eq(A, A, evaluate=False)).status == "proved"
    assert prove(sp.Q.eq(AB, BA)).status == "proved"
    assert prove(sp.Eq(A * B, B * A)).status == "refuted"


def identity_trace(size):
    return sp.Trace(sp.Identity(size))


TWINS = {
    "dummies": (sp.Dummy("x"), sp.Dummy("x")),
    "dummy and symbol": (sp.Dummy("x"), x),
    "assumptions": (sp.Symbol("x", real=True), x),
    "wild": (sp.Wild("x"), x),
    "scalar and matrix": (x, sp.Trace(sp.MatrixSymbol("x", 1, 1))),
    "shapes": (sp.Trace(A), sp.Trace(sp.MatrixSymbol("A", 2, 2))),
    "dummy matrices": [sp.Trace(sp.MatrixSymbol(sp.Dummy("A"), n, n)) for _ in range(2)],
    "dummy sizes": (identity_trace(sp.Dummy("n")), identity_trace(sp.Dummy("n"))),
    "sizes with assumptions": (identity_trace(n), identity_trace(sp.Symbol("n", integer=True))),
    "size and scalar": (identity_trace(n), sp.Symbol("n", real=True)),
    "size and matrix": (identity_trace(n), sp.Trace(sp.MatrixSymbol("n", 1, 1))),
    "matrices of dummy sizes": [sp.Trace(sp.MatrixSymbol("A", d, d)) for d in (n, sp.Dummy("n"))],
}


@pytest.mark.parametrize("name", TWINS)
def test_different_symbols_with_one_name_stay_apart(name):
    first, second = TWINS[name]
    proof = prove(first, second)
    assert proof.status == "refuted"
    assert "Different symbols are called" in proof.notes[0]
    assert (
        prove((first + second) ** 2, first**2 + 2 * first * second + second**2).status == "proved"
    )


def test_a_new_name_is_not_one_that_is_in_use():
    found = prove(x + sp.Dummy("x"), x + sp.Symbol("x_2")).counterexample
    assert set(found.values) == {"x", "x_2", "x_3"}
    assert prove(sp.MatrixSymbol(x, 1, 1), 1).claim == "x == 1"


def test_symmetry_goes_to_the_symbol_that_was_named_and_no_other():
    twin = sp.MatrixSymbol("A", 2, 2)
    with pytest.raises(InputError, match="not in the claim"):
        prove(A, A.T, symmetric=[twin])
    sides = sp.Trace(A) * twin, sp.Trace(A) * twin.T
    assert prove(*sides, symmetric=[A]).status == "refuted"
    assert prove(*sides, symmetric=[twin]).status == "proved"
    with pytest.raises(InputError, match="several symbols"):
        prove(*sides, symmetric=["A"])
    assert prove(A, A.T, symmetric="A").status == "proved"


@pytest.mark.parametrize(
    ("number", "exact"),
    [
        (sp.Float(0.1), F(0.1)),
        (sp.Float(1 + 2**-52), 1 + F(1, 2**52)),
        (sp.Float(2**60 + 256, precision=53), F(2**60 + 256)),
        (sp.Float(sp.Rational(2**200 + 1, 2**200), precision=256), 1 + F(1, 2**200)),
        (0.1 + 0.2, F(0.1 + 0.2)),
        (np.float32(0.1), F(float(np.float32(0.1)))),
    ],
)
def test_a_float_has_its_exact_value(number, exact):
    assert prove(number, exact).status == "proved"
    assert prove(number, 0).counterexample.left == ((exact,),)


def test_a_float_that_is_not_the_decimal_it_shows_is_noted():
    proof = prove(0.1 * A, A / 10)
    assert proof.status == "refuted"
    assert "binary value" in proof.notes[0]
    assert prove((1 + 2**-52) * A, A).status == "refuted"
    assert prove(0.5 * A, A / 2).notes == ()


@pytest.mark.parametrize(
    "side", [sp.oo, sp.nan, sp.I, sp.Matrix([]), sp.MatrixSymbol("E", 0, 0), GenericIdentity()]
)
def test_what_is_no_real_matrix_is_refused(side):
    with pytest.raises(InputError):
        prove(side, side)


def test_a_vast_float_is_refused():
    with pytest.raises(LimitError):
        prove(sp.Float(10) ** 10**9, 1)


def test_sizes_meet_their_assumptions():
    def sign_claim(**assumptions):
        size = sp.Symbol("n", **assumptions)
        matrix = sp.MatrixSymbol("A", size, size)
        return prove(sp.Determinant(-matrix), sp.Determinant(matrix))

    even = sign_claim(even=True)
    assert even.status == "proved_for_sizes"
    assert "assumptions on n" in even.notes[0]
    assert sign_claim(prime=True).counterexample.sizes == {"n": 3}
    assert sign_claim(composite=True).counterexample.sizes == {"n": 9}
    assert sign_claim(integer=True, positive=True).notes == ()
    with pytest.raises(InputError, match="from 1 up"):
        sign_claim(zero=True)


@pytest.mark.parametrize("fact", ["negative", "positive", "even", "odd", "prime", "noninteger"])
def test_a_counterexample_meets_the_assumptions_on_a_scalar(fact):
    c = sp.Symbol("c", **{fact: True})
    ((value,),) = prove(c**2 + 1, c + 3).counterexample.values["c"]
    assert getattr(sp.Rational(value), f"is_{fact}")
    assert value**2 + 1 != value + 3


def test_scalars_that_leave_no_counterexample():
    assert prove(sp.Symbol("c", zero=True) + x, x).status == "proved"
    for fact in "imaginary", "irrational":
        c = sp.Symbol("c", **{fact: True})
        assert prove(c**2, c).status == "undecided"
        assert prove((c + 1) ** 2, c**2 + 2 * c + 1).status == "proved"


def test_what_rests_on_real_entries_is_refused_of_a_scalar_that_is_not_real():
    for c in sp.Symbol("c", imaginary=True), sp.Symbol("c", real=False):
        with pytest.raises(InputError, match="not real"):
            prove(sp.Ge(c**2, 0, evaluate=False), assume=sp.Eq(y, 1))
        with pytest.raises(InputError, match="not real"):
            prove(c**4, 1, assume=sp.Eq(c**2, -1, evaluate=False))
    for fact in sp.Q.imaginary(x), ~sp.Q.real(x):
        with sp.assuming(fact), pytest.raises(InputError, match="not real"):
            prove(sp.Ge(x**2, 0, evaluate=False))
    assert prove(sp.Ge(x**2, 0, evaluate=False), assume=sp.Eq(y, 1)).status == "proved"


GRAM = sp.Ge(sp.Trace(A.T * A) + x**2, 0, evaluate=False)


@pytest.mark.parametrize(
    "fact",
    [
        *(q(A) for q in (sp.Q.hermitian, sp.Q.antihermitian, sp.Q.unitary, sp.Q.complex_elements)),
        *(q(x) for q in (sp.Q.complex, sp.Q.imaginary)),
        ~sp.Q.real_elements(A),
        sp.Q.unitary(A) | sp.Q.symmetric(A),
    ],
    ids=str,
)
def test_a_complex_assumption_is_refused_by_name(fact):
    named = re.escape(str(fact)) + ".*real matrices"
    with pytest.raises(InputError, match=named):
        prove(GRAM, assume=fact)
    with sp.assuming(fact):
        with pytest.raises(InputError, match=named):
            prove(GRAM)
        assert str(fact) in prove(x * AB, x * BA).notes[0]
        assert prove(sp.Ge(sp.Trace(B.T * B), 0, evaluate=False)).status == "proved"


@pytest.mark.parametrize("word", ["complex", "imaginary", "hermitian"])
def test_a_complex_symbol_is_refused_by_name(word):
    with pytest.raises(InputError, match=f"z is {word}.*real matrices"):
        prove(sp.Ge(sp.Symbol("z", **{word: True}) ** 2, 0, evaluate=False))


@pytest.mark.parametrize(
    ("side", "name"),
    [
        (A.adjoint(), "Adjoint"),
        (sp.conjugate(x) * A, "conjugate"),
        (sp.I * A, "ImaginaryUnit"),
        (sp.re(x) * A, "re"),
    ],
)
def test_a_complex_operation_is_refused_by_name(side, name):
    with pytest.raises(InputError, match=f"SymPy's {name} .*real matrices"):
        prove(side, A)


def test_what_is_said_to_be_real_is_accepted(run):
    with sp.assuming(sp.Q.complex_elements(A) & sp.Q.real_elements(A)):
        assert "real matrices" in prove(GRAM).summary()
    assert prove(A, A.T, assume=sp.Q.real_elements(A)).status == "refuted"
    assert prove(sp.Ge(sp.Symbol("z", real=True) ** 2, 0, evaluate=False)).status == "proved"
    assert "real matrices" in run("prove", "--help").stdout


def test_global_assumptions_are_used_or_block_a_refutation():
    with sp.assuming(sp.Q.symmetric(A) & sp.Q.positive(y)):
        assert prove(A, A.T).status == "proved"
        assert prove(B, B.T).status == "refuted"
    with sp.assuming(sp.Q.orthogonal(A)):
        assert prove(A.T * A, sp.Identity(n)).status == "proved"
    with sp.assuming(sp.Q.unitary(A)):
        proof = prove(A.T * A, sp.Identity(n))
        assert (proof.status, "Q.unitary(A)" in proof.reason) == ("undecided", True)
        assert prove(AB, BA).status == "proved"


def test_a_size_inside_a_mutable_matrix_is_still_a_size():
    assert prove(sp.Matrix([[identity_trace(n)]]), n).status == "proved"


def test_a_size_as_a_power():
    assert prove(sp.Determinant(x * A), x**n * sp.Determinant(A)).status == "proved"
    assert prove(x**-n * A, x**n * A).status == "refuted"


@pytest.mark.parametrize("name", ["I", "inv", "A + B", r"\Sigma^2"])
def test_any_name_is_printed_so_that_it_parses_back(name):
    matrix = sp.MatrixSymbol(name, n, n)
    proof = prove(matrix * B, B)
    again = prove(proof.claim, let=f"`{name}`, B: n x n")
    assert again.counterexample == proof.counterexample
    assert set(proof.counterexample.values) == {name, "B"}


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
