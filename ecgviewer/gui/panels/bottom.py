"""The panels of the bottom dock, in the order of their tabs."""

from ecgviewer.gui.panels.base import Panel
from ecgviewer.gui.panels.beats import BeatsPanel
from ecgviewer.gui.panels.compare import ComparePanel
from ecgviewer.gui.panels.episodes import EpisodesPanel
from ecgviewer.gui.panels.families import FamiliesPanel
from ecgviewer.gui.panels.history import HistoryPanel
from ecgviewer.gui.panels.notes import NotesPanel
from ecgviewer.gui.panels.summary import SummaryPanel
from ecgviewer.gui.panels.trends import TrendsPanel
from ecgviewer.gui.panels.waveform import WaveformPanel

BOTTOM_PANELS: tuple[type[Panel], ...] = (
    BeatsPanel,
    FamiliesPanel,
    TrendsPanel,
    SummaryPanel,
    WaveformPanel,
    EpisodesPanel,
    NotesPanel,
    ComparePanel,
    HistoryPanel,
)
