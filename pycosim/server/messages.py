"""What the servers and the simulating process tell each other."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto

QUIT = "quit"


class Refusal(Enum):
    """Why a write was turned down. Each protocol has its own codes for these."""

    READ_ONLY = auto()
    BAD_VALUE = auto()
    WRONG_STATE = auto()
    FAILED = auto()


@dataclass(frozen=True)
class Order:
    """One client's write, which takes effect whole or not at all."""

    number: int
    values: Mapping[str, float]


@dataclass(frozen=True)
class Snapshot:
    values: Sequence[float]  # in the order of the points
    answers: Mapping[int, Refusal | None]  # by the number of the order; the values show its effect already
