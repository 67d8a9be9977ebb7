"""Finds where rows are missing from a log, whose pace may change along the way."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_NEIGHBOURS = 5  # the intervals on either side that set the pace
_GAP = 1.5  # times the pace


def find_gaps(steps: np.ndarray) -> np.ndarray:
    """The intervals that are much longer than both those before and those after."""
    if len(steps) < 3 or not _keeps_a_pace(steps):
        return np.empty(0, int)
    padded = np.pad(steps, _NEIGHBOURS, constant_values=np.median(steps))
    windows = sliding_window_view(padded, _NEIGHBOURS)
    suspects = np.flatnonzero(steps > _GAP * steps.min())
    before, after = (np.median(windows[suspects + start], axis=1) for start in (0, _NEIGHBOURS + 1))
    return suspects[steps[suspects] > _GAP * np.maximum(before, after)]


def _keeps_a_pace(steps: np.ndarray) -> bool:
    """A schedule does not: it has rows only where something changes."""
    like_the_last = np.isclose(steps[1:], steps[:-1], rtol=0.2, atol=0)
    like_the_shortest = np.isclose(steps, steps.min(), rtol=0.2, atol=0)
    return bool(like_the_last.mean() >= 0.5 or like_the_shortest.mean() >= 0.75)
