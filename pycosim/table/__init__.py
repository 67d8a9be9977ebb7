"""Inputs that are known in advance: typed in, or read from a CSV file or a spreadsheet."""

from pycosim.table.table import Table

__all__ = ["Table"]
