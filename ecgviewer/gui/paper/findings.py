"""What the review says of stretches of time, worked out once for each change to it."""

from functools import cached_property

import numpy as np

from ecgviewer.analysis.spans import subtract
from ecgviewer.arrays import Array, Floats, Ints
from ecgviewer.gui.paper.geometry import Ruler
from ecgviewer.review import doubts, findings
from ecgviewer.review.document import Document


class Findings:
    def __init__(self, document: Document) -> None:
        self.document = document
        self._poor: dict[int, Ints] = {}

    @cached_property
    def episodes(self) -> dict[str, Ints]:
        return findings.episode_spans(self.document)

    @cached_property
    def missed(self) -> tuple[Ints, Floats]:
        return doubts.likely_missed(self.document)

    @cached_property
    def notes(self) -> list[findings.Note]:
        return findings.notes_of(self.document)

    def poor(self, lead: int) -> Ints:
        """Outside VF, where detectors disagree too: the paper must not pass that off as a poor signal."""
        if lead not in self._poor:
            self._poor[lead] = subtract(
                findings.poor_spans(self.document, lead), self.document.fibrillation("vf")
            )
        return self._poor[lead]


def in_view(spans: Ints, ruler: Ruler) -> Ints:
    return spans[
        np.searchsorted(spans[:, 1], int(ruler.start), "right") : np.searchsorted(
            spans[:, 0], int(ruler.stop) + 1
        )
    ]


def extents(spans: Ints, ruler: Ruler) -> list[tuple[float, float]]:
    """Left and width of the spans in view: each a pixel at least, and those that touch as one."""
    x: Array = np.clip(np.rint(ruler.x(in_view(spans, ruler))), round(ruler.left), round(ruler.right))
    if not len(x):
        return []
    x[:, 1] = np.maximum(x[:, 1], x[:, 0] + 1)
    opens = np.concatenate(([True], x[1:, 0] > x[:-1, 1]))
    return list(zip(x[opens, 0].tolist(), (x[np.roll(opens, -1), 1] - x[opens, 0]).tolist(), strict=True))
