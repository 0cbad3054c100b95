"""The selected beat: enlarged with all its handles, its class and why, and its features."""

from ecgviewer.gui.panels.inspector.panel import InspectorPanel

__all__ = ["InspectorPanel"]
