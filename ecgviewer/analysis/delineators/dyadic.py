"""The quadratic-spline wavelet transform of Martínez et al. (2004), and searches along windows of it.

At each scale the transform is the slope of a smoothed signal: a wave is two lobes of opposite sign, and its
peak is the zero crossing between them. Windows are arrays (beats, leads, columns).
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import ndimage

from ecgviewer.arrays import Array, Floats, Ints

RATE_HZ = 250.0
"""The rate for which the scales were published. A step is one sample at this rate."""
TINY = 1e-30


def steps(seconds: float) -> int:
    return round(seconds * RATE_HZ)


@cache
def kernel(scale: int) -> Floats:
    """The algorithme à trous at scale 2**scale, as one filter."""
    combined = np.ones(1)
    for level in range(scale):
        taps = (1 / 8, 3 / 8, 3 / 8, 1 / 8) if level < scale - 1 else (2.0, -2.0)
        spread = np.zeros((len(taps) - 1) * 2**level + 1)
        spread[:: 2**level] = taps
        combined = np.convolve(combined, spread)
    return combined


def transform(signal: Floats, scale: int) -> Floats:
    """Along the last axis. Value n belongs to the moment between samples n and n + 1."""
    return np.asarray(ndimage.convolve1d(signal, kernel(scale), mode="nearest"))


def windows(curves: Floats, beats: Ints, offsets: Ints) -> Floats:
    """(leads, n) at these offsets from each beat; 0 past either end."""
    where = beats[:, None] + offsets
    inside = (where >= 0) & (where < curves.shape[1])
    return np.asarray(curves.take(where, axis=1, mode="clip") * inside).swapaxes(0, 1)


def pick(values: Array, columns: Ints) -> Array:
    return np.take_along_axis(values, columns[..., None], -1)[..., 0]


def fade(modulus: Floats, start: Ints, share: float, dip: float = 1.0) -> Ints:
    """The first column after `start` that is down to `share` of it, or is a local minimum under `dip`."""
    top = pick(modulus, start)[..., None]
    ends = modulus <= share * top
    ends[..., :-1] |= (modulus[..., 1:] > modulus[..., :-1]) & (modulus[..., :-1] <= dip * top)
    ends &= np.arange(modulus.shape[-1]) > start[..., None]
    ends[..., -1] = True
    return np.asarray(ends.argmax(-1))


@dataclass(frozen=True, eq=False)
class Lobes:
    """The runs of one sign in windows that begin and end with a zero."""

    number: Ints
    """Like the windows: the lobe that each column is in."""
    starts: Ints
    """For each lobe, its first place in the flattened windows."""
    height: Floats
    area: Floats
    steepest: Ints
    """The column of each lobe's modulus maximum."""

    @classmethod
    def of(cls, slopes: Floats) -> "Lobes":
        modulus = np.abs(slopes).ravel()
        opens = np.diff(np.sign(slopes).ravel(), prepend=2) != 0
        starts, number = np.flatnonzero(opens), np.cumsum(opens) - 1
        height = np.maximum.reduceat(modulus, starts)
        steepest = np.maximum.reduceat((modulus == height[number]) * np.arange(modulus.size), starts)
        area = np.add.reduceat(modulus, starts)
        return cls(number.reshape(slopes.shape), starts, height, area, steepest % slopes.shape[-1])

    def pairs(self, sizes: Floats) -> Floats:
        """Like the windows: at each zero crossing the geometric mean of its two lobes' sizes, else 0."""
        paired = np.zeros(self.number.size)
        paired[self.starts[1:]] = np.sqrt(sizes[1:] * sizes[:-1])
        return paired.reshape(self.number.shape)
