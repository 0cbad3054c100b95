"""What the program is, with its licence and the notices of what it is built on."""

from importlib.resources import files

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLabel, QTextBrowser, QVBoxLayout, QWidget

from ecgviewer.version import __version__


class AboutDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("About ecgviewer")
        heading = QLabel(
            f"<h3>ecgviewer {__version__}</h3>"
            "For research use. It is not a medical device, and has had no clinical validation.<br>"
            "Free software under the MIT licence."
        )
        self.notices = QTextBrowser(openExternalLinks=True)
        self.notices.setAccessibleName("Licences and credits")
        self.notices.setMarkdown(files("ecgviewer").joinpath("NOTICES.md").read_text(encoding="utf-8"))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for part in (heading, self.notices, buttons):
            layout.addWidget(part)
        self.resize(760, 580)
