"""How many examples a property test runs under each Hypothesis profile."""

from hypothesis import settings

QUICK = 40
THOROUGH = 1000


def examples(quick):
    """Settings for so many examples in a quick run, and in proportion under another profile."""
    return settings(max_examples=quick * settings().max_examples // QUICK)
