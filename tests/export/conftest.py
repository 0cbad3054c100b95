import pytest

import ecgviewer
from tests.export.helpers import CLASSICAL
from tests.synthetic import ecg, write_wfdb


@pytest.fixture
def header(tmp_path):
    folder = tmp_path / "recordings"
    folder.mkdir()
    return write_wfdb(folder, ecg(seconds=20, pattern="NNNNV"))


@pytest.fixture
def review(header):
    with ecgviewer.open(header, settings=CLASSICAL) as opened:
        yield opened


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"
