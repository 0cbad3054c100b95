"""The product's marks and beats against the cardiologists', for calibration and benchmarks."""

from dataclasses import dataclass

import numpy as np

from ecgviewer.analysis.network.decoding import TOLERANCES_S
from ecgviewer.arrays import Bools, Floats
from tools.training.waves import records

MATCH_S = 0.15


def distance(times: Floats, others: Floats) -> Floats:
    """From each time to the nearest of the others; infinite for NaN, or where there is no other."""
    padded = np.concatenate(([-1e12], np.sort(others), [1e12]))
    known = np.nan_to_num(times, nan=-1e9)
    after = np.searchsorted(padded, known)
    return np.minimum(known - padded[after - 1], padded[after] - known)


@dataclass(frozen=True)
class Verdict:
    """For marks of shape (beats, leads, 8)."""

    judged: Bools
    """The cardiologist's marks say whether it is right."""
    close: Bools
    """It needs no drag."""


def judge_marks(database: str, name: str, marks: Floats) -> Verdict:
    """`marks` are in samples. LUDB judges every lead and invented waves too; QTDB the first lead."""
    _, fs, leads = records.read(database, name)
    judged, close = np.zeros(marks.shape, bool), np.zeros(marks.shape, bool)
    for lead, extension in enumerate(leads if database == "ludb" else ["q1c"]):
        waves = records.marked_waves(database, name, extension)
        peaks = records.present(waves[:, 8])
        for mark, tolerance in enumerate(TOLERANCES_S):
            own = marks[:, lead, mark]
            away = distance(own, records.present(waves[:, mark]))
            judged[:, lead, mark], close[:, lead, mark] = away <= MATCH_S * fs, away <= tolerance * fs
            if database == "ludb" and len(peaks):
                judged[:, lead, mark] |= (own > peaks[0]) & (own < peaks[-1])
    return Verdict(judged, close)


def judge_beats(database: str, name: str, samples: Floats) -> tuple[Bools, Bools]:
    """Which candidates lie outside ventricular flutter, and which are the nearest to a marked beat."""
    marks = records.annotations(database, name, "atr")
    symbols = np.array(marks.symbol)
    beats = marks.sample[np.isin(symbols, list(records.BEAT_SYMBOLS))]
    flutter = np.searchsorted(marks.sample[np.isin(symbols, ["[", "]"])], samples) % 2 == 1
    nearest = np.searchsorted((samples[1:] + samples[:-1]) / 2, beats)
    true = np.zeros(len(samples), bool)
    true[nearest[np.abs(samples[nearest] - beats) <= MATCH_S * marks.fs]] = True
    return ~flutter, true
