"""Checks of the settings that the simple controllers share."""

import math
import numbers
from typing import Any


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def require_finite(**settings: Any) -> None:
    for name, value in settings.items():
        if not (is_number(value) and math.isfinite(value)):
            raise ValueError(f"{name} must be a finite number, got {value!r}")


def require_not_negative(**settings: Any) -> None:
    require_finite(**settings)
    for name, value in settings.items():
        if value < 0:
            raise ValueError(f"{name} must be zero or positive, got {value!r}")


def require_limits(limits: Any) -> None:
    try:
        low, high = limits
    except (TypeError, ValueError):
        low = high = math.nan
    if not (is_number(low) and is_number(high) and low < high):
        raise ValueError(f"limits must be two numbers, the lower first, got {limits!r}")
