"""Test your own float code against exact answers. See docs/guides/testing.md."""

from importlib.util import find_spec

from exactid.errors import missing_extra

if find_spec("hypothesis") is None:
    raise missing_extra("exactid.testing", "Hypothesis", "testing")

from exactid.testing.accuracy import correct_digits
from exactid.testing.assertions import (
    NothingAskedWarning,
    assert_digits,
    assert_encloses,
    assert_solves,
    assert_standard_errors,
    assert_within_conditioning,
)
from exactid.testing.auditing import audit
from exactid.testing.kinds import CustomKind, problems
from exactid.testing.regressions import (
    Design,
    InstrumentedDesign,
    SurSystem,
    covariances,
    designs,
    instrumented_designs,
    sur_systems,
)
from exactid.testing.report import Audit, Level
from exactid.testing.systems import (
    BrokenSystem,
    Observations,
    VarSystem,
    bounded_observations,
    coefficient_matrices,
    observe,
    structures,
    systems_with_a_break,
    var_systems,
)

__all__ = [
    "Audit",
    "BrokenSystem",
    "CustomKind",
    "Design",
    "InstrumentedDesign",
    "Level",
    "NothingAskedWarning",
    "Observations",
    "SurSystem",
    "VarSystem",
    "assert_digits",
    "assert_encloses",
    "assert_solves",
    "assert_standard_errors",
    "assert_within_conditioning",
    "audit",
    "bounded_observations",
    "coefficient_matrices",
    "correct_digits",
    "covariances",
    "designs",
    "instrumented_designs",
    "observe",
    "problems",
    "structures",
    "sur_systems",
    "systems_with_a_break",
    "var_systems",
]
