"""Drive a panel as a user does: with the mouse and the keyboard."""

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QApplication

from ecgviewer import Settings
from tests.synthetic import ecg, write_wfdb

CLASSICAL = Settings(detector="epltd", delineator="wavelet", classifier="template")
LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
SHIFT, CONTROL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


def ectopic_record(folder, pattern="NNNNNV", seconds=30):
    made = ecg(seconds=seconds, fs=250, pattern=pattern)
    return made, write_wfdb(folder, made)


class Driver:
    def __init__(self, qtbot, workspace, kind):
        self.qtbot, self.workspace, self.panel = qtbot, workspace, kind(workspace)
        self.selection = workspace.selection
        qtbot.addWidget(self.panel)
        self.panel.resize(1366, 170)
        with qtbot.waitActive(self.panel):
            self.panel.show()
        self.settle()

    def settle(self):
        for _ in range(2):
            QApplication.processEvents()
            self.qtbot.waitUntil(lambda: not self.workspace.session.tasks.running, timeout=60_000)
            QApplication.processEvents()

    def click(self, widget, modifier=PLAIN, at=None):
        self.qtbot.mouseClick(widget, LEFT, modifier, at or widget.rect().center())
        self.settle()

    def press(self, widget, key, modifier=PLAIN):
        widget.setFocus()
        self.qtbot.keyClick(widget, key, modifier)
        self.settle()

    def choose(self, box, text):
        assert box.findText(text) >= 0
        box.setCurrentText(text)
        self.settle()

    def click_row(self, view, row, modifier=PLAIN, column=0):
        index = view.model().index(row, column)
        view.scrollTo(index)
        self.click(view.viewport(), modifier, view.visualRect(index).center())

    def retype(self, table, row, column, text):
        self.click_row(table, row, column=column)
        self.press(table, Qt.Key.Key_F2)
        editor = QApplication.focusWidget()
        self.qtbot.keyClicks(editor, text)
        self.press(editor, Qt.Key.Key_Return)

    def click_plot(self, plot, x, y):
        self.click(plot.viewport(), at=point(plot, x, y))

    def lasso(self, plot, left, right, bottom, top):
        corners = [point(plot, x, y) for x, y in ((left, bottom), (right, bottom), (right, top), (left, top))]
        self.qtbot.mousePress(plot.viewport(), LEFT, PLAIN, corners[0])
        for corner in corners[1:]:
            self.qtbot.mouseMove(plot.viewport(), corner)
        self.qtbot.mouseRelease(plot.viewport(), LEFT, PLAIN, corners[-1])
        self.settle()


def point(plot, x, y):
    return plot.mapFromScene(plot.view.mapViewToScene(QPointF(x, y)))


def cells(table):
    """The columns' texts by title."""
    model = table.model()
    return {
        model.headerData(column, Qt.Orientation.Horizontal).strip(): [
            model.index(row, column).data().strip() for row in range(model.rowCount())
        ]
        for column in range(model.columnCount())
    }


def numbers(texts):
    return np.array([float(text.replace("−", "-").replace(",", "").replace("–", "nan")) for text in texts])


def beats_of(review, label):
    return review.beats().query("lead == 'II' and label == @label").beat.tolist()
