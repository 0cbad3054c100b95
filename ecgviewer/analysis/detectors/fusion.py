"""One list of beats from the beats that a single-lead detector finds in each lead."""

from collections.abc import Callable

import numpy as np

from ecgviewer.analysis.detectors import rules
from ecgviewer.analysis.detectors.grid import Trace, unrivalled
from ecgviewer.analysis.stretch import Detection, Stretch
from ecgviewer.arrays import Array, Floats, Ints

SAME_BEAT_S = 0.13
REFRACTORY_S = 0.2
CLARITY_BAND_HZ = (6.0, 25.0)
CLARITY_S = 2.5
CLEAR = 12.0
POWER = 3.0
MAJORITY = 0.55
MINORITY = 0.1


def clarity(trace: Trace) -> Floats:
    """For each block, how many times higher the beats stand than what lies between them."""
    envelope = trace.moving_mean(np.abs(trace.band(*CLARITY_BAND_HZ)), 0.08)
    floor = trace.local_quantile(trace.by_block(np.minimum, envelope), CLARITY_S, 0.75)
    return np.asarray(trace.beat_height(envelope) / (floor + 1e-30))


def nearest(sorted_values: Array, at: Array) -> Floats:
    """The value nearest each of `at`; infinite where there are none."""
    padded = np.concatenate(([-np.inf], sorted_values, [np.inf]))
    after = np.searchsorted(padded, at)
    return np.where(at - padded[after - 1] <= padded[after] - at, padded[after - 1], padded[after])


def across_leads(stretch: Stretch, find: Callable[[Trace], Ints]) -> Detection:
    """Run `find` on each lead and let the leads vote, each by its clarity at that moment."""
    traces = [Trace.of(stretch, lead) for lead in np.flatnonzero(stretch.valid.any(axis=1))]
    found = [beats[trace.valid[beats]] for trace in traces for beats in [np.unique(find(trace))]]
    if not sum(map(len, found)):
        return Detection(np.empty(0, np.int64), np.empty(0))
    grid = traces[0]
    places = np.unique(np.concatenate(found))
    blocks = grid.block_of(places)
    weights = np.array([np.minimum(clarity(t)[blocks], CLEAR) ** POWER * t.valid[places] for t in traces])
    away = np.array([np.abs(nearest(beats, places) - places) for beats in found]) / (SAME_BEAT_S * grid.fs)
    total = weights.sum(axis=0) + 1e-30
    support = (weights * (away <= 1)).sum(axis=0) / total
    central = (weights * np.maximum(1 - away, 0)).sum(axis=0) / total
    keep = unrivalled(places, support + 0.1 * central, REFRACTORY_S * grid.fs)
    places, support = places[keep], support[keep]
    accepted = rules.search_back(places, support, support > MAJORITY, support > MINORITY, grid.fs)
    samples = grid.to_stretch(places)
    return Detection(samples[accepted], support[accepted], samples[~accepted], support[~accepted])
