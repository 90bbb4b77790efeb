"""The check of the model that every run makes. It is worked out in floats, so it is no claim."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from exactid.arithmetic.named import Named
from exactid.bounds.core.model_set import float_matrix
from exactid.bounds.core.problem import Coefficients, Problem
from exactid.bounds.core.simulation import Simulator
from exactid.bounds.diagnosis.lacking_terms import LackingTerms, lacking_terms
from exactid.bounds.diagnosis.spikes import Spikes, spikes
from exactid.bounds.prove.hull.outlier_cases import without_rows


@dataclass(frozen=True)
class ModelCheck:
    """The terms that the model seems to lack, any spikes, and how well the nominal model simulates.

    `fits` has each state's fit in per cent, from a simulation in so many `stretches`. If there is
    a nominal model and no fit, `obstacle` says why.
    """

    lacking: LackingTerms | None = None
    spikes: Spikes | None = None
    fits: Named[Fraction] | None = None
    stretches: int = 1
    obstacle: str | None = None


def check_model(
    problem: Problem, nominal: Coefficients | None, suspect_rows: Sequence[int]
) -> ModelCheck:
    """Look for lacking terms, and simulate the record. Both do without the suspect rows.

    Longer lags would also undo a spike, so the search for terms does without those too.
    """
    problem = _without(problem, suspect_rows)
    found = spikes(problem)
    lacking = lacking_terms(_without(problem, found.rows if found else ()))
    if nominal is None or not len(problem.times):
        return ModelCheck(lacking, found)
    simulator = Simulator(problem)
    with np.errstate(all="ignore"):
        misfits = simulator.misfits(float_matrix(nominal))
        obstacle = simulator.obstacle or "the nominal model is unstable, or settles too slowly"
    if misfits is None:
        return ModelCheck(lacking, found, obstacle=obstacle)
    states = [problem.model.series[state].name for state in problem.states]
    fits = Named([round(100 * (1 - Fraction(misfit)), 1) for misfit in misfits.tolist()], states)
    return ModelCheck(lacking, found, fits, simulator.stretches)


def _without(problem: Problem, rows: Sequence[int]) -> Problem:
    """Return the problem without the equations that read these rows, which count from 1."""
    return without_rows(problem, [row - 1 for row in rows]) if rows else problem
