"""What the reviewer's labels say about the patient's other beats."""

import numpy as np

from ecgviewer.analysis.marks import Label
from ecgviewer.analysis.traits import TRAIT_COUNT, Column, traits
from ecgviewer.arrays import Bools, Floats, Ints

__all__ = ["TRAIT_COUNT", "revise", "similar", "traits"]

_WEIGHTS = np.array([1.0] * Column.EARLINESS + [5, 2, 2, 3, 1] + [0.1] * 4, np.float32)


def likeness(traits: Floats, others: Floats) -> Floats:
    x, y = traits * _WEIGHTS, others * _WEIGHTS
    return np.asarray(np.exp(np.minimum(2 * x @ y.T - (x * x).sum(1)[:, None] - (y * y).sum(1), 0)))


def revise(scores: Floats, traits: Floats, lesson_traits: Floats, lesson_labels: Ints) -> Floats:
    """(beats, 5): the classifier's chances, revised by the lessons."""
    beats = np.flatnonzero(lesson_labels >= 0)[-200:]
    if not len(beats):
        return scores
    votes = scores + 4 * likeness(traits, lesson_traits[beats]) @ np.eye(len(Label))[lesson_labels[beats]]
    return np.asarray(votes / votes.sum(1, keepdims=True))


def similar(index: int, traits: Floats, scores: Floats, families: Ints) -> Bools:
    """The beats of the same shape and timing as this one, itself included."""
    return np.asarray((families == families[index]) & (likeness(traits, traits[[index]])[:, 0] > 0.5))
