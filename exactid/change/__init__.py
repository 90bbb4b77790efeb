"""Structural change: tests, partitions, and change that is guaranteed under bounded errors."""

from exactid.change.breaks_result import Breaks
from exactid.change.detection import (
    breaks,
    chow,
    coefficient_test,
    partition,
    sequential_test,
)
from exactid.change.guaranteed import GuaranteedChange, guaranteed_change
from exactid.change.partitions import Option, Partition, Segment
from exactid.change.record import Point
from exactid.change.result import ChangeTest
from exactid.change.simultaneous import ReducedForm, SimultaneousSystem

__all__ = [
    "Breaks",
    "ChangeTest",
    "GuaranteedChange",
    "Option",
    "Partition",
    "Point",
    "ReducedForm",
    "Segment",
    "SimultaneousSystem",
    "breaks",
    "chow",
    "coefficient_test",
    "guaranteed_change",
    "partition",
    "sequential_test",
]
