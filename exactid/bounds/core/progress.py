"""Saying how far along `certify` is."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum


class Stage(IntEnum):
    BOX = 1
    WITNESSES = 2
    """And the refinements that lean on them."""
    FINDINGS = 3
    """The consequences or, if no model fits, the diagnosis."""


@dataclass
class Progress:
    """Puts the run and the stage before each message. A sweep or a validation has several runs."""

    report: Callable[[str], None]
    runs: int = 1
    run: int = 0
    stage: Stage | None = None

    def begin_run(self) -> None:
        self.run += 1
        self.stage = Stage.BOX

    def say(self, message: str) -> None:
        run = f"Run {self.run} of {self.runs}. " if self.runs > 1 else ""
        stage = f"Stage {self.stage.value} of {len(Stage)}. " if self.stage else ""
        self.report(run + stage + message)
