"""The search for a counterexample that random instances miss, or that is short to write."""

from exactid.errors import InputError
from exactid.identities.derivation import Derivation
from exactid.identities.instances import shrinking
from exactid.identities.instances.descent import failure_at_large_sizes, failure_at_small_sizes
from exactid.identities.instances.evaluation import Instance
from exactid.identities.instances.sampling import Survey
from exactid.identities.instances.singular import failure_where_singular, rank_deciders
from exactid.identities.task import SEEKING_SHARE, Task

_READABLE_LENGTH = 100
"""A counterexample is readable up to this many bits: about three 2 × 2 matrices of two-digit
entries."""


def find_rare_failure(task: Task, survey: Survey, found: Derivation | None) -> Instance | None:
    """Return a simplified counterexample of a kind that random instances miss, or None.

    It is sought where a pivot or an operand of pinv is singular. For an inequality with no proof,
    it is also sought by descent in floats.
    """
    claim = task.claim
    defined = survey.defined or [each.sizes for each in survey.unusual]
    if claim.inequalities:  # Descent may meet them at sizes where no instance was built.
        defined = [*defined, *survey.untried]
    if not defined:
        return None
    nodes = found.pivots if found else rank_deciders(claim)
    work = task.testing_budget(SEEKING_SHARE).remaining
    failure = failure_where_singular(claim, nodes, defined, task.seed, work)
    if not (found or claim.relation == "=="):
        failure = (
            failure
            or failure_at_small_sizes(task.new_builder(), defined, task.float_budget())
            or failure_at_large_sizes(task.new_builder(), defined[0], task.float_budget())
        )
    if failure is None:
        return None
    _require_symmetric(failure)
    return _simplify_failure(task, failure)


def _simplify_failure(task: Task, failure: Instance) -> Instance:
    return shrinking.simplify_failure(task.new_builder(SEEKING_SHARE), failure)


def readable_failure(task: Task, survey: Survey) -> Instance | None:
    """Return a counterexample that is short to write, if the survey found any.

    Random instances may refute an inequality only at large sizes, so small sizes are tried again.
    """
    if (first := survey.failure) is None:
        return None
    _require_symmetric(first)
    failure = shrinking.small_failure(task.new_builder(), first.sizes) or first
    if task.claim.relation == "==":
        return failure
    failures = [_simplify_failure(task, failure)]
    if shrinking.written_length(failures[0].matrices) > _READABLE_LENGTH:
        defined = [*survey.defined, first.sizes]
        if found := failure_at_small_sizes(task.new_builder(), defined, task.float_budget()):
            failures.append(_simplify_failure(task, found))
    return min(failures, key=lambda each: shrinking.written_length(each.matrices))


def _require_symmetric(failure: Instance) -> None:
    """Refuse an inequality whose difference is not symmetric: it is meaningless, not false."""
    difference = failure.difference()
    if failure.claim.relation != "==" and (difference != difference.T).any():
        raise InputError(
            f'"{failure.claim.relation}" orders symmetric matrices, but the difference of these '
            "sides need not be symmetric; declare its matrices symmetric, or add the transposes"
        )
