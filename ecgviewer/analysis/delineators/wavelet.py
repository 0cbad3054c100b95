"""The wavelet delineator of Martínez et al. (2004)."""

import numpy as np
from scipy import ndimage

from ecgviewer.analysis.marks import P_WAVE, T_WAVE, Mark
from ecgviewer.analysis.stretch import Delineation, Stretch
from ecgviewer.arrays import Floats, Ints

RATE_HZ = 250.0


def delineate(stretch: Stretch, beats: Ints) -> Delineation:
    marks = np.full((len(beats), len(stretch.signal), len(Mark)), np.nan)
    if not len(beats):
        return Delineation(marks, marks.copy())
    ratio = stretch.fs / RATE_HZ
    grid = np.arange(0, stretch.length, ratio)
    at = np.rint(beats / ratio).astype(int)
    after = np.diff(at, append=at[-1] + 250)
    before = np.diff(at, prepend=at[0] - 250)
    for lead, signal in enumerate(stretch.signal):
        values = np.interp(grid, np.arange(stretch.length), signal)
        on, off = _qrs(_slope(values, 2), at)
        on, off = np.maximum(on, at - before // 2 + 1), np.minimum(off, at + after // 2 - 1)
        edges = np.zeros(len(values) + 1)
        np.add.at(edges, np.clip(on + 1, 0, len(values)), 1)
        np.add.at(edges, np.clip(off, 0, len(values)), -1)
        kept = np.flatnonzero(np.cumsum(edges)[:-1] <= 0)
        slope = _slope(np.interp(np.arange(len(values)), kept, values[kept]) if len(kept) else values, 4)
        stop = np.minimum(at + np.minimum(130 * np.sqrt(after / 250), 170).astype(int), at + after * 3 // 4)
        t = _wave(slope, off + 5, stop, 0.25, 0.4)
        p = _wave(
            slope,
            np.maximum(on - 70, np.append(-1, np.fmax(t[:, 2], off)[:-1]) + 1).astype(int),
            on - 1,
            0.5,
            0.8,
        )
        marks[:, lead, Mark.QRS_ON], marks[:, lead, Mark.QRS_OFF] = on, off
        marks[:, lead, T_WAVE], marks[:, lead, P_WAVE] = t, p
    marks = np.clip(np.rint(marks * ratio), 0, stretch.length - 1)
    marks[~stretch.valid[:, beats].T] = np.nan
    return Delineation(marks, np.where(np.isnan(marks), np.nan, 0.7))


def _slope(values: Floats, scale: int) -> Floats:
    sigma = np.sqrt(4 ** (scale - 1) / 3 - 0.25)
    return np.asarray(ndimage.gaussian_filter1d(values, sigma, order=1))


def _qrs(slope: Floats, at: Ints) -> tuple[Ints, Ints]:
    offsets = np.arange(-25, 31)
    size = np.abs(slope[np.clip(at[:, None] + offsets, 0, len(slope) - 1)])
    steep = size >= 0.13 * size.max(1, keepdims=True)
    return np.minimum(at - 26 + steep.argmax(1), at - 2), np.maximum(
        at + 31 - steep[:, ::-1].argmax(1), at + 2
    )


def _wave(slope: Floats, start: Ints, stop: Ints, onset: float, end: float) -> Floats:
    columns = np.arange(max(int((stop - start).max()), 2))
    where = start[:, None] + columns
    window = np.where(
        (where < stop[:, None]) & (where >= 0) & (where < len(slope)), slope.take(where, mode="clip"), 0
    )
    first, last = np.sort([window.argmax(1), window.argmin(1)], axis=0)[..., None]
    signed = window * np.sign(np.take_along_axis(window, first, 1))
    peak = np.cumsum(np.where((columns >= first) & (columns <= last), signed, 0), 1).argmax(1)
    low = (signed < onset * np.take_along_axis(signed, first, 1)) & (columns < first)
    high = ((signed > end * np.take_along_axis(signed, last, 1)) & (columns > last)) | (
        columns == columns[-1]
    )
    marks = start[:, None] + np.column_stack(((low * columns).max(1), peak, high.argmax(1)))
    return np.where(((window.max(1) > 0) & (window.min(1) < 0))[:, None], marks, np.nan)
