"""Put a report's blocks on pages, of a PDF file or of a printer."""

from os import PathLike
from pathlib import Path

from PySide6.QtCore import QBuffer, QMarginsF
from PySide6.QtGui import QFontDatabase, QPagedPaintDevice, QPageLayout, QPageSize, QPainter, QPdfWriter

from ecgviewer.errors import ExportError
from ecgviewer.gui.report.contents import blocks_of, subject
from ecgviewer.gui.report.options import ReportOptions
from ecgviewer.gui.report.sheet import WIDTH_MM, Block, Sheet
from ecgviewer.gui.theme import LIGHT
from ecgviewer.review.review import Review
from ecgviewer.version import __version__

_MM_AN_INCH = 25.4
_TOP_MM, _FOOTER_MM, _BOTTOM_MM, _LEAST_SIDE_MM, _LEAST_HEIGHT_MM = 9.0, 5.0, 8.0, 5.0, 205.0


def write_report(review: Review, path: str | PathLike[str], options: ReportOptions | None = None) -> None:
    """Write a PDF, whole or not at all. It needs a `QGuiApplication`, but no window."""
    from ecgviewer.export.staging import staged  # the package brings in pandas, which is slow to import

    path, options, recording = Path(path), options or ReportOptions(), review.recording
    needed = (recording.path, *recording.data_files, review.path)
    if path.exists() and any(each and each.exists() and path.samefile(each) for each in needed):
        raise ExportError(f"No report was written, as it would overwrite {path}, which the review needs.")
    made = QBuffer()
    made.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(made)
    writer.setTitle("ECG report")
    writer.setCreator(f"ecgviewer {__version__}")
    writer.setPageSize(page_size(options))
    print_report(review, writer, options)
    with staged(path.parent, path.name) as stage:
        stage.path(path.name).write_bytes(made.data().data())


def page_size(options: ReportOptions) -> QPageSize:
    return QPageSize(QPageSize.PageSizeId[options.page])


def print_report(review: Review, printer: QPagedPaintDevice, options: ReportOptions) -> None:
    """On the printer's own paper, turned sideways. Nothing is scaled, so too small a page is refused."""
    if not QFontDatabase.families():
        raise ExportError(
            "A report needs a font, and this system has none; install one, such as DejaVu Sans."
        )
    layout = printer.pageLayout()
    layout.setOrientation(QPageLayout.Orientation.Landscape)
    printer.setPageLayout(layout)
    printer.setPageMargins(QMarginsF())  # A printer may refuse, and keep its own.
    page, printed = (
        rect(QPageLayout.Unit.Millimeter)
        for rect in (printer.pageLayout().fullRect, printer.pageLayout().paintRect)
    )
    if page.width() < WIDTH_MM + 2 * _LEAST_SIDE_MM or page.height() < _LEAST_HEIGHT_MM:
        raise ExportError("This paper is too small for ten seconds at 25 mm/s; choose A4 or Letter.")
    room = page.height() - _TOP_MM - _FOOTER_MM - _BOTTOM_MM
    pages = _paginate(blocks_of(review, options), room)
    painter = QPainter()
    if not painter.begin(printer):
        raise ExportError("The printer did not accept the report.")
    try:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.scale(printer.logicalDpiX() / _MM_AN_INCH, printer.logicalDpiY() / _MM_AN_INCH)
        painter.translate((page.width() - WIDTH_MM) / 2 - printed.left(), _TOP_MM - printed.top())
        for number, blocks in enumerate(pages, 1):
            if number > 1:
                printer.newPage()
            _paint_page(Sheet(painter), blocks, room, subject(review, options), f"{number} of {len(pages)}")
    finally:
        painter.end()


def _paginate(blocks: list[Block], room: float) -> list[list[Block]]:
    pages: list[list[Block]] = [[]]
    together: list[Block] = []
    for block in blocks:
        together.append(block)
        if not block.keeps_next:
            if pages[-1] and sum(each.height for each in (*pages[-1], *together)) > room:
                pages.append([])
            pages[-1] += together
            together = []
    return pages


def _paint_page(sheet: Sheet, blocks: list[Block], room: float, whose: str, number: str) -> None:
    top = 0.0
    for block in blocks:
        sheet.painter.save()
        sheet.painter.translate(0, top)
        block.paint(sheet)
        sheet.painter.restore()
        top += block.height
    notice = (
        f"ecgviewer {__version__} · For research use; not a medical device · Print at 100 % · Page {number}"
    )
    sheet.text(0, room + _FOOTER_MM, whose, size=2.4, colour=LIGHT.faint, room=130)
    sheet.text(WIDTH_MM, room + _FOOTER_MM, notice, size=2.4, colour=LIGHT.faint, anchor=1)
