"""Ask for what a file does not say, over a preview that shows what the answer would mean."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from ecgviewer.formats import MissingInformationError
from ecgviewer.gui import theme
from ecgviewer.gui.dialogs.form import FormDialog, amount, choice
from ecgviewer.gui.text import plain_label

_COUNTS = "counts"
_UNITS = {"mV": "Millivolts", "uV": "Microvolts", "V": "Volts", _COUNTS: "Raw counts, with a gain"}
_MV_PER = {"mV": 1.0, "uV": 1e-3, "V": 1e3}
_PREVIEW_S = 6.0


class ImportDialog(FormDialog):
    def __init__(self, parent: QWidget | None, name: str, question: MissingInformationError) -> None:
        super().__init__(parent, "Import a recording", "Open")
        self._question, guess = question, question.guess
        # With no channel chosen yet, what the file says of rate and unit is not known either.
        self._asked = {"fs", "unit"} if "channels" in question.missing else set(question.missing)
        self.fs = amount(guess.get("fs") or 250, 50, 10_000, "Hz", 3)
        self.unit = choice(_UNITS, _COUNTS if guess.get("gain") else guess.get("unit") or "mV")
        self.gain = amount(guess.get("gain") or 1000, 0.001, 1e9, "counts per mV", 3)
        self.channels = QListWidget()
        self.channels.setMaximumHeight(110)
        for column in question.columns:
            item = QListWidgetItem(column, self.channels)
            item.setCheckState(
                Qt.CheckState.Checked if column in (guess.get("channels") or ()) else Qt.CheckState.Unchecked
            )
        colours = theme.current()
        self._plot = pg.PlotWidget(background=colours.paper, enableMenu=False)
        self._plot.setMinimumSize(560, 180)
        self._plot.setMouseEnabled(False, False)
        self._plot.hideButtons()
        self._plot.setAccessibleName("Preview")
        self._plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for side, label in (("bottom", "seconds"), ("left", "mV")):
            axis = self._plot.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setTextPen(colours.text)
            axis.setLabel(label, color=colours.text)
        self.curve = self._plot.plot(pen=colours.trace, connect="finite")

        words = {"fs": "sampling rate", "unit": "unit", "channels": "ECG channels"}
        asked = " and ".join(words[each] for each in question.missing)
        self.form.addRow(plain_label(f"Check the {asked} of {name}. Your answer is remembered.", wrap=True))
        self.add_row("Sampling &rate", self.fs)
        self.add_row("&Unit", self.unit)
        self.add_row("&Gain", self.gain)
        self.add_row("ECG &channels", self.channels)
        self.form.addRow(self._plot)
        self.form.addRow(
            plain_label("A resting heart beats about once a second, and a QRS is about 1 mV tall.")
        )
        self.fs.setEnabled("fs" in self._asked)
        self.unit.setEnabled("unit" in self._asked)
        for signal in (
            self.fs.valueChanged,
            self.gain.valueChanged,
            self.unit.currentIndexChanged,
            self.channels.itemChanged,
        ):
            signal.connect(self._preview)
        self._preview()

    def options(self) -> dict[str, Any]:
        """The arguments for `read`."""
        options: dict[str, Any] = {"channels": [self._question.columns[index] for index in self._chosen()]}
        if "fs" in self._asked:
            options["fs"] = self.fs.value()
        if "unit" in self._asked:
            unit = self.unit.currentData()
            options |= {"gain": self.gain.value()} if unit == _COUNTS else {"unit": unit}
        return options

    def _chosen(self) -> list[int]:
        return [
            row
            for row in range(self.channels.count())
            if self.channels.item(row).checkState() == Qt.CheckState.Checked
        ]

    def _preview(self) -> None:
        unit, chosen, preview = self.unit.currentData(), self._chosen(), self._question.preview
        self.form.setRowVisible(self.gain, unit == _COUNTS)
        self.accept_button.setEnabled(bool(chosen))
        values = (
            preview[chosen[0], : round(_PREVIEW_S * self.fs.value())]
            if chosen and len(preview)
            else np.empty(0)
        )
        if np.isfinite(values).any():
            millivolts = (values - np.nanmedian(values)) * _MV_PER.get(unit, 1 / self.gain.value())
            self.curve.setData(np.arange(len(values)) / self.fs.value(), millivolts)
        else:
            self.curve.clear()
