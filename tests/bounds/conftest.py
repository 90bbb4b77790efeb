from collections import Counter

import pytest


class Tally(Counter):
    """How often each outcome came up among a property test's examples."""

    def add(self, outcome):
        self[outcome] += 1

    def share(self, *outcomes):
        return sum(self[outcome] for outcome in outcomes) / self.total()


@pytest.fixture
def tally():
    """A method that never answers is sound too, so soundness tests also count its answers."""
    return Tally()


@pytest.fixture
def brief(monkeypatch):
    """A small budget, which keeps a property test quick and runs out in mid-question too."""
    monkeypatch.setattr("exactid.bounds.core.options.WORK", 1.5e7)
