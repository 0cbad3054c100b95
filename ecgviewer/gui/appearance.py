"""Light or dark, by the system's choice or the user's."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from ecgviewer.gui import theme

SCHEMES = {"system": Qt.ColorScheme.Unknown, "light": Qt.ColorScheme.Light, "dark": Qt.ColorScheme.Dark}


def set_scheme(name: str) -> None:
    QApplication.setPalette(QPalette())
    QGuiApplication.styleHints().setColorScheme(SCHEMES[name])
    if name != "system" and (theme.current() is theme.DARK) != (name == "dark"):
        # Not every desktop lets Qt switch; Fusion follows a palette everywhere.
        QApplication.setStyle("Fusion")
        QApplication.setPalette(_palette(dark=name == "dark"))


def _palette(dark: bool) -> QPalette:
    role, colours = QPalette.ColorRole, theme.DARK if dark else theme.LIGHT
    palette = QPalette(QColor("#35373d" if dark else "#efefef"), QColor("#2a2c31" if dark else "#efefef"))
    palette.setColor(role.Base, QColor("#1e2024" if dark else "#ffffff"))
    palette.setColor(role.AlternateBase, QColor("#26282d" if dark else "#f5f5f5"))
    palette.setColor(role.Highlight, QColor("#2a6f9f"))
    palette.setColor(role.HighlightedText, QColor("#ffffff"))
    palette.setColor(role.Link, QColor(colours.accent))
    palette.setColor(role.PlaceholderText, QColor(colours.faint))
    for text in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(text, QColor(colours.text))
        palette.setColor(QPalette.ColorGroup.Disabled, text, QColor("#85858c"))
    return palette
