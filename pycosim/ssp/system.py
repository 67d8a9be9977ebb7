"""A system as it is run: nested systems flattened, and every connection from FMU to FMU."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Component:
    fmu: Path
    interface: str | None  # "cs" or "me", where the package insists on one
    parameters: Mapping[str, object]  # in the FMU's own units


@dataclass(frozen=True)
class Connection:
    """target = gain * source + offset, both in SI. Ends are `part.signal`, or an open connector's name."""

    source: str
    target: str
    gain: float = 1.0
    offset: float = 0.0
    transformed: bool = False  # by the package, so that the ends need not measure the same thing


@dataclass(frozen=True)
class System:
    name: str
    components: Mapping[str, Component]  # by part name
    connections: tuple[Connection, ...]
    inputs: tuple[Connection, ...]  # from the open input connectors
    outputs: tuple[Connection, ...]  # to the open output connectors
    experiment: Mapping[str, float]  # those of start, stop and step that the package gives
    warnings: tuple[str, ...]
