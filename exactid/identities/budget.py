"""Limits on work. They count operations and not time, so a verdict is the same on any machine."""

from dataclasses import dataclass


class OutOfReach(Exception):
    """A method cannot go on, which says nothing about the claim."""


@dataclass
class Budget:
    """The work that a method may still do, in units of its own."""

    remaining: float

    def spend(self, work: float) -> None:
        self.remaining -= work
        if self.remaining < 0:
            raise OutOfReach("it ran out of its budget of work")
