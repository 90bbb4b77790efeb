"""Proving and refuting matrix identities, and testing other claims on exact instances.

`prove` reads a claim in `language/`, tries it on exact `instances/`, and proves it for every size
by `rewriting/`. Those two use the language, and not each other. `falsify` uses none of the three.
"""

from exactid.identities.draw import Draw
from exactid.identities.falsification import Search, falsify
from exactid.identities.prover import prove
from exactid.identities.result import Counterexample, Proof, Step

__all__ = ["Counterexample", "Draw", "Proof", "Search", "Step", "falsify", "prove"]
