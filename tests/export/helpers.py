from ecgviewer import Settings

CLASSICAL = Settings(detector="epltd", delineator="wavelet", classifier="template")


def contents(folder):
    """Every file under a folder, but a cohort's receipts."""
    paths = (path for path in folder.rglob("*") if path.is_file() and ".ecgviewer" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
