"""Proving and refuting matrix identities, and testing other claims on exact instances.

`prove` reads a claim in `language/`, tries it on exact `instances/`, and proves it for every size
by `rewriting/`. Those two use the language, and not each other. What they find counts only once
`identity_checker.py` has passed its certificate. `falsify` uses none of these.
"""

from exactid.identities.appendix import Appendix
from exactid.identities.draw import Draw
from exactid.identities.falsification import Search, falsify
from exactid.identities.language.to_sympy import pinv, vec
from exactid.identities.prover import prove
from exactid.identities.result import Counterexample, Proof, Step

__all__ = [
    "Appendix",
    "Counterexample",
    "Draw",
    "Proof",
    "Search",
    "Step",
    "falsify",
    "pinv",
    "prove",
    "vec",
]
