"""Scenario files, and everything else that can be run by name."""

from pycosim.scenario.scenario import Scenario
from pycosim.scenario.targets import load

__all__ = ["Scenario", "load"]
