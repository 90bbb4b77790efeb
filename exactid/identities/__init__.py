"""Proving and refuting matrix identities, and testing other claims on exact instances."""

from exactid.identities.falsification import Draw, Search, falsify
from exactid.identities.prover import prove
from exactid.identities.result import Counterexample, Proof, Step

__all__ = ["Counterexample", "Draw", "Proof", "Search", "Step", "falsify", "prove"]
