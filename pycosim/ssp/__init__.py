"""Reads SSP 1.0 and 2.0 packages: FMUs, their wiring and their parameter values. Runs none of their code."""

from pycosim.ssp.document import scenario_document
from pycosim.ssp.reader import read_ssp
from pycosim.ssp.system import Component, Connection, System

__all__ = ["Component", "Connection", "System", "read_ssp", "scenario_document"]
