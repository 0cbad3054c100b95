"""Numbers and times as the window writes them, and users' text kept as text."""

import html
import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel


def clock(seconds: float, decimals: int = 0) -> str:
    """Time from the start of the recording, as 1:05 or 2:01:05."""
    minutes, rest = divmod(round(max(seconds, 0), decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    tail = f"{rest:0{3 + decimals if decimals else 2}.{decimals}f}"
    return f"{hours}:{minutes:02}:{tail}" if hours else f"{minutes}:{tail}"


def number(value: float, decimals: int = 0, *, signed: bool = False) -> str:
    """A dash for a missing value."""
    if math.isnan(value):
        return "–"
    return f"{value:{'+' if signed else ''}z.{decimals}f}".replace("-", "−")


def plain_label(text: str = "", *, wrap: bool = False) -> QLabel:
    """A label that never takes its text for HTML."""
    return QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)


def tooltip(text: str) -> str:
    """Qt guesses whether a tooltip is HTML, so make it HTML that shows the text as it is."""
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>"
