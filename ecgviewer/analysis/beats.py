"""Consecutive beats as columns: what classifiers, rhythm rules and features work from."""

from dataclasses import dataclass, fields, replace

from ecgviewer.arrays import Array, Bools, Floats, Ints

CONTEXT_BEATS = 24
"""How far a beat's class may look either side. It bounds the work of an edit."""


@dataclass(frozen=True, eq=False)
class BeatSeries:
    """Beats in time order. Every array has the beats on its first axis."""

    fs: float
    rhythm_lead: int
    samples: Ints
    """Beat times, as sample numbers of the recording."""
    rr_ms: Floats
    """From the beat before; NaN for the first, and across a gap, fibrillation or noise."""
    marks: Floats
    """(beats, leads, 12) as sample numbers of the recording, NaN where absent."""
    mark_confidence: Floats
    """(beats, leads, 12) from 0 to 1; 1 for the reviewer's marks."""
    levels: Floats
    """(beats, leads, len(Level)): what `levels.measure` read off the signal at the marks."""
    shapes: Floats
    """(beats, leads, points) float16 from `morphology.cut_shapes`."""
    in_af: Bools
    """Inside an episode of atrial fibrillation or flutter."""

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, which: slice | Array) -> "BeatSeries":
        return replace(self, **{each.name: getattr(self, each.name)[which] for each in fields(self)[2:]})
