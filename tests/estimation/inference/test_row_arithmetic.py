"""Rows of doubles hold the exact result, and would not without any one of their allowances."""

import ast
import inspect
import operator
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

from exactid.arithmetic.columns import Column
from exactid.arithmetic.ladder import EXACT, Arithmetic
from exactid.estimation.inference import row_arithmetic
from exactid.estimation.inference.row_arithmetic import DoubleRows, FlintRows
from tests.profiles import examples

BALLS = Arithmetic(128)
HALF_ULP = 2.0**-53
LOPSIDED = [1.0] + [HALF_ULP] * 99
"""Summed from the left, this loses all but its first term."""
exactly = np.frompyfunc(Fraction, 1, 1)


def holds(result, exact):
    """The doubles are compared, since the balls of `array` have radii that are rounded up."""
    balls = result.array()
    distances = abs(exactly(result.centres) - np.reshape(exact, balls.shape))
    is_held = (distances <= exactly(result.radii)).all()
    cells = zip(balls.flat, result.centres.flat, result.radii.flat, strict=True)
    return is_held and all(ball.mid() == c and ball.rad() >= r for ball, c, r in cells)


def reciprocal(x):
    return 1 / (1 - x) if isinstance(x, np.ndarray) else x.reciprocal_of_complement()


def total(x):
    """The sum of the rows, in the second of two."""
    if isinstance(x, np.ndarray):
        return np.array([0 * x[0], x.sum(axis=0)])
    return x.summed_into(np.ones(len(x), dtype=np.intp), 2)


def dot(x, y):
    return (x.T if isinstance(x, np.ndarray) else x.transposed()) @ y


def column(centres, radii=0.0):
    """Centres and radii. NumPy sums several Python floats from the left, whatever its BLAS."""
    arrays = np.broadcast_arrays(np.atleast_1d(centres), radii)
    return [a.astype(object if len(a) > 1 else float)[:, None] for a in arrays]


def result_of(kind, operation, operands):
    with np.errstate(all="ignore"):
        result = operation(*(kind(*operand) for operand in operands))
    return kind(result.centres.astype(float), result.radii.astype(float))


def encloses(operation, *operands):
    """The case that the result holds the exact one, with every operand at the top of its ball."""

    def case(kind):
        tops = (exactly(centres) + exactly(radii) for centres, radii in operands)
        return holds(result_of(kind, operation, operands), operation(*tops))

    return case


def refuses(operation, *operands):
    def case(kind):
        try:
            result_of(kind, operation, operands).array()
        except ZeroDivisionError:
            return True
        return False

    return case


def reads(value, scale):
    values = Column(np.array([value]), scale)
    return lambda kind: holds(kind.of_columns([values], BALLS), [value * scale])


def joins(kind):
    parts = [kind(*column(1.0, 0.5)), kind(*column(2.0, 0.25))]
    return holds(kind.joined(parts)[::-1], [Fraction(9, 4), Fraction(3, 2)])


CASES = {
    "a datum is rounded three times": reads(
        -(2**53) - 178597767145, Fraction(1, 2**53 + 436454711)
    ),
    "a datum underflows": reads(1, Fraction(1, 10**400)),
    "rows keep their radii": joins,
    "a sum rounds": encloses(operator.add, column(1.0), column(HALF_ULP)),
    "a sum has both radii": encloses(operator.add, column(0.0, 1.0), column(0.0, 2.0)),
    "a product rounds": encloses(operator.mul, column(0.1), column(-0.3)),
    "a product has both radii": encloses(operator.mul, column(2.0, 1.0), column(3.0, 1.0)),
    "a product has the sizes of its centres": encloses(
        operator.mul, column(-2.0, 1.0), column(-3.0, 1.0)
    ),
    "a product underflows": encloses(operator.mul, column(1e-200), column(1e-200)),
    "a dot product rounds": encloses(dot, column(LOPSIDED), column([-1.0] * 100)),
    "a dot product has both radii": encloses(dot, column(2.0, 1.0), column(3.0, 1.0)),
    "a dot product has the sizes of its centres": encloses(
        dot, column(-2.0, 1.0), column(-3.0, 1.0)
    ),
    "a dot product's radius rounds": encloses(dot, column(0.0, LOPSIDED), column([1.0] * 100)),
    "a dot product underflows": encloses(dot, column(1e-200), column(1e-200)),
    "a dot product magnifies an underflow": encloses(dot, column(1.1e300), column(1.5e-323)),
    "a total rounds": encloses(total, column([-x for x in LOPSIDED])),
    "a total's radius rounds": encloses(total, column(0.0, LOPSIDED)),
    "a reciprocal rounds": encloses(reciprocal, column(0.1)),
    "a reciprocal is steeper on one side": encloses(reciprocal, column(0.5, 0.4)),
    "a reciprocal underflows": encloses(reciprocal, column(-1.7e308)),
    "a value may be one": refuses(reciprocal, column(0.5, 0.5)),
    "a value is above one": refuses(reciprocal, column(2.0)),
    "a reciprocal hides no overflow": refuses(reciprocal, column(-np.inf)),
    "a centre overflows": refuses(dot, column(1e155), column(1e155)),
    "a radius overflows": refuses(operator.mul, column(0.0, 1e200), column(0.0, 1e200)),
    "a total overflows": refuses(total, column([1e308, 1e308, -1e308])),
    "zero hides no overflow": refuses(dot, column(np.inf), column(0.0, 1e-300)),
}


@pytest.mark.parametrize("name", CASES)
def test_the_result_holds_the_exact_one_or_is_refused(name):
    assert CASES[name](DoubleRows)


def removals(node):
    """The texts that take the place of a node once one allowance in it is removed."""
    text = ast.unparse(node)
    match node:
        case ast.Call(ast.Name("raised") | ast.Attribute(ast.Name("np"), "abs"), [value, *_]):
            yield f"({ast.unparse(value)})"
        case ast.Call(ast.Attribute(_, "_rounded")):
            yield text.replace("self._rounded", "type(self)")
        case ast.Call(ast.Attribute(ast.Name("np"), "isfinite")):
            yield "np.array(True)"
        case ast.BinOp(ast.Constant(), ast.Mult(), ast.Name("UNIT")):
            yield "UNIT"
        case ast.Name("terms", ast.Load()):
            yield "1"
        case ast.Name("UNIT") | ast.Attribute(_, "radii"):
            yield f"np.zeros_like({text})"
        case ast.Raise():
            yield "pass"


def weakened():
    """The source of the module, with each allowance of `DoubleRows` removed in turn."""
    source = inspect.getsource(row_arithmetic).encode()
    lines = source.splitlines(keepends=True)
    (rows,) = (node for node in ast.parse(source).body if getattr(node, "name", "") == "DoubleRows")
    for method in rows.body:
        for node in ast.walk(method):
            for text in removals(node):
                before = [*lines[: node.lineno - 1], lines[node.lineno - 1][: node.col_offset]]
                after = [
                    lines[node.end_lineno - 1][node.end_col_offset :],
                    *lines[node.end_lineno :],
                ]
                name = f"{method.name}: {ast.unparse(node)} -> {text}"
                yield pytest.param(b"".join([*before, text.encode(), *after]), id=name)


@pytest.mark.parametrize("source", list(weakened()))
def test_some_case_fails_without_each_allowance(source):
    module = {"__name__": row_arithmetic.__name__}
    exec(source, module)  # noqa: S102

    def fails(case):
        try:
            return not case(module["DoubleRows"])
        except ZeroDivisionError:  # A refusal is no wrong result.
            return False

    assert any(map(fails, CASES.values()))


DOUBLES = st.floats(allow_nan=False, allow_infinity=False) | st.floats(-2, 2)
CELLS = st.tuples(DOUBLES, st.just(0.0) | DOUBLES.map(abs), st.sampled_from([-1, 0, 1]))
FORMULAS = [
    operator.add,
    operator.mul,
    dot,
    lambda x, y: total(x * y + x),
    lambda x, y: reciprocal(dot(x, y)),
]


@examples(150)
@given(st.sampled_from(FORMULAS), st.lists(st.tuples(CELLS, CELLS), min_size=1, max_size=4))
def test_any_doubles_hold_the_exact_result_or_are_refused(formula, cells):
    operands, points = [], []
    for centres, radii, sides in np.array(cells).transpose(1, 2, 0)[..., None]:
        operands.append((centres, radii))
        points.append(exactly(centres) + exactly(sides) * exactly(radii))
    if not refuses(formula, *operands)(DoubleRows):
        assert holds(result_of(DoubleRows, formula, operands), formula(*points))


@pytest.mark.parametrize(
    ("value", "exact"),
    [
        (fmpq(1, 3), Fraction(1, 3)),
        (fmpq(1, 10**400), Fraction(1, 10**400)),
        (arb(1, 0.5), Fraction(3, 2)),
    ],
)
def test_a_rational_or_a_ball_is_held_by_its_double(value, exact):
    assert holds(DoubleRows.of(np.array([[value]], dtype=object), BALLS), [exact])


def test_a_value_beyond_the_doubles_is_refused():
    huge = DoubleRows.of(np.array([[fmpq(10**400)]], dtype=object), BALLS)
    for rows in huge, DoubleRows.of_columns([Column.of([10**400])], BALLS):
        with pytest.raises(ZeroDivisionError):
            rows.array()


@pytest.mark.parametrize("value", [fmpq(1), fmpq(2), arb(0.5, 0.75)])
def test_rationals_and_balls_refuse_a_value_that_may_not_be_below_one(value):
    with pytest.raises(ZeroDivisionError, match="not below one"):
        FlintRows(np.array([[value]], dtype=object), EXACT).reciprocal_of_complement()
