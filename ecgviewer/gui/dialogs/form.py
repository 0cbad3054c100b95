"""What the dialogs that ask for a few values share."""

from collections.abc import Iterable, Mapping
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QVBoxLayout,
    QWidget,
)


class FormDialog(QDialog):
    """Labelled rows above Cancel and one button that names the action."""

    def __init__(self, parent: QWidget | None, title: str, action: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.form = QFormLayout()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel, self)
        self.accept_button = buttons.addButton(action, QDialogButtonBox.ButtonRole.AcceptRole)
        self.accept_button.setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addLayout(self.form, 1)
        layout.addWidget(buttons)

    def add_row(self, label: str, field: QWidget, tip: str = "") -> None:
        field.setAccessibleName(label.replace("&", ""))
        field.setToolTip(tip)
        self.form.addRow(label, field)

    def ask(self) -> bool:
        """Show it, and say whether it was accepted. Its fields can be read until control returns to Qt."""
        accepted = self.exec() == QDialog.DialogCode.Accepted
        self.deleteLater()
        return accepted


def choice(options: Mapping[Any, str] | Iterable[str], current: Any) -> QComboBox:
    """A list of values, or of titles by value; `currentData` is the value."""
    box = QComboBox()
    for value, title in (
        options.items() if isinstance(options, Mapping) else ((each, each) for each in options)
    ):
        box.addItem(title, value)
        if value == current:
            box.setCurrentIndex(box.count() - 1)
    return box


def amount(
    value: float, low: float, high: float, unit: str = "", decimals: int = 2, at_low: str = ""
) -> QDoubleSpinBox:
    """`at_low` is shown in place of the lowest value, for one that means "none"."""
    box = QDoubleSpinBox(decimals=decimals, minimum=low, maximum=high, suffix=f" {unit}" if unit else "")
    box.setStepType(QDoubleSpinBox.StepType.AdaptiveDecimalStepType)
    box.setSpecialValueText(at_low)
    box.setAlignment(Qt.AlignmentFlag.AlignLeft)
    box.setValue(value)
    return box
