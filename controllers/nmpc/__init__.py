"""Nonlinear model-predictive control on a model translated from Modelica."""

from .controller import NMPC

__all__ = ["NMPC"]
