"""`ecgviewer info`: say what a recording holds, without analysing it. Patient details are left out."""

import argparse
import json
import sys
from datetime import timedelta
from pathlib import Path
from typing import Any

from ecgviewer.cli import options
from ecgviewer.errors import EcgViewerError
from ecgviewer.example import example_path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", nargs="?", type=Path, metavar="FILE", help="a recording")
    parser.add_argument("--example", action="store_true", help="describe the example ECG")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    options.add_read_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from ecgviewer import formats

    if args.example == (args.path is not None):
        raise EcgViewerError("Name one recording, or give --example.")
    recording = formats.read(args.path or example_path(), **options.read_options(args))
    facts: dict[str, Any] = {
        "file": str(recording.path),
        "format": recording.format,
        "fs": float(recording.fs),
        "samples": int(recording.n_samples),
        "duration_s": recording.duration_s,
        "leads": recording.leads,
        "warnings": list(recording.warnings),
    }
    if args.json:
        print(json.dumps(facts))
        return 0
    print(f"File:    {recording.path}")
    print(f"Format:  {recording.format}")
    print(f"Rate:    {recording.fs:g} Hz")
    print(f"Length:  {timedelta(seconds=round(recording.duration_s))} ({recording.n_samples:,} samples)")
    print(f"Leads:   {', '.join(recording.leads)}")
    for warning in recording.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    return 0
