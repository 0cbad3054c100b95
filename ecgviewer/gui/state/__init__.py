"""What the views share: the open review, what is selected in it, and how it is shown."""

from dataclasses import dataclass

from ecgviewer.gui.state.display import Display
from ecgviewer.gui.state.selection import Selection
from ecgviewer.gui.state.session import Session


@dataclass(frozen=True)
class Workspace:
    session: Session
    selection: Selection
    display: Display

    @classmethod
    def new(cls) -> "Workspace":
        session = Session()
        return cls(session, Selection(session), Display(session))
