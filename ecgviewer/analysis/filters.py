"""The band-pass and notch of the pecg pipeline (Gendelman et al. 2021), and the care of gaps around them."""

from functools import lru_cache

import numpy as np
from scipy import signal as sp

from ecgviewer.analysis import spans
from ecgviewer.arrays import Bools, Floats

NOTCH_WIDTH_HZ = 2.0
FLAT_S = 2.0
"""A lead that repeats one value for this long is off or saturated."""
HUM_PROMINENCE = 8.0
"""How many times the power of the neighbouring frequencies makes a mains line."""
_EDGE_S = 2.0


@lru_cache(maxsize=32)
def band_sections(fs: float, low_hz: float, high_hz: float) -> Floats:
    """A second-order Butterworth band-pass; the high-pass alone where the upper edge is past Nyquist."""
    if high_hz >= 0.495 * fs:
        return np.asarray(sp.butter(2, low_hz, "highpass", fs=fs, output="sos"))
    return np.asarray(sp.butter(2, (low_hz, high_hz), "bandpass", fs=fs, output="sos"))


def band_pass(samples: Floats, fs: float, low_hz: float, high_hz: float) -> Floats:
    """Zero-phase band-pass along the last axis."""
    # Mirrored ends keep the baseline level when a recording starts or stops inside a QRS.
    pad = min(round(_EDGE_S * fs), samples.shape[-1] - 1)
    return np.asarray(sp.sosfiltfilt(band_sections(fs, low_hz, high_hz), samples, padtype="even", padlen=pad))


def notch(samples: Floats, fs: float, mains_hz: float) -> Floats:
    """Zero-phase notch along the last axis of (leads, n); nothing to do where the mains is past Nyquist."""
    if mains_hz >= 0.495 * fs or samples.shape[-1] < 4:
        return samples
    pad = round(fs)
    before = _continued_hum(samples[:, ::-1], fs, mains_hz, pad)[:, ::-1]
    padded = np.hstack((before, samples, _continued_hum(samples, fs, mains_hz, pad)))
    numerator, denominator = sp.iirnotch(mains_hz, mains_hz / NOTCH_WIDTH_HZ, fs)
    return np.asarray(sp.filtfilt(numerator, denominator, padded, padlen=0)[:, pad:-pad])


def _continued_hum(samples: Floats, fs: float, mains_hz: float, length: int) -> Floats:
    """The hum carried on past the end, in phase, so that the notch does not ring there."""
    tail = samples[:, -round(0.5 * fs) :]
    phase = 2 * np.pi * mains_hz / fs * np.arange(-tail.shape[1], length)
    waves = np.stack((np.sin(phase), np.cos(phase)))
    weights = 2 * (tail - tail.mean(1, keepdims=True)) @ waves[:, : tail.shape[1]].T / tail.shape[1]
    hum = weights @ waves[:, tail.shape[1] - 1 :]
    return np.asarray(hum[:, 1:] + (samples[:, -1:] - hum[:, :1]))


def find_mains(pieces: list[Floats], fs: float) -> float | None:
    """50 or 60 where a lead of these (leads, n) pieces shows that line, else None."""
    prominence = {50.0: 0.0, 60.0: 0.0}
    for piece in pieces:
        if piece.shape[1] < fs:
            continue
        frequencies, power = sp.welch(piece, fs, nperseg=min(piece.shape[1], round(2 * fs)))
        for mains in prominence:
            if mains < 0.495 * fs:
                away = np.abs(frequencies - mains)
                around = np.median(power[:, (away > 1.5) & (away < 8)], axis=1)
                ratio = power[:, away <= 0.6].max(axis=1) / np.maximum(around, np.finfo(float).tiny ** 0.5)
                prominence[mains] = max(prominence[mains], float(ratio.max()))
    strongest = max(prominence, key=prominence.__getitem__)
    return strongest if prominence[strongest] > HUM_PROMINENCE else None


def bridge_gaps(samples: Floats) -> Floats:
    """(leads, n) with each gap crossed by a straight line, so that no filter spreads a NaN."""
    present = np.isfinite(samples)
    if present.all():
        return samples
    bridged = np.zeros_like(samples)
    positions = np.arange(samples.shape[1])
    for lead, known in enumerate(present):
        if known.any():
            bridged[lead] = np.interp(positions, positions[known], samples[lead, known])
    return bridged


def usable(samples: Floats, fs: float) -> Bools:
    """Where (leads, n) holds a signal: not a gap, and not a flat line."""
    valid = np.isfinite(samples)
    shortest = min(round(FLAT_S * fs), samples.shape[1] - 1)
    for lead, values in enumerate(samples):
        still = spans.runs(values[1:] == values[:-1])
        for start, stop in still[still[:, 1] - still[:, 0] >= shortest]:
            valid[lead, start : stop + 1] = False
    return np.asarray(valid)
