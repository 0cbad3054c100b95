import pytest

import ecgviewer
from tests.synthetic import ecg, write_wfdb


@pytest.fixture
def made():
    return ecg(seconds=39, fs=250, pattern="NNNNNVNNNNS")


@pytest.fixture
def path(tmp_path, made):
    folder = tmp_path / "ward"
    folder.mkdir()
    return write_wfdb(folder, made)


@pytest.fixture
def review(path):
    with ecgviewer.open(path) as opened:
        yield opened
