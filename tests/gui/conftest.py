import pytest

from ecgviewer.gui.state import Workspace
from ecgviewer.review.opening import Opening
from tests.gui.desk import Desk


@pytest.fixture
def workspace(qtbot):
    made = Workspace.new()
    yield made
    made.session.tasks.stop_all()
    made.session.show_signal(None)


@pytest.fixture
def show(workspace):
    """Open a recording in the workspace at once, and give its review."""

    def show(path, settings=None):
        review = Opening(path).review(settings)
        workspace.session.show_review(review)
        return review

    return show


@pytest.fixture
def desk(qtbot, workspace, tmp_path):
    made = Desk(workspace, tmp_path)
    qtbot.addWidget(made)
    return made
