"""Where the program keeps a user's own files."""

import os
from pathlib import Path

import platformdirs


def user_folder(purpose: str) -> Path:
    """A folder under the user's data folder, or under `ECGVIEWER_HOME`. It may not exist yet."""
    home = os.environ.get("ECGVIEWER_HOME") or platformdirs.user_data_dir("ecgviewer", appauthor=False)
    return Path(home) / purpose
