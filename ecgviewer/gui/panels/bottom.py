"""The panels of the bottom dock, in the order of their tabs."""

from ecgviewer.gui.panels.base import Panel
from ecgviewer.gui.panels.beats import BeatsPanel
from ecgviewer.gui.panels.episodes import EpisodesPanel
from ecgviewer.gui.panels.history import HistoryPanel
from ecgviewer.gui.panels.notes import NotesPanel

BOTTOM_PANELS: tuple[type[Panel], ...] = (
    BeatsPanel,
    EpisodesPanel,
    NotesPanel,
    HistoryPanel,
)
