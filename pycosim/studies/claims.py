"""What a paper claims, and whether our runs bear it out."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Value = float | Sequence[float] | None


@dataclass(frozen=True)
class Tolerance:
    """`holds(computed, published)` decides a claim. Without it, `text` says why nothing can."""

    text: str
    holds: Callable[[Any, Any], bool] | None = None


def within(margin: float, unit: str = "") -> Tolerance:
    return Tolerance(
        f"±{margin:g} {unit}".strip(), lambda computed, published: abs(computed - published) <= margin
    )


def percent(share: float) -> Tolerance:
    return Tolerance(f"{share:g} %", lambda computed, published: abs(computed / published - 1) <= share / 100)


def at_most(bound: float, unit: str = "") -> Tolerance:
    return Tolerance(f"≤ {bound:g} {unit}".strip(), lambda computed, _: max(_numbers(computed)) <= bound)


def above(bound: float, unit: str = "") -> Tolerance:
    return Tolerance(f"> {bound:g} {unit}".strip(), lambda computed, _: min(_numbers(computed)) > bound)


def rising(text: str = "rising") -> Tolerance:
    return Tolerance(text, lambda computed, _: all(a < b for a, b in pairwise(computed)))


def falling(text: str = "falling") -> Tolerance:
    return Tolerance(text, lambda computed, _: all(a > b for a, b in pairwise(computed)))


def not_reproducible(because: str) -> Tolerance:
    return Tolerance(f"not reproducible because {because}")


@dataclass(frozen=True)
class Claim:
    id: str
    published: Value
    unit: str
    role: str  # C calibration, P prediction, R rests on a reading, B follows from a balance
    tolerance: Tolerance
    where: str  # in the paper

    def status(self, computed: Value) -> str:
        if self.tolerance.holds is None:
            return "not reproducible"
        if computed is None or not all(map(math.isfinite, _numbers(computed))):
            return "misses"
        return "holds" if self.tolerance.holds(computed, self.published) else "misses"


@dataclass(frozen=True)
class Evidence:
    """What a plant's runs gave: a value for each claim id, and the paper's figures by caption."""

    computed: Mapping[str, Value]
    figures: Mapping[str, Figure]


def _numbers(value: float | Sequence[float]) -> Sequence[float]:
    return value if isinstance(value, Sequence) else [value]
