"""Borodin's level-crossing detector behind the Teager-Kaiser energy operator.

Departure: the operator's neighbours are a fixed time away, not one sample.
"""

import numpy as np

from ecgviewer.analysis.detectors import crossings
from ecgviewer.analysis.detectors.grid import Trace
from ecgviewer.analysis.stretch import Detection, Stretch, WorkingSignal
from ecgviewer.arrays import Floats

PARAMETERS = crossings.PARAMETERS
BAND_HZ = (4.0, 25.0)
LAG_S = 0.016
ROOT = 0.5


def detect(stretch: Stretch, **parameters: float) -> Detection:
    return crossings.Sampler(**parameters).detect(stretch, _energy)


def working_signal(stretch: Stretch, lead: int, **parameters: float) -> WorkingSignal:
    return crossings.Sampler(**parameters).shown(Trace.of(stretch, lead), _energy, "Teager energy")


def teager_energy(values: Floats, lag: int = 1) -> Floats:
    """x[n]² − x[n − lag] · x[n + lag], with the ends mirrored."""
    padded = np.pad(values, lag, "reflect")
    return np.asarray(values**2 - padded[: -2 * lag] * padded[2 * lag :])


def _energy(trace: Trace) -> Floats:
    return np.maximum(teager_energy(trace.band(*BAND_HZ), trace.count(LAG_S)), 0) ** ROOT
