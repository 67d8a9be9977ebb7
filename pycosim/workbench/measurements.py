"""The measured signals that a model is fitted to."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pycosim.errors import InputError, suggest
from pycosim.fmu.part import FMU, description_of
from pycosim.scenario import Scenario, load
from pycosim.table import Table
from pycosim.units import find_unit, in_si, seconds
from pycosim.workbench.conditions import Condition
from pycosim.workbench.ranges import named_ranges, sharing_unit

Window = tuple[float, float]


@dataclass(frozen=True)
class Series:
    signal: str  # as the run's rows name it
    column: str
    times: np.ndarray
    values: np.ndarray
    fitted: np.ndarray  # the other samples validate


def scenario_and_table(
    target: Any, data: Any, settings: Mapping[str, Any] | None = None, **options: Any
) -> tuple[Scenario, Table]:
    """A bare model takes its inputs from the columns of their names, as `pycosim run --input` does."""
    scenario = target if isinstance(target, Scenario) else load(target, settings, **options)
    if isinstance(data, Table):
        return scenario, data
    if not isinstance(data, str | os.PathLike):
        return scenario, Table(data, fill="skip")
    if isinstance(part := scenario.parts().get(os.fspath(data)), Table):
        return scenario, part
    table = Table.from_csv(data, fill="skip")
    if scenario._bare and scenario is not target and not options.get("input"):
        inputs = description_of(scenario.parts()[scenario._bare]).named("input")
        if any(map(table.find, inputs)):
            options["input"] = data
            return load(target, settings, **options), table
    return scenario, table


def matches(
    scenario: Scenario, table: Table, given: Mapping[str, str] | Sequence[str] | str | None
) -> dict[str, str]:
    """The column for each signal. By default, for each FMU output that has a column of its name."""
    prefix = f"{scenario._bare}." if scenario._bare else ""

    def column_of(signal: str) -> str | None:
        return table.find(signal) or (None if prefix else table.find(signal.partition(".")[2]))

    if given:
        found = {}
        for signal, column in named_ranges(given, "--match").items():
            if not (name := table.find(str(column)) if column else column_of(signal)):
                wanted = str(column or signal)
                raise InputError(f"The data have no column {wanted!r}. {suggest(wanted, table.names)}")
            found[signal] = name
        return found
    outputs = [
        f"{name}.{port.name}".removeprefix(prefix)
        for name, part in scenario.parts().items()
        if isinstance(part, FMU)
        for port in description_of(part).ports.values()
        if port.role == "output" and port.kind == "real"
    ]
    found = {signal: name for signal in outputs if (name := column_of(signal))}
    if not found or len(set(found.values())) < len(found):
        raise InputError(
            f"Say which column measures which signal, as in --match {next(iter(outputs), 'plant.T')}=COLUMN. "
            f"{suggest('', table.names)}"
        )
    return found


def read_window(given: Any, option: str) -> Window:
    """ "FROM:TO" or a pair, either end of which may be left open."""
    ends = given.split(":") if isinstance(given, str) else list(given) if isinstance(given, Sequence) else []
    if len(ends) != 2:
        raise InputError(f"{option}: write it as FROM:TO in the run's time, such as '0:14 d', not {given!r}.")
    if isinstance(given, str):
        ends = sharing_unit(ends) if all(map(str.strip, ends)) else [end.strip() or None for end in ends]
    first, last = (
        far if end is None else seconds(end, option) for end, far in zip(ends, (-np.inf, np.inf), strict=True)
    )
    if first >= last:
        raise InputError(f"{option}: {given!r} ends before it starts.")
    return first, last


def choose_samples(
    table: Table,
    columns: Mapping[str, str],
    start: float,
    window: Window,
    validation: Window | None,
    conditions: Sequence[Condition],
) -> list[Series]:
    """No sample of the validation window is fitted."""
    found = []
    for signal, column in columns.items():
        times, values = table.samples(column)
        usable = (times >= start) & np.isfinite(values)
        for condition in conditions:
            limit = in_si(condition.limit, table.units.get(table.find(condition.name) or ""), str(condition))
            usable &= condition.holds(table.at(condition.name, times), limit)
        held_out = usable & _inside(times, validation) if validation else np.zeros(len(times), bool)
        fitted = usable & _inside(times, window) & ~held_out
        for chosen, use in ((fitted, "fit"), (held_out if validation else fitted, "validate on")):
            if not chosen.any():
                raise InputError(
                    f"{column} has no samples to {use}. Its rows go from {times[0]:g} s to {times[-1]:g} s, "
                    f"and the run starts at {start:g} s. Check --window, --validate and --where."
                )
        kept = fitted | held_out
        found.append(Series(signal, column, times[kept], values[kept], fitted[kept]))
    return found


def check_unit(table: Table, series: Series, unit: str, simulated: np.ndarray) -> None:
    theirs, ours = find_unit(table.units.get(series.column) or "?"), find_unit(unit or "?")
    if theirs and ours and theirs.dimension != ours.dimension:
        raise InputError(
            f"{series.column} is in {theirs.name}, but {series.signal} is in {unit}. Check --match."
        )
    is_celsius = np.median(simulated) > 250 and abs(np.median(simulated - series.values) - 273.15) < 80
    if not theirs and unit == "K" and is_celsius:
        raise InputError(
            f"{series.column} has no unit, so it is read as kelvin, but it looks like °C. "
            f"Name it '{series.column} [degC]' in the header, or '{series.column} [K]' if it is kelvin."
        )


def _inside(times: np.ndarray, window: Window) -> np.ndarray:
    return (times >= window[0]) & (times <= window[1])
