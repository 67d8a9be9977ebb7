"""Co-simulation of Modelica plants and Python controllers."""

from importlib import import_module
from typing import Any

__version__ = "1.0.0"

# Loaded on first use, so that the command line starts without pandas.
_HOMES = {
    "FMU": "fmu",
    "InputError": "errors",
    "PycosimError": "errors",
    "RunError": "errors",
    "Sampled": "sampled",
    "Scenario": "scenario",
    "Simulation": "simulation",
    "Table": "table",
    "build": "compiler",
    "calibrate": "workbench",
    "compare": "workbench",
    "export": "handoff",
    "identify": "identification",
    "inspect": "inspection",
    "linearize": "linearization",
    "list_studies": "builtin",
    "load": "scenario",
    "new": "studies.copying",
    "plot": "plots",
    "read_results": "results",
    "reproduce": "studies.reproduce",
    "run": "runs.command",
    "serve": "server.command",
    "simulate": "simulation",
    "sweep": "workbench",
    "translate": "symbolic",
    "tune": "workbench",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pycosim' has no attribute {name!r}")
    return getattr(import_module(f"pycosim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
