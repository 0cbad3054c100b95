"""The default classifier."""

from ecgviewer.analysis.classifiers.template import classify, explain

__all__ = ["classify", "explain"]
