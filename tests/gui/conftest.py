import pytest

from ecgviewer.gui.state import Workspace
from ecgviewer.review.opening import Opening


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
