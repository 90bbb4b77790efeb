"""The enclosures of the Riccati and Lyapunov equations, against eigenvectors in mpmath."""

from fractions import Fraction as F

import mpmath
import numpy as np
import pytest

from exactid.arithmetic.matrices import to_array
from exactid.testing import generators
from exactid.testing.generators import STYLES, CaseRecipe
from exactid.testing.matrix_equations import RiccatiData, brackets, enclose_riccati


def exact(matrix):
    return to_array(np.vectorize(F, otypes=[object])(np.atleast_2d(matrix).astype(object)))


def equation(*matrices):
    return RiccatiData(*map(exact, matrices))


def long_floats(matrix):
    return mpmath.matrix([[mpmath.mpf(int(v.p)) / int(v.q) for v in row] for row in matrix])


def by_stable_subspace(data):
    """Solve by the pencil's stable eigenvectors, which Cayley's transform puts on the left."""
    a, b, q, r = (np.array(long_floats(m).tolist()) for m in data)
    n = len(a)
    g = b @ np.array((mpmath.matrix(r) ** -1).tolist()) @ b.T
    left = mpmath.matrix(np.block([[a, 0 * a], [-q, np.eye(n)]]))
    right = mpmath.matrix(np.block([[np.eye(n), g], [0 * a, a.T]]))
    values, vectors = mpmath.eig((left - right) ** -1 * (left + right))
    stable = np.array(vectors.tolist())[:, [value.real < 0 for value in values]]
    return mpmath.matrix(stable[n:]) * mpmath.matrix(stable[:n]) ** -1


@pytest.mark.parametrize("style", range(STYLES))
@pytest.mark.parametrize("condition", [10, 10**13])
def test_the_enclosure_is_narrow_and_holds_the_stabilising_solution(condition, style):
    data = equation(
        *generators.riccati_equation(CaseRecipe(condition, style, 4 + style, 0)).values()
    )
    found = enclose_riccati(data)
    with mpmath.workdps(150):
        gap = by_stable_subspace(data) - long_floats(found.centre)
        assert max(map(abs, gap)) <= long_floats([[found.radius]])[0]
    assert found.radius * 10**30 < abs(found.centre).max()


@pytest.mark.parametrize(
    ("matrices", "solution"),
    [
        ((2, 1, 0, 1), 3),  # Zero solves it too, but does not stabilise.
        ((2, 1, 1, 0), 1),  # R is singular.
        ((0.5, 0, -3, 1), -4),  # It is Lyapunov's equation.
    ],
)
def test_edge_cases_with_rational_solutions(matrices, solution):
    found = enclose_riccati(equation(*matrices))
    assert abs(found.centre[0, 0] - solution) <= found.radius < exact(1e-40)[0, 0]


@pytest.mark.parametrize("matrices", [(2, 0, 1, 1), (1, 0, 1, 1), (1, 1, 0, 1), (0.5, 1, -1, 1)])
def test_nothing_is_proved_where_no_solution_stabilises(matrices):
    assert enclose_riccati(equation(*matrices)) is None


@pytest.mark.parametrize(
    ("matrices", "lower", "upper", "holds"),
    [
        ((2, 1, 0, 1), 2.5, 3.5, True),
        ((2, 1, 0, 1), 3.25, 3.5, False),
        ((2, 1, 0, 1), 2.5, 2.75, False),
        ((2, 1, 0, 1), 0, 0, False),  # F(L) = L at the solution that does not stabilise.
        ((2, 1, 0, 1), 1, -0.5, False),  # Only their order is wrong.
        ((2, 1, 0, 1), -2, -0.5, False),  # Only R + BᵀLB is wrong.
    ],
)
def test_each_condition_of_the_proof_is_needed(matrices, lower, upper, holds):
    assert brackets(equation(*matrices), exact(lower), exact(upper)) is holds
