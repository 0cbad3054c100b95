"""Compare the review with an annotation file, another detector or a second reader."""

from ecgviewer.gui.panels.compare.panel import ComparePanel

__all__ = ["ComparePanel"]
