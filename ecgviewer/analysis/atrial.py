"""Atrial fibrillation and flutter, from the beats."""

import numpy as np
from scipy import ndimage

from ecgviewer.analysis import spans
from ecgviewer.analysis.beats import BeatSeries
from ecgviewer.analysis.marks import Mark
from ecgviewer.arrays import Ints

FEWEST_BEATS = 6


def af_spans(beats: BeatSeries) -> Ints:
    """Where the rhythm is irregular at every lag and P waves are not seen throughout."""
    known = np.isfinite(beats.rr_ms)
    if known.sum() < FEWEST_BEATS:
        return spans.NONE
    log_rr = np.log(np.maximum(beats.rr_ms[known], 1))
    steps = [ndimage.percentile_filter(np.abs(log_rr - np.roll(log_rr, lag)), 35, 61) for lag in (1, 2, 3)]
    seen = ndimage.uniform_filter1d(np.isfinite(beats.marks[known, :, Mark.P]).mean(1), 61)
    found = spans.runs((np.min(steps, 0) > 0.06) & (seen < 0.9))
    found = found[found[:, 1] - found[:, 0] >= min(30, known.sum())]
    return spans.union(beats.samples[known][found - (0, 1)] + (0, 1))
