"""A review to CSV, Parquet or WFDB annotations."""

from ecgviewer.export.files import export_history, export_review
from ecgviewer.export.options import ExportOptions

__all__ = ["ExportOptions", "export_history", "export_review"]
