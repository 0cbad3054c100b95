"""Ventricular fibrillation and flutter, from the signal alone."""

import numpy as np
from scipy import ndimage
from scipy import signal as sp

from ecgviewer.analysis import spans
from ecgviewer.analysis.stretch import Stretch
from ecgviewer.arrays import Floats, Ints

STEP_S = 1.0
WINDOW_S = 4.0
SHORTEST_S = 4.0


def vf_probability(stretch: Stretch) -> tuple[Ints, Floats]:
    """The middle of each second of the recording that lies in the stretch, and the chance of VF there."""
    fs = stretch.fs
    seconds = np.arange(int(stretch.start / fs), int((stretch.start + stretch.length) / fs) + 1) + 0.5
    samples = np.rint(seconds * fs).astype(np.int64) - stretch.start
    samples = samples[(samples >= 0) & (samples < stretch.length)]
    half = round(WINDOW_S * fs / 2)
    windows = stretch.signal[:, np.clip(samples[:, None] + np.arange(-half, half), 0, stretch.length - 1)]
    if not len(samples):
        return samples, np.empty(0)
    frequencies, power = sp.periodogram(windows, fs, "hann")
    narrow = ndimage.uniform_filter1d(power, 5)[..., (frequencies > 3.3) & (frequencies < 8)].max(-1) * 5
    return samples, (narrow / (power.sum(-1) + 1e-20) > 0.7).all(0).astype(float)


def vf_spans(samples: Ints, probability: Floats, fs: float) -> Ints:
    """The episodes in a whole record's values."""
    found = spans.runs(probability > 0.5)
    found = found[found[:, 1] - found[:, 0] >= SHORTEST_S / STEP_S]
    half = round(STEP_S * fs / 2)
    return spans.union(np.maximum(samples[found - (0, 1)] + (-half, half), 0))
