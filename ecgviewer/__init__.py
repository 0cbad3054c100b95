"""Review an ECG: read a recording, correct its marks and export the result.

The names in `__all__` are the public ones. Every submodule is private, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ecgviewer.errors import (
    EcgViewerError,
    EditError,
    ExportError,
    ReadError,
    ReviewBusyError,
    ReviewFileError,
    SaveError,
    SettingsError,
)
from ecgviewer.version import __version__

if TYPE_CHECKING:
    from ecgviewer.analysis.settings import Settings
    from ecgviewer.api import Review, open
    from ecgviewer.formats import read
    from ecgviewer.recording import Recording

__all__ = [
    "EcgViewerError",
    "EditError",
    "ExportError",
    "ReadError",
    "Recording",
    "Review",
    "ReviewBusyError",
    "ReviewFileError",
    "SaveError",
    "Settings",
    "SettingsError",
    "__version__",
    "open",
    "read",
]
# Loaded on first use, so that `ecgviewer --help` and `read` do not wait for SciPy.
_HOMES = {
    "Recording": "recording",
    "Review": "api",
    "Settings": "analysis.settings",
    "open": "api",
    "read": "formats",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ecgviewer' has no attribute '{name}'")
    return getattr(import_module(f"ecgviewer.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
