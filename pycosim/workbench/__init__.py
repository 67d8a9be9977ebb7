"""The daily work on a scenario: compare, sweep, tune and calibrate."""

from importlib import import_module
from typing import Any

# Loaded on first use, so that a worker process does not import them all.
_HOMES = {"calibrate": "calibration", "compare": "comparison", "sweep": "sweeping", "tune": "tuning"}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
