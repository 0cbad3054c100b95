"""What a cohort costs: seconds, memory and disk for each resting ECG and each 24-hour Holter.

    python -m tools.benchmarks.cohort [--resting N] [--holter DAY.hea] [--jobs N]

The resting ECGs are PTB-XL's under ECGVIEWER_DATA, copied until there are N. A cohort's figures are of the
real command, start-up included. Memory and processor time need Linux or macOS.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from ecgviewer.analysis.pipeline import analyse
from ecgviewer.formats import find_recordings, read

PLANNED = {"resting ECG": 100_000, "Holter": 1000}
_BYTES_IN_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


def copy_records(headers: list[Path], count: int, folder: Path) -> None:
    for index in range(count):
        recording, target = read(headers[index % len(headers)]), folder / str(index // len(headers))
        target.mkdir(parents=True, exist_ok=True)
        for path in (recording.path, *recording.data_files):
            shutil.copy(path, target)


def analyze(folder: Path, out: Path, jobs: int) -> tuple[float, float, float]:
    """Seconds on the clock and of processor time, and the largest process's peak memory in MB."""
    command = ["analyze", str(folder), "--out", str(out), "--jobs", str(jobs), "--quiet"]
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "ecgviewer", *command])
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        sys.exit("The analysis failed.")
    return (
        time.perf_counter() - start,
        usage.ru_utime + usage.ru_stime,
        usage.ru_maxrss * _BYTES_IN_RSS_UNIT / 1e6,
    )


def measure(kind: str, headers: list[Path], count: int, jobs: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder, out = Path(scratch, "recordings"), Path(scratch, "exports")
        copy_records(headers, count, folder)
        wall_s, cpu_s, peak_mb = analyze(folder, out, jobs)
        resume_s = analyze(folder, out, jobs)[1]
        disk_mb = sum(path.stat().st_size for path in out.rglob("*") if path.is_file()) / 1e6
    scale = PLANNED[kind] / count
    print(f"{kind}: {count} with --jobs {jobs} took {wall_s:.1f} s, in at most {peak_mb:.0f} MB a process")
    print(f"  each: {cpu_s / count:.3f} core-seconds and {disk_mb / count:.2f} MB of exports")
    print(f"  each, found up to date: {resume_s / count:.3f} core-seconds")
    print(f"  {PLANNED[kind]:,}: {cpu_s * scale / 3600:.1f} core-hours and {disk_mb * scale / 1000:.0f} GB")


def measure_singly(headers: list[Path]) -> None:
    seconds = []
    for header in headers:
        start = time.perf_counter()
        analyse(read(header))
        seconds.append(time.perf_counter() - start)
    print(f"  one read and analysed: first {seconds[0]:.2f} s, median {np.median(seconds):.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--resting", type=int, default=200, metavar="N")
    parser.add_argument("--holter", type=Path, metavar="DAY.hea")
    parser.add_argument("--jobs", type=int, default=2, metavar="N")
    args = parser.parse_args()
    if args.resting:
        if "ECGVIEWER_DATA" not in os.environ:
            sys.exit("Set ECGVIEWER_DATA to the folder of reference databases.")
        resting = find_recordings(Path(os.environ["ECGVIEWER_DATA"], "ptbxl"))
        measure("resting ECG", resting, args.resting, args.jobs)
        measure_singly(resting)
    if args.holter:
        measure("Holter", [args.holter], 1, args.jobs)


if __name__ == "__main__":
    main()
