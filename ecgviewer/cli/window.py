"""`ecgviewer [FILE…]`: open the window."""

import argparse
import os
import sys
from importlib import import_module
from pathlib import Path

from ecgviewer.cli import options
from ecgviewer.errors import EcgViewerError
from ecgviewer.example import example_path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="*", type=Path, metavar="FILE|FOLDER", help="recordings to review")
    parser.add_argument("--example", action="store_true", help="open a 12-lead ECG that needs no download")
    options.add_read_arguments(parser)


def run(args: argparse.Namespace) -> int:
    # Qt would abort the process, with a message about plugins.
    if sys.platform == "linux" and not any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    ):
        raise EcgViewerError("There is no display for the window; `ecgviewer analyze` works without one.")
    try:
        import_module("PySide6.QtWidgets")
    except ImportError as error:
        raise EcgViewerError(
            f"The window cannot open, as Qt or one of its system libraries is missing ({error}); "
            "docs/install.md lists them."
        ) from error
    from ecgviewer.gui import app

    return app.run([*args.paths, *([example_path()] if args.example else [])], **options.read_options(args))
