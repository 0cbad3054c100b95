"""Atrial fibrillation and flutter, from the beats.

A small network reads the RR intervals, and where the QRS changes shape, for an irregularity that ectopic
beats do not explain; `tools/training/atrial.py` trains it. P waves that repeat from beat to beat then count
against, and their absence for. Flutter that conducts at a fixed ratio is regular, and is not found.
"""

import numpy as np
from scipy import ndimage
from scipy import signal as sp

from ecgviewer.analysis import models, spans
from ecgviewer.analysis.beats import BeatSeries
from ecgviewer.analysis.episodes import likeliest_runs
from ecgviewer.analysis.marks import Mark
from ecgviewer.analysis.morphology import P_POINTS, QRS_POINTS, TINY, dot
from ecgviewer.arrays import Floats, Ints

REACH = 19
"""Beats either side that the network sees."""
FEWEST_BEATS = 7
SHORTEST_S = 15.0
"""Unless the episode fills the recording."""
CHANGE_COST = 20.0
STRONGEST_ODDS = 3.0
SAME_SHAPE, OTHER_SHAPE = 0.95, 0.75
STEADY_PR_S = 0.016
P_BEATS = 15
_BLOCK_BEATS = 8192
_HALF_BEAT_S = 0.3


def af_spans(beats: BeatSeries) -> Ints:
    """The episodes of a whole recording. None crosses a missing RR."""
    if len(beats) < FEWEST_BEATS:
        return spans.NONE
    odds = np.clip(af_odds(beats), -STRONGEST_ODDS, STRONGEST_ODDS)
    inside = np.zeros(len(beats), bool)
    for first, stop in likeliest_runs(odds, CHANGE_COST):
        lasts_s = (beats.samples[stop - 1] - beats.samples[first]) / beats.fs
        inside[first:stop] = lasts_s >= SHORTEST_S or stop - first == len(beats)
    bounds = spans.runs(inside[:-1] & inside[1:] & np.isfinite(beats.rr_ms[1:]))
    reach = np.array([-1, 1]) * round(_HALF_BEAT_S * beats.fs)
    return spans.union(np.maximum(beats.samples[bounds] + reach, 0))


def af_odds(beats: BeatSeries) -> Floats:
    """Each beat's log-odds of lying in fibrillation."""
    repeating, steady = p_wave_evidence(beats)
    p_waves = np.interp((repeating + steady) / 2, (0.4, 0.6, 0.9), (0, -2, -8))
    return np.asarray(rhythm_odds(beats.rr_ms, shape_changes(beats.shapes)) + p_waves)


def rhythm_odds(rr_ms: Floats, changes: Floats) -> Floats:
    inputs = np.pad(network_inputs(rr_ms, changes), ((0, 0), (REACH, REACH)))
    blocks = (
        inputs[None, :, at : at + _BLOCK_BEATS + 2 * REACH] for at in range(0, len(rr_ms), _BLOCK_BEATS)
    )
    return np.concatenate([models.run("atrial", beats=block)[0].ravel() for block in blocks])


def network_inputs(rr_ms: Floats, changes: Floats) -> Floats:
    """(channels, beats); all zero for a beat without an RR."""
    log_rr = np.log(np.clip(rr_ms, 150, 4000) / 800)
    steps = [np.arcsinh(15 * (log_rr - np.r_[np.full(lag, np.nan), log_rr[:-lag]])) for lag in (1, 2, 3)]
    channels = np.stack((np.ones(len(rr_ms)), 2 * log_rr, changes, *steps, *np.abs(steps)))
    return np.asarray(np.nan_to_num(channels) * np.isfinite(rr_ms), np.float32)


def shape_changes(shapes: Floats) -> Floats:
    """From 0 for a QRS like the one before to 1 for another shape."""
    shared, energy = np.zeros(len(shapes) - 1), np.zeros(len(shapes))
    for lead in shapes.swapaxes(0, 1):
        qrs = lead[:, QRS_POINTS].astype(np.float32)
        qrs -= qrs.mean(1, keepdims=True)
        shared += dot(qrs[1:], qrs[:-1])
        energy += dot(qrs, qrs)
    alike = shared / (np.sqrt(energy[1:] * energy[:-1]) + TINY)
    return np.concatenate(([0], np.interp(alike, (OTHER_SHAPE, SAME_SHAPE), (1, 0))))


def p_wave_evidence(beats: BeatSeries) -> tuple[Floats, Floats]:
    """Around each beat: how well the signal before the QRS repeats, and how often a P mark keeps its place.

    Each beat is held against the two before it, so that bigeminy hides nothing; the clearer leads decide.
    """
    repeating, steady = np.zeros((2, beats.shapes.shape[1], len(beats)), np.float32)
    for lead, shapes in enumerate(beats.shapes.swapaxes(0, 1)):
        region = shapes[:, P_POINTS].astype(np.float32)
        region = region @ sp.detrend(np.eye(region.shape[1], dtype=np.float32))
        region /= np.sqrt(dot(region, region))[:, None] + TINY
        pr_s = (beats.marks[:, lead, Mark.P] - beats.samples) / beats.fs
        for lag in (1, 2):
            repeating[lead, lag:] = np.maximum(repeating[lead, lag:], dot(region[lag:], region[:-lag]))
            steady[lead, lag:] = np.maximum(
                steady[lead, lag:], np.abs(pr_s[lag:] - pr_s[:-lag]) <= STEADY_PR_S
            )
    return _in_clearer_leads(repeating), _in_clearer_leads(steady)


def _in_clearer_leads(values: Floats) -> Floats:
    values[:, :2] = values[:, 2:4]
    smooth = np.sort(ndimage.uniform_filter1d(values, P_BEATS), axis=0)
    return np.asarray(smooth[-max(1, len(values) // 3) :].mean(0))
