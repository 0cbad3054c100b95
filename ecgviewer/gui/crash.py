"""An unexpected error writes a log and shows a dialog, and the window carries on."""

import sys
import traceback
from contextlib import suppress
from datetime import datetime
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from ecgviewer.errors import EcgViewerError
from ecgviewer.folders import user_folder
from ecgviewer.gui.dialogs import messages
from ecgviewer.version import __version__


def install(window: QWidget) -> None:
    told: set[str] = set()

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if issubclass(kind, KeyboardInterrupt):
            window.close()
            return
        details = "".join(traceback.format_exception(kind, error, trace))
        if details in told:  # A fault in painting repeats with every frame.
            return
        told.add(details)
        text = str(error) if isinstance(error, EcgViewerError) else _logged(details)
        # Later, as the error may have come in the middle of painting.
        QTimer.singleShot(0, window, lambda: messages.tell(window, "Something went wrong", text, details))

    sys.excepthook = report


def _logged(details: str) -> str:
    text = "An unexpected error stopped that step. Every edit before it is saved."
    log = user_folder("errors.log")
    with suppress(OSError):
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("a", encoding="utf-8") as file:
            file.write(f"{datetime.now():%Y-%m-%d %H:%M:%S} ecgviewer {__version__}\n{details}\n")
        text += f"\n\nThe details are in {log}."
    return text
