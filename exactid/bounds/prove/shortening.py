"""When no model fits: which rows conflict."""

from exactid.bounds.core.box_proof import BoxProof
from exactid.bounds.core.budget import SolverBudget
from exactid.bounds.core.problem import Problem
from exactid.bounds.prove.contraction import Contraction


def shorter_refutation(
    problem: Problem, proof: BoxProof, method: str, budget: SolverBudget
) -> BoxProof:
    """A proof on fewer rows, if the rows of the last step conflict by themselves."""
    # One equation's conflict needs only d + 1 rows, so a proof on over twice that is tried afresh.
    ample = 2 * (len(problem.model.terms) + 1)
    for rows in (proof.last_rows, proof.rows):
        if not budget.is_spent and (len(rows) < len(proof.rows) or len(rows) > ample):
            trial = Contraction(problem.on_rows(sorted(rows)), method, budget).run().prover
            if trial.is_refuted and len(trial.proof.rows) < len(proof.rows):
                return shorter_refutation(problem, trial.proof, method, budget)
    return proof
