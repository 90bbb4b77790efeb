"""Process models by output error: gain, time constants and dead time, proved for all that fit."""

from exactid.process.identification import identify
from exactid.process.models import ProcessModel
from exactid.process.ranges import ProvedRange
from exactid.process.result import Process
from exactid.process.tuning import Tuning
from exactid.process.validation import SimulatedRecord

__all__ = ["Process", "ProcessModel", "ProvedRange", "SimulatedRecord", "Tuning", "identify"]
