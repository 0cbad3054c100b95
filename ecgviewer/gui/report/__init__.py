"""The report of a review, as a PDF or on a printer."""

from ecgviewer.gui.report.options import ReportOptions
from ecgviewer.gui.report.output import print_report, write_report

__all__ = ["ReportOptions", "print_report", "write_report"]
