"""Which lead times the beats."""

import numpy as np

from ecgviewer.analysis import quality
from ecgviewer.analysis.signals import Signals
from ecgviewer.errors import SettingsError

_PROBES, _PROBE_S = 12, 30.0
_PEAK_REACH_S = 0.08
# Among leads of about equal quality, an upright R times a beat more steadily, and readers expect lead II.
_UPRIGHT_BONUS, _CUSTOM_BONUS = 0.06, 0.02


def choose(signals: Signals, named: str | None) -> int:
    """The named lead, else the one with the best bSQI over stretches spread along the recording."""
    recording = signals.recording
    if named is not None:
        if (index := recording.find_lead(named)) is None:
            raise SettingsError(
                f"{recording.path.name} has no lead '{named}'; it has {', '.join(recording.leads)}."
            )
        return index
    if len(recording.leads) == 1:
        return 0
    length = round(_PROBE_S * recording.fs)
    count = int(np.clip(recording.n_samples // length, 1, _PROBES))
    reach = round(_PEAK_REACH_S * recording.fs)
    agreed, disputed, upright = np.zeros((3, len(recording.leads)))
    busiest = 0
    for start in np.linspace(0, max(recording.n_samples - length, 0), count).astype(int):
        stretch = signals.stretch(start, start + length)
        found = quality.agreement(stretch)
        busiest += max(len(both) for both, _ in found)
        for lead, (both, one) in enumerate(found):
            complexes = stretch.signal[lead].take(both[:, None] + np.arange(-reach, reach + 1), mode="clip")
            upright[lead] += np.count_nonzero(complexes.max(axis=1) > -0.5 * complexes.min(axis=1))
            agreed[lead] += len(both)
            disputed[lead] += len(one)
    # A lead that is off half the time has no disputes there, but has missed those beats all the same.
    score = agreed / np.maximum(agreed + disputed, max(busiest, 1)) + _UPRIGHT_BONUS * upright / np.maximum(
        agreed, 1
    )
    score += _CUSTOM_BONUS * np.isin(recording.leads, ("II", "MLII"))
    return int(np.argmax(np.round(score, 2)))
