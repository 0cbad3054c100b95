"""The formats, in the order in which they are tried."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ecgviewer.formats import dicom, wfdb_record
from ecgviewer.formats.source import Source


@dataclass(frozen=True)
class Format:
    name: str
    extensions: tuple[str, ...]
    recognises: Callable[[Path, bytes], bool]
    """Judges by the path and the file's first bytes."""
    load: Callable[[Path], Source]


FORMATS = (
    Format("DICOM", (".dcm", ".dicom"), dicom.recognises, dicom.load),
    Format("WFDB", (".hea",), wfdb_record.recognises, wfdb_record.load),
)
FILE_PATTERNS = tuple(dict.fromkeys(f"*{extension}" for kind in FORMATS for extension in kind.extensions))
