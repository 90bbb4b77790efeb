"""A bracket on the least disturbance at which a model fits, for a problem that was refuted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from exactid.arguments import argument
from exactid.arithmetic.columns import Floats
from exactid.arithmetic.decimals import exact_text, round_to_digits
from exactid.arithmetic.rationals import to_float
from exactid.bounds.core import progress
from exactid.bounds.core.box_proof import BoxProver, Combination, Kind
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.options import SolverOptions
from exactid.bounds.core.problem import Coefficients, Problem, centre_and_radius, floats
from exactid.bounds.prove.contraction import Contraction
from exactid.bounds.prove.hull.contract import contract_hull
from exactid.bounds.prove.hull.relaxation import Relaxation
from exactid.bounds.prove.joint import contract
from exactid.bounds.prove.witnesses.search import WitnessSearch
from exactid.bounds.prove.witnesses.vertices import few_rows_need_errors, is_large
from exactid.checker import Box
from exactid.display.blocks import Block, listed
from exactid.display.result import Result

_DIGITS = 6
# The solver's least value is moved by these shares in turn, until exact arithmetic confirms it. A
# refutation needs no margin, so it starts nearer.
_SHARES = (2e-5, 1e-3, 1e-2, 0.1, 0.5)
_NEAREST_REFUTATION = 1e-7
# Projections are tried in turn with these shares of what a row's errors can do left unused.
_UNUSED_REACH = (0.002, 0.01, 0.03, 0.1, 0.2, 0.4, 0.7, 1.0)
# An ample disturbance is this multiple of the largest residual, which is worked out to this share
# of its tolerance. No disturbance below that share of the ample one is tried.
_AMPLE = 1.01
_ACCURACY = 1e-9
# The bracket takes several searches, and so gets this many times the work of one stage.
_BRACKETING_SHARE = 2
# What each stage may use of the budget that is left, so that the later ones are not starved.
_FIRST_BOX_SHARE = 0.3
_WITNESS_SHARE = 0.4
_HULL_SHARE = 0.4
_JOINT_SHARE = 0.3


@dataclass(frozen=True, repr=False)
class LeastDisturbance(Result):
    """A bracket on the least disturbance at which a model fits: the error of the minimax fit.

    All states share one bound. Each number is a value of `disturbance`, so a forcing's error comes
    on top. They are proved in the run; certify at one of them for a certificate.

    Attributes
    ----------
    lower : Fraction
        No model fits at this disturbance, unless it is 0.
    upper : Fraction
        A witness fits at this disturbance.
    by_state : dict of str to Fraction
        For each state, a disturbance that is too small whatever the others have, or 0.
    status : {"bracketed", "bounded_above"}
        The second if `lower` is 0.
    notes : tuple of str
        Advice on using the bracket.

    Examples
    --------
    >>> from exactid import certify
    >>> least = certify([1, 1, 3], lags=1, error=0).least_disturbance
    >>> least.status, least.lower < 1 <= least.upper
    ('bracketed', True)
    """

    lower: Fraction
    upper: Fraction
    by_state: dict[str, Fraction]

    @property
    def status(self) -> Literal["bracketed", "bounded_above"]:
        """Whether a lower end was proved too."""
        return "bracketed" if self.lower else "bounded_above"

    @property
    def notes(self) -> tuple[str, ...]:
        """Advice on using the bracket."""
        return (
            f"Choose {argument('disturbance')} from what you know of the system. Bounds just above "
            "the least value are fragile: they are narrow only because hardly any model fits.",
        )

    def _blocks(self) -> Sequence[Block]:
        ends = f"one fits at {exact_text(self.upper)}"
        if self.lower:
            ends = f"no model fits at {exact_text(self.lower)}, and {ends}"
        text = f"Least disturbance, if all states share one bound: {ends}."
        needs = [f"{state} needs over {exact_text(v)}" for state, v in self.by_state.items() if v]
        if needs and len(self.by_state) > 1:
            text += f" Whatever the others have, {listed(needs)}."
        return [text, *self.notes]

    def _record(self) -> Mapping[str, Any]:
        return {"status": self.status, **vars(self), "notes": self.notes}


def least_disturbance(problem: Problem, options: SolverOptions) -> LeastDisturbance | None:
    """Return the bracket for a refuted problem, or None if floats cannot fit the data."""
    budget = options.budget(_BRACKETING_SHARE)
    progress.say("Bracketing the least disturbance")
    may_project = is_large(problem, budget.left)
    if (ample := _ample_disturbance(problem, budget)) is None:
        return None
    stated = min(problem.stated_disturbances)
    names = [problem.model.series[state].name for state in problem.states]
    with budget.share(_FIRST_BOX_SHARE):
        loose = Contraction(problem.with_disturbance(ample), "hull", budget).run()
    zeros = dict.fromkeys(names, Fraction(0))
    if not loose.prover.is_complete:
        return LeastDisturbance(lower=stated, upper=ample, by_state=zeros)
    box = loose.prover.box
    with budget.share(_WITNESS_SHARE):
        projected = _disturbance_by_projection(loose.problem, box, budget) if may_project else None
        witnessed = projected or _witnessed_disturbance(loose.problem, box, budget)
    roomy = problem.with_disturbance(witnessed)
    prover = BoxProver(roomy.model, box)
    with budget.share(_HULL_SHARE):
        contract_hull(roomy, prover, budget)
    by_state = {
        name: _refuted_for_one_state(roomy, prover.box, i, budget) for i, name in enumerate(names)
    }
    lower = max(stated, *by_state.values())
    if loose.theorem_used:  # The theorem's box depends on every state's disturbance.
        by_state = zeros
    if options.method != "hull" and not projected:
        with budget.share(_JOINT_SHARE):
            contract.contract_jointly(roomy, prover, budget)
        lower = max(lower, _refuted_for_all_states(roomy, prover, budget))
    return LeastDisturbance(lower=lower, upper=witnessed, by_state=by_state)


def _ample_disturbance(problem: Problem, budget: SolverBudget) -> Fraction | None:
    """Return a disturbance at which least squares, moved within the priors, is a witness."""
    phi = problem.regressors
    n, d = problem.shape
    scale = np.abs(phi).max(axis=0)
    if not (np.isfinite(phi).all() and np.isfinite(problem.responses).all()):
        return None
    scale[scale == 0] = 1
    fit = np.linalg.lstsq(phi / scale, problem.responses.T)[0].T / scale
    if not np.isfinite(fit).all():
        return None
    point = [
        [_clip_to_prior(problem, (i, j), Fraction(fit[i, j])) for j in range(d)] for i in range(n)
    ]
    needed = _largest_residuals(problem, point) * _AMPLE - floats(problem.forcing_errors)
    if not 0 <= needed.max() < np.inf:
        return None
    bound = round_to_digits(Fraction(needed.max()), _DIGITS, "up")
    search = WitnessSearch(problem.with_disturbance(bound), _box_at(point), budget)
    return bound if search.accept(point, np.zeros(problem.values.shape)) else None


def _box_at(point: Coefficients) -> Box:
    return {(i, j): (a, a) for i, row in enumerate(point) for j, a in enumerate(row)}


def _clip_to_prior(problem: Problem, key: tuple[int, int], value: Fraction) -> Fraction:
    lower, upper = problem.model.priors.get(key, (None, None))
    value = value if lower is None else max(value, lower)
    return value if upper is None else min(value, upper)


def _largest_residuals(problem: Problem, point: Coefficients) -> Floats:
    accuracies = [_ACCURACY * problem.tolerance(i, np.abs(floats(a))) for i, a in enumerate(point)]
    residuals = [problem.residuals(i, a, accuracies[i]) for i, a in enumerate(point)]
    return np.array([np.abs(row).max() for row in residuals])


def _disturbance_by_projection(problem: Problem, box: Box, budget: SolverBudget) -> Fraction | None:
    """Return a disturbance at which the hull's minimax fit is a witness, with projected errors.

    The result is None if many rows need errors. They then share them, which takes the joint
    programme.
    """
    if (point := _hull_minimax(problem, box, budget)) is None:
        return None
    largest = np.abs(problem.responses - point @ problem.regressors.T).max(axis=1)
    largest -= floats(problem.forcing_errors)
    reach = np.abs(problem.error_factors(point)).sum(axis=1)
    for unused in _UNUSED_REACH:
        needed = (largest - (1 - unused) * reach).max() * (1 + _SHARES[0])
        if 0 < needed < problem.stated_disturbances[0]:
            bound = round_to_digits(Fraction(needed), _DIGITS, "up")
            search = WitnessSearch(problem.with_disturbance(bound), box, budget)
            if search.approach_point(point, point):
                return bound if few_rows_need_errors(search) else None
    return None


def _hull_minimax(problem: Problem, box: Box, budget: SolverBudget) -> Floats | None:
    """Return the coefficients that need the least disturbance, if no error is shared."""
    n, d = problem.shape
    rows = []
    for i in range(n):
        if (move := Relaxation(problem, box, i, budget).minimax_move()) is None:
            return None
        centre, _ = centre_and_radius(box, i, d)
        rows.append(floats(centre) + move)
    return np.array(rows)


def _witnessed_disturbance(problem: Problem, box: Box, budget: SolverBudget) -> Fraction:
    """Return a disturbance at which a witness exists: at worst the problem's, which has one."""
    ample = problem.stated_disturbances[0]
    search = WitnessSearch(problem, box, budget)
    unit = np.full(problem.shape[0], float(ample))
    point = search.best_fit(least=-1, elastic=unit)
    found = contract.least_excess(
        problem, BoxProver(problem.model, _box_at(point)), unit, budget, least=-1
    )
    needed = max(1 + found[0], _ACCURACY) if found else 1
    # The solver's margins are shares of the whole disturbance, the forcing's error included.
    extra = max(problem.forcing_errors)
    trials = [ample * Fraction(needed * (1 + s)) + extra * Fraction(s) for s in _SHARES]
    for trial in trials:
        if trial < ample:
            bound = round_to_digits(trial, _DIGITS, "up")
            if WitnessSearch(problem.with_disturbance(bound), box, budget).find_errors(point):
                return bound
    return ample


def _refuted_for_one_state(problem: Problem, box: Box, i: int, budget: SolverBudget) -> Fraction:
    """Return a disturbance that equation i's hull refutes, or else 0."""
    relaxation = Relaxation(problem, box, i, budget)
    found = relaxation.least_excess() if len(relaxation.places) else None
    if found is None:
        return Fraction(0)
    estimate = to_float(problem.stated_disturbances[i]) + found[0] * relaxation.unit
    return _refuted_disturbance_near(problem, box, "hull", found[1], estimate)


def _refuted_for_all_states(problem: Problem, prover: BoxProver, budget: SolverBudget) -> Fraction:
    """Return a disturbance, shared by all states, that the joint method refutes, or else 0."""
    stated = floats(problem.stated_disturbances)
    found = contract.least_excess(problem, prover, stated, budget, least=-1)
    if found is None:
        return Fraction(0)
    estimate = stated[0] * (1 + found[0])
    return _refuted_disturbance_near(problem, prover.box, "joint", found[1], estimate)


def _refuted_disturbance_near(
    problem: Problem, box: Box, kind: Kind, combination: Combination, estimate: float
) -> Fraction:
    """Return a disturbance just under `estimate` that the combination refutes, or else 0.

    The box holds for the problem's own disturbance, and so for any smaller one.
    """
    if 0 < estimate < np.inf:
        for share in (_NEAREST_REFUTATION, *_SHARES):
            bound = round_to_digits(Fraction(estimate * (1 - share)), _DIGITS, "down")
            smaller = bound <= problem.stated_disturbances[0]
            prover = BoxProver(problem.with_disturbance(bound).model, box)
            if smaller and prover.refute(kind, combination):
                return bound
    return Fraction(0)
