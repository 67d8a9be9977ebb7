"""A made-up run and its summary, for tests of plots and pages that need no plant."""

import numpy as np
import pandas as pd


def boiler_run():
    time = np.arange(0, 4 * 86400 + 1, 600.0)
    setpoint = np.where(time < 2 * 86400, 343.15, 353.15)
    columns = {
        "boiler.T_supply": setpoint - 10 * np.exp(-(time % (2 * 86400)) / 2e4),
        "boiler.fuel_flow": 0.002 + 0.001 * np.sin(time / 3e4),
        "boiler.phase": 1 + (time // 130_000).astype(int),
        "pi.setpoint": setpoint,
        "pi.command": np.round(0.5 + 0.3 * np.sin(time / 3e4), 1),
        **{f"boiler.T[{n}]": 400 + 300 * np.exp(-((n - time / 3e4) ** 2) / 4) for n in range(1, 13)},
        **{f"boiler.x[{n}]": np.full(len(time), n * 0.25) for n in range(1, 13)},
    }
    run = pd.DataFrame(columns, index=pd.Index(time, name="time"))
    units = {"boiler.T_supply": "K", "pi.setpoint": "K", "boiler.fuel_flow": "kg/s"}
    run.attrs = {
        "units": units | {name: "K" if ".T[" in name else "m" for name in columns if "[" in name},
        "display_units": {"boiler.T_supply": "degC", "boiler.fuel_flow": "g/s"},
        "descriptions": {"boiler.T_supply": "Supply temperature"},
        "kinds": {"boiler.phase": "integer"},
        "held": ["pi.setpoint"],
        "scores": {"duration": 4 * 86400.0, "gas": 4873.2, "supply.settling": None},
        "score_units": {"duration": "s", "gas": "kg", "supply.settling": "s"},
        "loops": [
            {
                "name": "supply",
                "signal": "boiler.T_supply",
                "setpoint": "pi.setpoint",
                "command": "pi.command",
                "min": None,
                "max": 358.15,
            }
        ],
        "report": {"phases": "boiler.phase", "positions": {"boiler.T": "boiler.x"}},
    }
    return run


def boiler_summary():
    return {
        "format": 1,
        "title": "A boiler under PI control",
        "description": "Four days, with one change of set-point.",
        "target": "boiler.toml",
        "status": "completed",
        "start": 0.0,
        "end": 4 * 86400.0,
        "step": 600.0,
        "warnings": ["site.csv: a gap in time"],
        "computing_time": 0.0421,
        "parts": [
            {"name": "boiler", "kind": "fmu", "source": "Works.Boiler", "sha256": "ab" * 32},
            {"name": "site", "kind": "table", "source": "data/site.csv"},
            {
                "name": "pi",
                "kind": "controller",
                "source": "PI",
                "period": 600.0,
                "parameters": {"gain": 0.05},
            },
        ],
        "connections": [
            {"from": "pi.command", "to": "boiler.firing"},
            {"from": "site.load", "to": "boiler.load"},
            {"from": "site.setpoint", "to": "pi.setpoint"},
            {"from": "boiler.T_supply", "to": "pi.measured"},
        ],
        "constants": {"boiler.excess_air": 1.2},
        "unwired": {"boiler.T_air": 288.15},
        "units": {"boiler.T_air": "K"},
        "coupling_errors": {
            "boiler.fuel_flow": {"error": 1e-7, "relative": 5e-5, "flagged": False},
            "boiler.T_supply": {"error": 0.8, "relative": 0.04, "flagged": True},
        },
        "versions": {"pycosim": "1.0.0"},
        "hashes": {"scenario": "cd" * 32},
        "created": "2026-01-05T10:00:00+00:00",
    }
