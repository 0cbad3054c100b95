"""Whether the default analysis is as sure of its marks and beats as it should be, on the measuring records.

ECGVIEWER_DATA=... python -m tools.benchmarks.confidence
"""

import numpy as np

import ecgviewer
from ecgviewer.analysis.network.heatmaps import MARKS
from ecgviewer.analysis.pipeline import Analysis, analyse
from ecgviewer.arrays import Bools, Floats
from tools.training import splits
from tools.training.waves import judging

EDGES = (0.5, 0.7, 0.8, 0.9, 0.95, 0.99)


def analysed(database: str, name: str) -> Analysis:
    return analyse(ecgviewer.read(splits.data_folder() / database / f"{name}.hea"), threads=1)


def mark_rows(database: str, name: str) -> tuple[Floats, Bools]:
    beats = analysed(database, name).beats
    verdict = judging.judge_marks(database, name, beats.marks[..., MARKS])
    return beats.mark_confidence[..., MARKS][verdict.judged], verdict.close[verdict.judged]


def beat_rows(database: str, name: str) -> tuple[Floats, Bools]:
    analysis = analysed(database, name)
    judged, true = judging.judge_beats(database, name, analysis.beats.samples)
    return analysis.existence[judged], true[judged]


def report(title: str, rows: list[tuple[Floats, Bools]]) -> None:
    confidence, right = map(np.concatenate, zip(*rows, strict=True))
    doubtful = np.argsort(confidence, kind="stable")[: len(right) // 10]
    wrong, caught = np.count_nonzero(~right), np.count_nonzero(~right[doubtful])
    print(
        f"{title}: {wrong} of {len(right)} wrong, {caught / max(wrong, 1):.1%} in the least confident tenth"
    )
    bins, miscalibration = np.digitize(confidence, EDGES), 0.0
    for each in np.unique(bins):
        said, seen = confidence[bins == each], right[bins == each]
        miscalibration += abs(said.sum() - seen.sum()) / len(right)
        print(f"  said {said.mean():6.1%}, right {seen.mean():6.1%} of {len(seen)}")
    print(f"  expected calibration error {miscalibration:.2%}")


def main() -> None:
    for database in ("ludb", "qtdb"):
        report(f"{database} marks", [mark_rows(database, name) for name in splits.check(database)])
    report("DS2 beats", [beat_rows("mitdb", name) for name in splits.DS2])
    report("nstdb beats", [beat_rows("nstdb", name) for name in splits.annotated("nstdb")])


if __name__ == "__main__":
    main()
