"""A claim to decide, with the budget of work that each method may spend on it."""

import random
from dataclasses import dataclass

from exactid.identities.budget import Budget
from exactid.identities.certificate import Certificate
from exactid.identities.instances.construction import Builder
from exactid.identities.language.expressions import Claim
from exactid.identities.language.substitution import Substitution

_TESTING_WORK = 1e7
REWRITING_WORK = 1.5e5
GENERIC_WORK = 2e6
_FLOAT_WORK = 2e5
"""Each budget is some seconds of its method, in that method's own units."""
SEEKING_SHARE = 1 / 10
"""Each search for instances of a rare kind gets this share of the testing budget: about a second.
"""


@dataclass(frozen=True)
class Citation:
    """A use of an earlier lemma. That has a `certificate` only if it is proved with no pivot."""

    name: str
    claim: Claim
    certificate: Certificate | None
    substitution: Substitution


@dataclass(frozen=True)
class Task:
    """A claim, with the settings that say how hard to try. One from a file has a name."""

    claim: Claim
    max_size: int
    effort: int
    seed: int
    name: str = ""
    citations: tuple[Citation, ...] = ()

    def testing_budget(self, share: float = 1) -> Budget:
        return Budget(share * self.effort * _TESTING_WORK)

    def float_budget(self) -> Budget:
        return Budget(self.effort * _FLOAT_WORK)

    def new_builder(self, share: float = 1) -> Builder:
        """Return a builder of instances that starts from the seed, with a budget of its own."""
        return Builder(self.claim, random.Random(self.seed), self.testing_budget(share))
