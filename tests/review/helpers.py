import pandas as pd

from ecgviewer import Settings

CLASSICAL = Settings(detector="epltd", delineator="wavelet", classifier="template")


def row(review, beat, lead="II"):
    table = review.beats()
    return table[(table.beat == beat) & (table.lead == lead)].iloc[0]


def assert_same(first, second):
    pd.testing.assert_frame_equal(first, second, check_exact=True)
