"""How to make a model smaller, in the words of the arguments that described it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from exactid.arguments import argument
from exactid.display.blocks import listed


@dataclass(frozen=True, eq=False)
class Roles:
    """What a user chose who gave lags, and so wrote no term that could be dropped.

    `terms` has the names of the terms that each state and each input makes, the most recent first.
    """

    states: tuple[str, ...]
    inputs: tuple[str, ...]
    terms: Mapping[str, tuple[str, ...]]

    def advise_dropping_terms(self, names: Collection[str]) -> str:
        """Say how to be rid of these terms, in a clause that starts in lower case."""
        owners = [owner for owner, terms in self.terms.items() if set(terms) & set(names)]
        if not owners:  # They were added to those that the lags make.
            return f"drop {listed(list(names))}"
        if idle := [owner for owner in owners if self.terms[owner][0] in names]:
            return self.advise_dropping(idle)
        keywords = dict.fromkeys("lags" if name in self.states else "input_lags" for name in owners)
        return f"give fewer lags in {listed(list(map(argument, keywords)))}"

    def advise_dropping(self, variables: Collection[str]) -> str:
        """Say how to leave out these states and inputs, in a clause that starts in lower case."""
        states = [name for name in self.states if name not in variables]
        inputs = [name for name in self.inputs if name not in variables]
        if not states:
            return f"name a column that varies in {argument('states', ...)}"
        cure = f"leave out {listed(list(variables))} by passing {argument('states', states)}"
        if inputs:
            return f"{cure} and {argument('inputs', inputs)}"
        return f"{cure} and no {argument('inputs')}" if self.inputs else cure
