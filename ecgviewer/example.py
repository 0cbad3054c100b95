"""An example that needs no download: the 12-lead ECG that comes with pydicom."""

import os
import shutil
import tempfile
from contextlib import suppress
from importlib.resources import files
from pathlib import Path

from ecgviewer.errors import ReadError
from ecgviewer.folders import user_folder

_NAME = "example.dcm"


def example_path() -> Path:
    """The user's own copy, so that its review is not written into pydicom's folder."""
    source = pydicom_example()
    if not source.is_file():
        raise ReadError("The example ECG is missing, as pydicom was installed without its data files.")
    with suppress(OSError):
        return _copy(source, user_folder("example"))
    with suppress(OSError):
        return _copy(source, Path(tempfile.mkdtemp(prefix="ecgviewer-")))
    return source


def pydicom_example() -> Path:
    # Importing pydicom.examples would load every one of them.
    return Path(str(files("pydicom") / "data" / "test_files" / "waveform_ecg.dcm"))


def _copy(source: Path, folder: Path) -> Path:
    path = folder / _NAME
    if not path.is_file() or path.stat().st_size != source.stat().st_size:
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, folder / f".{os.getpid()}.partial").replace(path)
    return path
