"""Fuzz the file readers for longer than the tests do.

python -m tools.fuzz_readers [--examples N] [--seed N] [NAME...]
"""

import argparse
import sys
import traceback
import warnings
from datetime import timedelta

from hypothesis import HealthCheck, given, seed, settings

from tests.formats.fuzzing import SEEDS, damaged, opens

LONGEST_READ = timedelta(seconds=10)


def fuzz(name: str, examples: int, random_seed: int) -> list[bool]:
    """Whether each damaged file opened. Raises for the smallest one found that breaks a reader."""
    opened = []

    @seed(random_seed)
    @settings(
        max_examples=examples, deadline=LONGEST_READ, database=None, suppress_health_check=list(HealthCheck)
    )
    @given(damaged(name))
    def attempt(data: bytes) -> None:
        opened.append(opens(name, data))

    attempt()
    return opened


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(SEEDS)}; all by default")
    parser.add_argument("--examples", type=int, default=5000, help="for each kind of file")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    warnings.simplefilter("error")
    failures = 0
    for name in arguments.names or SEEDS:
        try:
            opened = fuzz(name, arguments.examples, arguments.seed)
        except Exception:
            failures += 1
            print(f"{name}: FAILED\n{traceback.format_exc(limit=-3)}", flush=True)
        else:
            print(f"{name}: {sum(opened)} opened, {opened.count(False)} refused", flush=True)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
