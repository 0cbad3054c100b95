"""Numbers and times as the window writes them, and users' text kept as text."""

import html
import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

TIME_STEPS_S = (
    *(0.1, 0.2, 0.5, 1, 2, 5, 10, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 30)),
    *(3600 * hours for hours in (1, 2, 6, 12, 24, 48, 120)),
)
"""Distances between the ticks of a time axis that give round readings."""


def clock(seconds: float, decimals: int = 0) -> str:
    """Time from the start of the recording, as 1:05 or 2:01:05."""
    minutes, rest = divmod(round(max(seconds, 0), decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    tail = f"{rest:0{3 + decimals if decimals else 2}.{decimals}f}"
    return f"{hours}:{minutes:02}:{tail}" if hours else f"{minutes}:{tail}"


def parse_time(text: str) -> float | None:
    try:
        parts = [float(part) for part in text.replace(",", ".").split(":")]
    except ValueError:
        return None
    is_time = len(parts) <= 3 and all(0 <= part < math.inf for part in parts)
    return sum(part * 60.0**power for power, part in enumerate(reversed(parts))) if is_time else None


def duration(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds < 60 else clock(seconds)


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
