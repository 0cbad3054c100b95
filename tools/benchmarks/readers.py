"""CPU time and peak memory to open a long record and read it through, as WFDB, EDF, ISHNE and CSV.

python -m tools.benchmarks.readers RECORD.hea SCRATCH_FOLDER
"""

import argparse
import multiprocessing
import resource
import struct
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ecgviewer.arrays import Ints
from ecgviewer.formats import read
from ecgviewer.recording import Recording

STEP_S, WINDOW_S = 60, 70
MICROVOLTS_A_COUNT = 5


def minutes(recording: Recording) -> Iterator[Ints]:
    size = round(STEP_S * recording.fs)
    for start in range(0, recording.n_samples - size + 1, size):
        yield np.rint(recording.samples(start, start + size) * 1000 / MICROVOLTS_A_COUNT).astype("<i2")


def write_edf(recording: Recording, path: Path) -> None:
    count, fs, reach = len(recording.leads), round(recording.fs), 32767
    general = [
        (0, 168),
        ("01.01.00", 8),
        ("00.00.00", 8),
        (256 * (count + 1), 52),
        (-1, 8),
        (1, 8),
        (count, 4),
    ]
    physical = reach * MICROVOLTS_A_COUNT
    ranges = [(value, 8) for value in (-physical, physical, -reach, reach)]
    each = [("", 80), ("uV", 8), *ranges, ("", 80), (fs, 8), ("", 32)]
    fields = [
        *general,
        *((name, 16) for name in recording.leads),
        *(one for one in each for _ in range(count)),
    ]
    with path.open("wb") as file:
        file.write("".join(str(value).ljust(width) for value, width in fields).encode())
        for counts in minutes(recording):
            file.write(counts.reshape(count, -1, fs).transpose(1, 0, 2).tobytes())


def write_ishne(recording: Recording, path: Path) -> None:
    header = bytearray(b"ISHNE1.0".ljust(522, b"\0"))
    struct.pack_into("<i", header, 22, len(header))
    struct.pack_into("<h", header, 156, len(recording.leads))
    struct.pack_into("<12h", header, 206, *[1000 * MICROVOLTS_A_COUNT] * 12)
    struct.pack_into("<h", header, 272, round(recording.fs))
    with path.open("wb") as file:
        file.write(header)
        for counts in minutes(recording):
            file.write(counts.T.tobytes())


def write_csv(recording: Recording, path: Path) -> None:
    import pyarrow.csv

    with path.open("wb") as file:
        for minute, counts in enumerate(minutes(recording)):
            columns = {"time (s)": np.round(minute * STEP_S + np.arange(counts.shape[1]) / recording.fs, 3)}
            for lead, row in zip(recording.leads, counts, strict=True):
                columns[f"{lead} (uV)"] = row.astype(np.int32) * MICROVOLTS_A_COUNT
            pyarrow.csv.write_csv(
                pyarrow.table(columns), file, pyarrow.csv.WriteOptions(include_header=not minute)
            )


def measure(path: Path) -> None:
    began = time.process_time()
    recording = read(path)
    opened = time.process_time()
    for start in range(0, recording.n_samples, round(STEP_S * recording.fs)):
        recording.samples(start, start + round(WINDOW_S * recording.fs))
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(
        f"{recording.format:12} {recording.duration_s / 3600:.1f} h at {recording.fs:g} Hz: "
        f"open {opened - began:.2f} s, all windows {time.process_time() - opened:.2f} s, "
        f"peak {peak_mb:.0f} MB",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("record", type=Path)
    parser.add_argument("scratch", type=Path)
    arguments = parser.parse_args()
    recording = read(arguments.record)
    with tempfile.TemporaryDirectory(dir=arguments.scratch) as folder:
        for name, write in (("", None), ("a.edf", write_edf), ("a.ecg", write_ishne), ("a.csv", write_csv)):
            path = Path(folder, name) if write else recording.path
            if write:
                write(recording, path)
            process = multiprocessing.get_context("spawn").Process(target=measure, args=(path,))
            process.start()
            process.join()


if __name__ == "__main__":
    main()
