"""Analyse and export many recordings, unattended."""

from ecgviewer.export.cohort.job import Outcome
from ecgviewer.export.cohort.run import run_cohort

__all__ = ["Outcome", "run_cohort"]
