"""Choosing which terms belong in each equation, and the condition for dropping a true one."""

from exactid.model.structure import Structure
from exactid.structure.conditions import Condition, Reduction
from exactid.structure.reducing import reduction
from exactid.structure.result import Ranked, Selection
from exactid.structure.samples import Repetition
from exactid.structure.selection import select
from exactid.structure.trial import Trial, reduction_trial

__all__ = [
    "Condition",
    "Ranked",
    "Reduction",
    "Repetition",
    "Selection",
    "Structure",
    "Trial",
    "reduction",
    "reduction_trial",
    "select",
]
