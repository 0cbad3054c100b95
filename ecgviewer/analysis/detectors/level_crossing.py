"""Borodin's level-crossing detector: a QRS is where the signal crosses many levels in a short time."""

from ecgviewer.analysis.detectors import crossings
from ecgviewer.analysis.detectors.grid import Trace
from ecgviewer.analysis.stretch import Detection, Stretch, WorkingSignal
from ecgviewer.arrays import Floats

PARAMETERS = crossings.PARAMETERS
BAND_HZ = (4.0, 25.0)


def detect(stretch: Stretch, **parameters: float) -> Detection:
    return crossings.Sampler(**parameters).detect(stretch, _signal)


def working_signal(stretch: Stretch, lead: int, **parameters: float) -> WorkingSignal:
    return crossings.Sampler(**parameters).shown(Trace.of(stretch, lead), _signal, "Signal, in beat heights")


def _signal(trace: Trace) -> Floats:
    return trace.band(*BAND_HZ)
