"""Balls of doubles hold the exact result, and would not without any one of their allowances."""

import ast
import inspect
import operator
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, ctx, fmpq
from hypothesis import given
from hypothesis import strategies as st

from exactid.arithmetic import double_balls
from exactid.arithmetic.double_balls import UNIT, DoubleBalls
from tests.profiles import examples

HALF_ULP = 2.0**-53
LOPSIDED = [1.0] + [HALF_ULP] * 99
"""Summed from the left, this loses all but its first term."""
exactly = np.frompyfunc(Fraction, 1, 1)


@pytest.fixture(autouse=True)
def _silence_overflow():
    with np.errstate(all="ignore"):
        yield


def is_bounded(balls):
    return np.isfinite(balls.centres.astype(complex)) & np.isfinite(balls.radii.astype(float))


def holds(balls, real, imaginary=0):
    """Whether each entry that is bounded holds its exact value."""
    cells = np.broadcast(is_bounded(balls), balls.centres, balls.radii, real, imaginary)
    return all(
        r >= 0 and (Fraction(c.real) - x) ** 2 + (Fraction(c.imag) - y) ** 2 <= Fraction(r) ** 2
        for bounded, c, r, x, y in cells
        if bounded
    )


def total(x):
    return x.sum(axis=0) if isinstance(x, np.ndarray) else x.sum_with(sum, len(x))


def dot(x, y):
    return x[None, :, 0] @ y


def convolution(x, y):
    if isinstance(x, np.ndarray):
        return np.array([(x[k::-1] * y[: k + 1]).sum(axis=0) for k in range(len(x))])
    return x[..., None].convolve(y)


def wide_convolution(x, y):
    """A convolution of one step, whose matrices are a row and a column."""
    return dot(x, y) if isinstance(x, np.ndarray) else x[None, None, :, 0].convolve(y[None])


def reciprocal(x):
    return 1 / x if isinstance(x, np.ndarray) else x.reciprocal()


def column(centres, radii=0.0):
    """Centres and radii. NumPy sums several Python floats from the left, whatever its BLAS."""
    arrays = np.broadcast_arrays(np.atleast_1d(centres), radii)
    return [a.astype(object if len(a) > 1 else float)[:, None] for a in arrays]


def encloses(operation, *operands):
    """The case that the result holds the exact one, with each operand at either of its ends."""

    def case(kind):
        result = operation(*(kind(*operand) for operand in operands))
        ends = ([exactly(c) + side * exactly(r) for c, r in operands] for side in (-1, 1))
        return all(holds(result, operation(*points)) for points in ends)

    return case


def is_unbounded(operation, *operands):
    def case(kind):
        result = operation(*(kind(*operand) for operand in operands))
        result = kind(result.centres.astype(float), result.radii.astype(float))
        try:
            result.to_flint()
        except ZeroDivisionError:
            return (
                np.array([-result.lower(), result.upper(), result.magnitudes()]) == np.inf
            ).all()
        return False

    return case


def has_ends(centre, radius):
    def case(kind):
        balls = kind(np.array([centre]), np.array([radius]))
        low, high = Fraction(centre) - Fraction(radius), Fraction(centre) + Fraction(radius)
        lower, upper, size = exactly([balls.lower()[0], balls.upper()[0], balls.magnitudes()[0]])
        (ball,) = balls.to_flint()
        is_kept = ball.mid() == centre and ball.rad() >= radius
        return is_kept and lower <= low and high <= upper and max(-low, high) <= size

    return case


def converts(ball, exact):
    return lambda kind: holds(kind.from_flint(np.array([ball])), exact)


def spans(lower, upper):
    def case(kind):
        balls = kind.between(np.array([lower]), np.array([upper]))
        return holds(balls, Fraction(lower)) and holds(balls, Fraction(upper))

    return case


def keeps_radii(kind):
    parts = [kind(np.array([1 + 2j]), np.array([0.5])), kind.about_zero(np.array([0.25]))]
    moved = (-kind.stack(parts, axis=1))[0, ::-1].parts()
    return holds(moved, [[Fraction(1, 4), Fraction(-3, 2)], [Fraction(1, 4), Fraction(-5, 2)]])


def multiplies_complex_numbers(kind):
    """Without fused multiply-add, this product is off by √5 unit roundoffs."""
    x = complex(0.75 + 3 * HALF_ULP, 0.75)
    y = complex((2 + 14 * Fraction(HALF_ULP)) / 3, (2 + 2 * Fraction(HALF_ULP)) / 3)

    def multiply(a, b):
        if np.isrealobj(a):
            return a * b
        return (a.real * b.real - a.imag * b.imag) + 1j * (a.real * b.imag + a.imag * b.real)

    a, b, c, d = map(Fraction, (x.real, x.imag, y.real, y.imag))
    return holds(kind.exact(x)._product(kind.exact(y), multiply, 1), a * c - b * d, a * d + b * c)


class WithPoorModuli(np.ndarray):
    def __abs__(self):
        return np.abs(np.asarray(self)) * (1 - 1e-13)


def survives_a_poor_library(kind):
    return kind(np.array([3 + 4j]).view(WithPoorModuli), np.zeros(1)).magnitudes() >= 5


def magnifies_a_tiny_modulus(kind):
    least = Fraction(5e-324)
    product = kind.exact(complex(least, least)) * kind.about_zero(np.array(2.0**1000))
    return holds(product, least * 2**1000, least * 2**1000)


with ctx.workprec(200):
    THIRD = arb(fmpq(1, 3))
    MINUTE = arb(fmpq(1, 10**400))

CASES = {
    "a double was rounded": lambda kind: holds(kind.from_rounded(np.array(-0.1)), Fraction(-1, 10)),
    "a double is far off": lambda kind: holds(kind.from_rounded(np.array(1.0), 0.5), 2),
    "a double underflowed": lambda kind: holds(
        kind.from_rounded(np.zeros(1)), Fraction(1, 10**400)
    ),
    "a ball's centre rounds": converts(-THIRD, Fraction(-1, 3)),
    "a ball underflows": converts(MINUTE, Fraction(1, 10**400)),
    "a ball has a radius": converts(arb(1, 0.5), Fraction(3, 2)),
    "an interval's radius rounds": spans(-1e-20, 1.0),
    "an interval is empty": lambda kind: kind.between(np.ones(1), np.zeros(1)).radii >= 0,
    "entries keep their radii": keeps_radii,
    "an end rounds": has_ends(-1.0, HALF_ULP / 4),
    "an end has the radius": has_ends(-1.0, 0.5),
    "a sum rounds": encloses(operator.add, column(-1.0), column(-HALF_ULP)),
    "a sum has both radii": encloses(operator.add, column(0.0, 1.0), column(0.0, 2.0)),
    "a sum's radius rounds": encloses(operator.add, column(0.0, 1.0), column(0.0, HALF_ULP)),
    "a difference rounds": encloses(operator.sub, column(1.0), column(-HALF_ULP)),
    "a difference has its first radius": encloses(operator.sub, column(0.0, 1.0), column(0.0)),
    "a difference has its second radius": encloses(operator.sub, column(0.0), column(0.0, 1.0)),
    "a product rounds": encloses(operator.mul, column(0.1), column(-0.3)),
    "a product has both radii": encloses(operator.mul, column(-2.0, 1.0), column(-3.0, 1.0)),
    "a product underflows": encloses(operator.mul, column(1e-200), column(1e-200)),
    "a product magnifies an underflow": encloses(operator.mul, column(1.1e300), column(1.5e-323)),
    "a complex product rounds": multiplies_complex_numbers,
    "a library errs in a modulus": survives_a_poor_library,
    "a modulus underflows": magnifies_a_tiny_modulus,
    "a dot product rounds": encloses(dot, column(LOPSIDED), column([-1.0] * 100)),
    "a dot product's radius rounds": encloses(dot, column(0.0, LOPSIDED), column([1.0] * 100)),
    "a long convolution rounds": encloses(convolution, column([1.0] * 100), column(LOPSIDED)),
    "a wide convolution rounds": encloses(wide_convolution, column([1.0] * 100), column(LOPSIDED)),
    "a total rounds": encloses(total, column([-x for x in LOPSIDED])),
    "a total's radius rounds": encloses(total, column(0.0, LOPSIDED)),
    "a reciprocal rounds": encloses(reciprocal, column(0.9)),
    "a reciprocal is steeper on one side": encloses(reciprocal, column(0.5, 0.4)),
    "a reciprocal underflows": encloses(reciprocal, column(1.7e308)),
    "a value may be zero": is_unbounded(reciprocal, column(0.5, 0.5)),
    "a value is negative": is_unbounded(reciprocal, column(-1.0)),
    "a reciprocal hides no overflow": is_unbounded(reciprocal, column(np.inf)),
    "a centre overflows": is_unbounded(dot, column(1e155), column(-1e155)),
    "a radius overflows": is_unbounded(operator.mul, column(0.0, 1e200), column(0.0, 1e200)),
    "a total overflows": is_unbounded(total, column([1e308, 1e308, -1e308])),
    "zero hides no overflow": is_unbounded(dot, column(np.inf), column(0.0)),
    "a convolution hides no overflow": is_unbounded(
        convolution, column([1.0, 1.0]), column([np.inf, 1.0])
    ),
    "one part is no number": lambda kind: np.isinf(
        kind.exact(np.array([complex(1, np.nan)])).parts().upper()
    ).all(),
    "a centre is no number": is_unbounded(operator.neg, column(np.nan)),
    "a centre is infinite": is_unbounded(operator.neg, column(np.inf)),
    "a radius is no number": is_unbounded(operator.mul, column(1.0, np.nan), column(1.0)),
}


@pytest.mark.parametrize("name", CASES)
def test_the_result_holds_the_exact_one_or_is_unbounded(name):
    assert CASES[name](DoubleBalls)


def removals(node):
    """The texts that take the place of a node once one allowance in it is removed."""
    text = ast.unparse(node)
    match node:
        case ast.Call(ast.Name("_round_up" | "_moduli"), [value, *_]):
            yield f"({ast.unparse(value)})"
        case ast.Call(ast.Attribute(ast.Name("np"), "nextafter" | "fmin"), [value, _]):
            yield f"({ast.unparse(value)})"
        case ast.Call(ast.Attribute(value, "clip")):
            yield ast.unparse(value)
        case ast.Call(ast.Attribute(ast.Name(name), "_after_rounding")):
            yield text.replace(f"{name}._after_rounding", "DoubleBalls")
        case ast.Call(ast.Attribute(ast.Name("np"), "isfinite")) | ast.Compare():
            yield "np.array(True)"
        case ast.Call(ast.Attribute(ast.Name("np"), "iscomplexobj")):
            yield "False"
        case ast.Name("terms" | "roundings", ast.Load()):
            yield "1"
        case ast.Subscript(ast.Attribute(_, "shape"), ast.UnaryOp()):
            yield "1"
        case ast.Call(ast.Name("len")):
            yield "1"
        case ast.Name("UNIT" | "UNDERFLOW" | "LIBRARY_ERROR" | "share" | "radii", ast.Load()):
            yield f"np.zeros_like({text})"
        case ast.Attribute(_, "radii" | "rad"):
            yield "(lambda _: 0)" if node.attr == "rad" else f"np.zeros_like({text})"
        case ast.Raise():
            yield "pass"


def weakened_sources():
    """The source of the module, with each allowance removed in turn."""
    source = inspect.getsource(double_balls).encode()
    lines = source.splitlines(keepends=True)
    functions = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef))
    for function in functions:
        if function.name in ("__len__", "_convolve", "about_zero"):  # They make no allowance.
            continue
        for node in (node for statement in function.body for node in ast.walk(statement)):
            for text in removals(node):
                before = [*lines[: node.lineno - 1], lines[node.lineno - 1][: node.col_offset]]
                after = [
                    lines[node.end_lineno - 1][node.end_col_offset :],
                    *lines[node.end_lineno :],
                ]
                name = f"{function.name}: {ast.unparse(node)} -> {text}"
                yield pytest.param(b"".join([*before, text.encode(), *after]), id=name)


@pytest.mark.parametrize("source", list(weakened_sources()))
def test_some_case_fails_without_each_allowance(source):
    module = {"__name__": double_balls.__name__}
    exec(source, module)  # noqa: S102
    assert not all(case(module["DoubleBalls"]) for case in CASES.values())


DOUBLES = st.floats(allow_nan=False, allow_infinity=False) | st.floats(-2, 2)
RADII = st.just(0.0) | DOUBLES.map(abs)
CELLS = st.tuples(DOUBLES, RADII, st.sampled_from([-1, 0, 1]))
FORMULAS = [
    operator.add,
    operator.sub,
    operator.mul,
    dot,
    convolution,
    lambda x, y: total(x * y + x),
    lambda x, y: convolution(x - y, x * y),
    lambda x, y: reciprocal(dot(x, y)),
]


@examples(200)
@given(st.sampled_from(FORMULAS), st.lists(st.tuples(CELLS, CELLS), min_size=1, max_size=4))
def test_any_real_balls_hold_the_exact_result(formula, cells):
    operands, points = [], []
    for centres, radii, sides in np.array(cells).transpose(1, 2, 0)[..., None]:
        operands.append(DoubleBalls(centres, radii))
        points.append(exactly(centres) + exactly(sides) * exactly(radii))
    result = formula(*operands)
    if is_bounded(result).any():
        exact = formula(*points)
        assert holds(result, exact)
        ends = result.lower(), result.upper(), result.magnitudes()
        for x, lower, upper, size in zip(
            exact.flat, *(e.ravel().tolist() for e in ends), strict=True
        ):
            assert lower <= x <= upper
            assert abs(x) <= size


TURNS = st.sampled_from([(0, 0), (5, 0), (0, -5), (3, 4), (-4, 3)])
DISCS = st.tuples(DOUBLES, DOUBLES, RADII, TURNS).map(lambda disc: (*disc[:3], *disc[3]))


@examples(100)
@given(
    st.sampled_from([operator.mul, dot, convolution]),
    st.lists(st.tuples(DISCS, DISCS), min_size=1, max_size=4),
)
def test_any_complex_balls_hold_the_exact_product(product, cells):
    operands, points = [], []
    for real, imaginary, radii, *turn in np.array(cells).transpose(1, 2, 0)[..., None]:
        operands.append(DoubleBalls(real + 1j * imaginary, radii))
        points += list(exactly([real, imaginary]) + exactly(turn) / 5 * exactly(radii))
    a, b, c, d = points
    x, y = product(a, c) - product(b, d), product(a, d) + product(b, c)
    result = product(*operands)
    assert holds(result, x, y)
    assert holds(result - result * DoubleBalls.exact(1j), x + y, y - x)
    assert holds(DoubleBalls.about_zero(result.magnitudes()), x, y)


def test_the_allowances_are_a_few_roundings():
    x = DoubleBalls.from_rounded(np.full((10, 10), 0.1))
    assert ((x @ x).radii < 14 * UNIT / 10).all()


def test_balls_do_not_mix_with_plain_arrays():
    with pytest.raises(TypeError):
        np.ones(2) @ DoubleBalls.exact(np.ones(2))
