"""The part that feeds a run from a table."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from pycosim.errors import InputError, suggest
from pycosim.table.column import Column
from pycosim.units import parse_unit, quantity


class Table:
    def __init__(self, data: Any, *, between: str = "hold", units: Any = None) -> None:
        self.between, self.units = between, {}
        self.path: Path | None = None
        if hasattr(data, "index") and "time" not in data:
            data = {"time": data.index, **data}
        values = {}
        for name in data:
            pairs = [quantity(cell, f"table column {name!r}") for cell in data[name]]
            values[name] = np.array([number for number, _ in pairs])
            unit = next((unit for _, unit in pairs if unit), None)
            if name in (units or {}):
                unit = parse_unit(units[name], name)
                values[name] = unit.to_si(values[name])
            if unit and name != "time":
                self.units[name] = unit.si
        times = values.pop("time")
        self.span = (float(times[0]), float(times[-1]))
        self.names = tuple(values)
        self._columns = {name: Column(times, values[name], between == "linear") for name in values}

    @classmethod
    def from_csv(cls, path: str | Path, *, between: str = "hold", **options: Any) -> Table:
        import pandas as pd

        table = cls(pd.read_csv(path), between=between, units=options.get("units"))
        table.path = Path(path)
        return table

    def find(self, name: str) -> str | None:
        return next((known for known in self.names if known.lower() == name.strip().lower()), None)

    def check(self, name: str) -> tuple[str, ...]:
        if name not in self._columns:
            raise InputError(f"The table has no column {name!r}. {suggest(name, self.names)}")
        return ()

    def at(self, name: str, times: np.ndarray) -> np.ndarray:
        return self._columns[name].at(times)
