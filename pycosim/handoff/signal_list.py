"""The list of signals, for a spreadsheet and for a browser."""

from __future__ import annotations

import csv
from pathlib import Path

from pycosim.handoff.package import connector_names
from pycosim.handoff.plant import Plant
from pycosim.report.page import Page
from pycosim.results import as_text
from pycosim.scenario import Scenario


def write_signal_list(scenario: Scenario, plant: Plant, folder: Path) -> None:
    connectors = connector_names(plant)
    header = ["name", "direction", "unit", "min", "max", "description", "ssp_connector"]
    rows = []
    for signal in plant.signals("input") + plant.signals("output"):
        port = plant.port(signal)
        rows.append(
            [signal, port.role, port.unit_name, port.min, port.max, port.description, connectors.get(signal)]
        )
    with (folder / "signals.csv").open("w", encoding="utf-8-sig", newline="") as file:
        cells = ([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
        csv.writer(file).writerows([header, *cells])
    page = Page(f"Signals: {plant.title}")
    page.table(header, rows)
    page.save(folder / "signals.html")
