"""The ECG paper, and everything that is dragged on it."""

from ecgviewer.gui.paper.paper import Paper

__all__ = ["Paper"]
