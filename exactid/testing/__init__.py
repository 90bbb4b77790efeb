"""Test your own float code against exact answers."""

from exactid.testing.designs import Design, SurSystem, covariances, designs, sur_systems

__all__ = ["Design", "SurSystem", "covariances", "designs", "sur_systems"]
