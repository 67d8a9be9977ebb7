"""One signal of a table, ready to be sampled."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

# A tick is a count times a step, so it can fall a rounding error short of the row it is meant to meet.
_ROUNDING = 8 * np.finfo(float).eps


@dataclass(frozen=True)
class Column:
    """SI values at times that never fall. A repeated time is a step."""

    times: np.ndarray
    values: np.ndarray
    linear: bool
    warnings: tuple[str, ...] = ()

    def at(self, times: np.ndarray) -> np.ndarray:
        times = np.asarray(times, dtype=float)
        passed = np.searchsorted(self.times, times + np.abs(times) * _ROUNDING, side="right")
        before = np.maximum(passed - 1, 0)
        if not self.linear:
            return self.values[before]
        after = np.minimum(passed, len(self.times) - 1)
        width = self.times[after] - self.times[before]
        share = np.clip((times - self.times[before]) / np.where(width > 0, width, np.inf), 0, 1)
        return self.values[before] + share * (self.values[after] - self.values[before])
