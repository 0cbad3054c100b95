"""ECGs built in code, with the place of every wave known."""

from dataclasses import dataclass

import numpy as np

# Each wave is (seconds from R, width as a standard deviation in seconds, mV).
NORMAL = {
    "p": (-0.160, 0.022, 0.15),
    "q": (-0.030, 0.008, -0.12),
    "r": (0.0, 0.010, 1.2),
    "s": (0.030, 0.009, -0.3),
    "t": (0.260, 0.045, 0.35),
}
WAVES = {
    "N": NORMAL,
    "S": NORMAL | {"p": (-0.130, 0.018, -0.10)},
    "V": {"r": (0.0, 0.030, 1.5), "s": (0.070, 0.028, -0.6), "t": (0.290, 0.060, -0.55)},
}
EARLINESS = {"N": 1.0, "S": 0.62, "V": 0.62}
LEAD_GAINS = (1.0, 0.7, 0.45, -0.8, 0.5, 0.75, -0.6, 0.9, 1.1, 1.3, 1.15, 0.95)


@dataclass
class Synthetic:
    signal: np.ndarray  # (leads, n) in mV
    fs: float
    beats: np.ndarray  # the sample of each R
    labels: list[str]


def ecg(
    seconds=10.0, fs=500.0, bpm=72.0, leads=2, pattern="N", noise_mv=0.005, first_s=0.6, t_mv=None, seed=0
):
    """Beats of the classes in `pattern`, repeated. A V is followed by a compensatory pause."""
    rng = np.random.default_rng(seed)
    time = np.arange(round(seconds * fs)) / fs
    rr, trace = 60 / bpm, np.zeros(len(time))
    squeeze = min(1.0, (rr / 0.8) ** 0.6)  # P and T close in on the QRS as the rate rises
    beats, labels, at = [], [], first_s
    while round(at * fs) < len(time):
        label = pattern[len(beats) % len(pattern)]
        beats.append(round(at * fs))
        labels.append(label)
        near = slice(max(0, round((at - 0.5) * fs)), round((at + 0.7) * fs))
        for name, (offset, width, height) in WAVES[label].items():
            scale = squeeze if name in "pt" else 1.0
            mv = t_mv if name == "t" and t_mv is not None else height
            trace[near] += mv * np.exp(
                -0.5 * ((time[near] - beats[-1] / fs - offset * scale) / (width * scale)) ** 2
            )
        following = pattern[len(beats) % len(pattern)]
        share = 2 - EARLINESS["V"] if label == "V" and following == "N" else EARLINESS[following]
        at += rr * share * (1 + 0.01 * rng.standard_normal())
    signal = np.outer(LEAD_GAINS[:leads], trace) + noise_mv * rng.standard_normal((leads, len(time)))
    return Synthetic(signal, fs, np.array(beats), labels)


def write_wfdb(folder, made, name="made", leads=None):
    """Save as a WFDB record in microvolt steps, and give its header's path."""
    leads = leads or ["II", "V5", "V1"][: len(made.signal)]
    counts = np.where(np.isnan(made.signal), -32768, np.rint(made.signal * 1000)).astype("<i2")
    counts.T.tofile(folder / f"{name}.dat")
    lines = [f"{name} {len(leads)} {made.fs:g} {counts.shape[1]}"]
    lines += [f"{name}.dat 16 1000/mV 16 0 0 0 0 {lead}" for lead in leads]
    header = folder / f"{name}.hea"
    header.write_text("\n".join(lines) + "\n")
    return header
