"""How likely each beat is to be wrong, and which one to ask the reviewer about."""

import numpy as np

from ecgviewer.analysis import teaching
from ecgviewer.arrays import Bools, Floats, Ints

WORTH_A_LOOK = 0.02


def doubts(
    chances: Floats,
    existence: Floats,
    traits: Floats,
    settled: Bools,
    lesson_traits: Floats,
    lesson_labels: Ints,
) -> Floats:
    """Each beat's chance of having the wrong class or of being no beat."""
    return np.where(settled, 0, 1 - chances.max(1).astype(np.float32) * existence)


def most_telling(
    doubts: Floats, traits: Floats, scores: Floats, families: Ints, askable: Bools
) -> int | None:
    """The beat whose answer would settle most; None when no askable beat is worth a look."""
    candidates = np.flatnonzero(askable & (doubts >= WORTH_A_LOOK))
    if not len(candidates):
        return None
    candidates = candidates[:: len(candidates) // 1000 + 1]
    near = teaching.likeness(traits[candidates], traits[candidates])
    return int(candidates[(near @ doubts[candidates] * doubts[candidates]).argmax()])
