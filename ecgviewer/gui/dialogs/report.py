"""Ask what the report shows, then save or print it."""

from pathlib import Path

from PySide6.QtCore import QLocale
from PySide6.QtGui import QPageLayout
from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QCheckBox, QDialogButtonBox, QFileDialog, QWidget

from ecgviewer.errors import EcgViewerError
from ecgviewer.gui import preferences
from ecgviewer.gui.dialogs.form import FormDialog, choice
from ecgviewer.gui.report import ReportOptions, print_report, write_report
from ecgviewer.gui.report.options import MOST_STRIPS, PAGES, STRIP_S
from ecgviewer.gui.report.output import page_size
from ecgviewer.gui.state import Workspace
from ecgviewer.gui.text import clock, plain_label


class ReportDialog(FormDialog):
    def __init__(self, workspace: Workspace, parent: QWidget | None = None) -> None:
        super().__init__(parent, "Report", "&Save as PDF…")
        self._session = workspace.session
        recording = self._session.recording
        assert recording is not None
        self._starts: dict[str, range | None] = {"Automatic: the opening, and each finding and note": None}
        length = round(STRIP_S * recording.fs)
        for name, span in (
            ("This page", workspace.display.visible),
            ("The stretch", workspace.selection.stretch),
        ):
            start, stop = (min(max(end, 0), recording.n_samples) for end in span or (0, 0))
            starts = range(start, stop, length)
            if 0 < len(starts) <= MOST_STRIPS:
                times = f"{clock(start / recording.fs)} to {clock(stop / recording.fs)}"
                self._starts[f"{name}, {times}"] = starts

        in_inches = QLocale().measurementSystem() == QLocale.MeasurementSystem.ImperialUSSystem
        self.page = choice(PAGES, preferences.get("report_page", "Letter" if in_inches else "A4"))
        self.strips = choice(list(self._starts), None)
        self.hide_patient = QCheckBox("&Hide patient details")
        self.hide_patient.setChecked(workspace.display.options.hide_patient)
        about = "Measurements, counts, episodes and notes, with strips at a true 25 mm/s and 10 mm/mV."
        self.form.addRow(plain_label(about, wrap=True))
        self.add_row("Pa&ge", self.page)
        self.add_row("S&trips", self.strips, "Each is ten seconds long. Select a stretch to print just that.")
        self.form.addRow("", self.hide_patient)
        buttons = self.findChild(QDialogButtonBox)
        assert buttons is not None
        self.print_button = buttons.addButton("&Print…", QDialogButtonBox.ButtonRole.ActionRole)
        self.print_button.clicked.connect(self._print)

    def accept(self) -> None:
        session, options = self._session, self._options()
        assert session.recording is not None
        folder = Path(preferences.get("report_folder", str(Path.home())))
        offered = folder / ("report.pdf" if options.hide_patient else f"{session.recording.name}.report.pdf")
        path = self._ask_path(offered)
        if path is None:
            return
        preferences.put("report_folder", str(path.parent))
        session.read_in_background(
            "Writing the report",
            lambda review, _: write_report(review, path, options),
            lambda _: session.said.emit(f"Wrote {path}"),
        )
        super().accept()

    def _ask_path(self, offered: Path) -> Path | None:
        name, _ = QFileDialog.getSaveFileName(self, "Save the report", str(offered), "PDF (*.pdf)")
        if not name or name.lower().endswith(".pdf"):
            return Path(name) if name else None
        # The dialog has not asked about replacing the file that has the ending too.
        path = Path(f"{name}.pdf")
        return self._ask_path(path) if path.exists() else path

    def _options(self) -> ReportOptions:
        preferences.put("report_page", self.page.currentData())
        starts = self._starts[self.strips.currentData()]
        return ReportOptions(self.page.currentData(), starts, self.hide_patient.isChecked())

    def _print(self) -> None:
        review, options = self._session.review, self._options()
        printer = QPrinter(QPrinter.PrinterMode.HighResolution)
        printer.setPageSize(page_size(options))
        printer.setPageOrientation(QPageLayout.Orientation.Landscape)
        if review is None or not QPrintDialog(printer, self).exec():
            return
        try:
            print_report(review, printer, options)
        except EcgViewerError as error:
            self._session.failed.emit(error)
        else:
            super().accept()
