"""The default audit catches every faulty solver. To be quick, this stops at the first failure."""

import inspect

import pytest
import scipy.linalg

from exactid.testing import audit
from exactid.testing.judging import Judge
from tests.testing.faulty_solvers import FAULTY
from tests.testing.sound_solvers import riccati_by_doubling

DEFAULTS = {name: each.default for name, each in inspect.signature(audit).parameters.items()}
SOLVERS = [(kind, solver) for kind, solvers in FAULTY.items() for solver in solvers]


@pytest.mark.parametrize(("kind", "solver"), SOLVERS, ids=[each.__name__ for _, each in SOLVERS])
def test_a_faulty_solver_is_caught(kind, solver, monkeypatch):
    # SciPy's solver fails the audit itself, which must not be why those built on it are caught.
    monkeypatch.setattr(scipy.linalg, "solve_discrete_are", riccati_by_doubling)
    kind, function = (
        ("ols", lambda y, x: solver(x, y)) if kind == "least_squares" else (kind, solver)
    )
    judge = Judge.read(kind, *(DEFAULTS[name] for name in ("figure", "cov", "verdicts", "slack")))
    cases = judge.family.source.sample(DEFAULTS["conditions"], DEFAULTS["cases"])
    assert any(judge.of_function(function, case).fault for _, case in cases)
