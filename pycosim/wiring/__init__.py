"""Checks a description of parts and wires, and turns it into a flat plan, once."""

from pycosim.wiring.layout import Layout, Rows, Signal
from pycosim.wiring.plan import Plan
from pycosim.wiring.planner import make_plan

__all__ = ["Layout", "Plan", "Rows", "Signal", "make_plan"]
