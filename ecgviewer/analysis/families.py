"""Beats grouped by the shape of their QRS."""

import numpy as np
from scipy.cluster import hierarchy

from ecgviewer.analysis.beats import BeatSeries
from ecgviewer.analysis.morphology import QRS_POINTS, TINY, dot
from ecgviewer.analysis.reference import Profile
from ecgviewer.arrays import Bools, Floats, Ints


def group(beats: BeatSeries, profile: Profile) -> Ints:
    """Each beat's family; 0 is the largest."""
    if len(beats) < 2:
        return np.zeros(len(beats), np.int32)
    points = _points(beats.shapes)
    points /= np.sqrt(dot(points, points))[:, None] + TINY
    sample = points[:: len(points) // 1000 + 1]
    found = hierarchy.fcluster(hierarchy.linkage(sample, "average"), 0.6, "distance")
    centres = np.array([sample[found == each].mean(0) for each in np.unique(found)])
    family = (2 * points @ centres.T - dot(centres, centres)).argmax(1)
    return np.argsort(np.argsort(-np.bincount(family), kind="stable"))[family].astype(np.int32)


def split(shapes: Floats) -> Bools:
    """Which of a family's (beats, leads, points) shapes go to the smaller of its two parts."""
    if len(shapes) < 2:
        return np.zeros(len(shapes), bool)
    points = _points(shapes)
    points -= points.mean(0)
    side = points @ np.linalg.eigh(points.T @ points)[1][:, -1] > 0
    return np.asarray(side if side.mean() <= 0.5 else ~side)


def nearest(shape: Floats, shapes: Floats, families: Ints) -> int:
    """The family for a new (leads, points) shape, given other beats' shapes and families."""
    if not len(shapes):
        return 0
    apart = _points(shapes) - _points(shape[None])
    return int(families[dot(apart, apart).argmin()])


def _points(shapes: Floats) -> Floats:
    return shapes[..., QRS_POINTS].astype(np.float32).reshape(len(shapes), -1)
