"""The search for a refutation on fewer rows, which shows the user which rows conflict."""

from exactid.bounds.core.box_proof import BoxProof
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.problem import Problem
from exactid.bounds.prove.contraction import Contraction

# A first box on few rows takes an exact inverse. It costs this much for each equation and term⁴.
_COST_OF_AN_INVERSE = 20


def shorter_refutation(
    problem: Problem, proof: BoxProof, method: str, budget: SolverBudget
) -> BoxProof:
    """Return a refutation on fewer rows if one is found, and otherwise the given proof.

    It is sought among the rows of the proof's last step, and then among all of its rows.
    """
    n, d = problem.shape
    if _COST_OF_AN_INVERSE * n * d**4 > budget.left:
        return proof
    # One equation's conflict needs only d + 1 rows, so a proof on over twice that is tried afresh.
    ample = 2 * (d + 1)
    for rows in (proof.last_rows, proof.rows):
        if not budget.is_spent and (len(rows) < len(proof.rows) or len(rows) > ample):
            trial = Contraction(problem.on_rows(sorted(rows)), method, budget).run().prover
            if trial.is_refuted and len(trial.proof.rows) < len(proof.rows):
                return shorter_refutation(problem, trial.proof, method, budget)
    return proof
