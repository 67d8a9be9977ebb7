"""The folder that hands a scenario's plant to another simulator."""

from pycosim.handoff.folder import export

__all__ = ["export"]
