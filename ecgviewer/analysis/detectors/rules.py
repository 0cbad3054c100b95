"""Decision rules that several detectors share, applied to all candidate peaks at once."""

import numpy as np

from ecgviewer.analysis.detectors.grid import Trace, running_quantile
from ecgviewer.arrays import Bools, Floats, Ints

T_WAVE_S = 0.36
LONG_INTERVAL = 1.5
"""An interval this many times the usual one probably hides a beat."""
USUAL_INTERVALS = 7
CENTRING_S = 0.15
_SEARCHES = 3


def t_waves(peaks: Ints, steepness: Floats, accepted: Bools, fs: float) -> Bools:
    """The peaks that come within 360 ms of a beat and are less than half as steep."""
    numbers = np.arange(len(peaks))
    previous = np.maximum.accumulate(np.concatenate(([-1], np.where(accepted, numbers, -1))))[:-1]
    soon = (previous >= 0) & (peaks - peaks[previous] < T_WAVE_S * fs)
    return np.asarray(soon & (steepness < 0.5 * steepness[previous]))


def search_back(peaks: Ints, heights: Floats, accepted: Bools, eligible: Bools, fs: float) -> Bools:
    """`accepted`, with the highest eligible peak of each long interval added."""
    accepted = accepted.copy()
    for _ in range(_SEARCHES):
        beats = peaks[accepted]
        if len(beats) < 3:
            break
        intervals = np.diff(beats)
        long = intervals > LONG_INTERVAL * running_quantile(intervals, USUAL_INTERVALS)
        spare = np.flatnonzero(eligible & ~accepted & (peaks > beats[0]) & (peaks < beats[-1]))
        interval = np.searchsorted(beats, peaks[spare]) - 1
        fits = long[interval] & (peaks[spare] - beats[interval] > T_WAVE_S * fs)
        if not fits.any():
            break
        spare, interval = spare[fits], interval[fits]
        order = np.lexsort((-heights[spare], interval))
        accepted[spare[order][np.diff(interval[order], prepend=-1) > 0]] = True
    return accepted


def centred(trace: Trace, peaks: Ints) -> Ints:
    """Each peak moved to the centre of the slope's energy around it, which a wide or paced QRS has too."""
    near = trace.around(peaks, CENTRING_S)
    values = trace.values[near]
    energy = (values[:, 2:] - values[:, :-2]) ** 2 + 1e-60
    return np.asarray(np.rint((near[:, 1:-1] * energy).sum(axis=1) / energy.sum(axis=1)), np.int64)
