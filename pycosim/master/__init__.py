"""Runs a plan. Knows no file format and no plant."""

from pycosim.master.board import Board
from pycosim.master.engine import Master, Threshold

__all__ = ["Board", "Master", "Threshold"]
