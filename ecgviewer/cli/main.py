"""The `ecgviewer` command."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib import import_module

from ecgviewer.errors import EcgViewerError
from ecgviewer.version import __version__

COMMANDS = {
    "analyze": "analyse recordings and export their tables",
    "info": "say what a recording holds",
    "score": "compare a result with reference annotations",
    "report": "print a recording's report as a PDF",
}
"""Each is a module here, imported only when it is used. Any other first argument is a file for the window."""
_INTERRUPTED = 130


def parser_of(command: str) -> argparse.ArgumentParser:
    """The parser of one of the `COMMANDS`, or of "window"."""
    if command in COMMANDS:
        parser = argparse.ArgumentParser(f"ecgviewer {command}", description=_sentence(COMMANDS[command]))
    else:
        listed = "\n".join(f"  {name:<9}{summary}" for name, summary in COMMANDS.items())
        parser = argparse.ArgumentParser(
            "ecgviewer",
            description="Open the window in which ECGs are reviewed.",
            epilog=f"commands (`ecgviewer COMMAND --help` says more):\n{listed}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        parser.add_argument("--version", action="version", version=f"ecgviewer {__version__}")
    parser.allow_abbrev = False  # A script's abbreviation would break when a flag is added.
    module = import_module(f"ecgviewer.cli.{command}")
    module.add_arguments(parser)
    parser.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A console may lack the letters of a name.
    command = arguments.pop(0) if arguments and arguments[0] in COMMANDS else "window"
    args = parser_of(command).parse_intermixed_args(arguments)
    try:
        return int(args.run(args))
    except EcgViewerError as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return _INTERRUPTED


def _sentence(summary: str) -> str:
    return f"{summary[0].upper()}{summary[1:]}."
