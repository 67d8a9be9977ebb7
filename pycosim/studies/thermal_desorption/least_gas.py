"""The firing that buys the most heat for its gas and time."""

from dataclasses import dataclass
from typing import Any, ClassVar

import casadi as ca
import numpy as np

from pycosim.controllers.dynamics import Dynamics
from pycosim.controllers.protocol import Sample

_SOIL = ("soil.superheat", "soil.m_w")
# Sizes that bring the unknowns and the equations near 1.
_GAS, _TEMPERATURE, _WARMING, _HEAT = 1e-3, 1e3, 0.1, 1e4
_IPOPT: dict[str, Any] = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-7,
    "mu_init": 1e-7,
    "bound_push": 1e-7,
    "max_iter": 200,
}

_State = tuple[ca.Function, Any]  # the solver, and its last answer


@dataclass(frozen=True, kw_only=True)
class LeastGas:
    """Minimises (gas flow + price) / (net heat into the soil) at every sample.

    Burner and pipes settle within hours and the soil takes weeks, so the law asks `model` for the
    steady burner and pipes around the soil as it now is. A higher price finishes sooner on more gas.
    """

    model: Dynamics  # ThermalPlants.ThermalDesorption.Core
    price: float  # kg/s: the gas that one second less of heating is worth
    hottest_pipe: float  # K
    excess_air: tuple[float, float]
    gas_flow: tuple[float, float] = (1e-4, 6e-3)  # kg/s

    inputs: ClassVar = ("superheat", "water")
    outputs: ClassVar = ("gas_flow", "excess_air", "status")
    units: ClassVar = {"superheat": "K", "water": "kg", "gas_flow": "kg/s", "excess_air": "1"}

    def __post_init__(self) -> None:
        if not self.price >= 0:
            raise ValueError(f"price must be a gas flow of zero or more, got {self.price}")
        for name, ends in {"gas_flow": self.gas_flow, "excess_air": self.excess_air}.items():
            if np.shape(ends) != (2,) or not 0 < ends[0] <= ends[1]:
                raise ValueError(f"{name} must be two positive numbers, the lower first, got {ends}")
        known = {*self.model.signals, *self.model.inputs}
        if missing := {*_SOIL, "gas_flow", "excess_air", "Q_net", "T_inner"} - known:
            raise ValueError(f"the model {self.model.name} lacks {', '.join(sorted(missing))}")

    def start(self) -> _State:
        model = self.model
        soil = ca.SX.sym("soil", len(_SOIL))
        gas, air = ca.SX.sym("gas"), ca.SX.sym("air")
        steel = {name: ca.SX.sym(name) for name in model.states if name not in _SOIL}
        states = {name: _TEMPERATURE * scaled for name, scaled in steel.items()}
        states |= dict(zip(_SOIL, ca.vertsplit(soil), strict=True))
        inputs = {**model.inputs, "gas_flow": _GAS * gas, "excess_air": air}
        slopes, values = model.function(
            ca.vertcat(*(states[name] for name in model.states)),
            ca.vertcat(*inputs.values()),
            list(model.parameters.values()),
            0.0,
        )
        slope = dict(zip(model.states, ca.vertsplit(slopes), strict=True))
        output = states | dict(zip(model.outputs, ca.vertsplit(values), strict=True))
        problem = {
            "x": ca.vertcat(gas, air, *steel.values()),
            "p": soil,
            # The inverse ratio has the same optimum, and no pole where the net heat is zero.
            "f": -output["Q_net"] / _HEAT / (gas + self.price / _GAS),
            "g": ca.vertcat(
                (output["T_inner"] - self.hottest_pipe) / _TEMPERATURE,
                *(slope[name] / _WARMING for name in steel),
            ),
        }
        solver = ca.nlpsol("least_gas", "ipopt", problem, {"print_time": False, "ipopt": _IPOPT})
        low, high = self.gas_flow
        first = min(max(model.inputs["gas_flow"], low), high)
        return solver, np.array([first / _GAS, self.excess_air[0], *np.ones(len(steel))])

    def step(self, state: _State, now: Sample) -> tuple[_State, dict[str, float]]:
        solver, best = state
        steel = len(best) - 2
        low = [self.gas_flow[0] / _GAS, self.excess_air[0], *[0.0] * steel]
        high = [self.gas_flow[1] / _GAS, self.excess_air[1], *[np.inf] * steel]
        soil = [now["superheat"], now["water"]]
        answer = solver(x0=best, p=soil, lbx=low, ubx=high, lbg=[-np.inf, *[0.0] * steel], ubg=0)
        solved = solver.stats()["success"]
        if solved:
            best = np.clip(answer["x"].full().ravel(), low, high)
        else:
            now.warn("The least-gas law found no firing within its limits, and kept the last one.")
        moves = {
            "gas_flow": _GAS * float(best[0]),
            "excess_air": float(best[1]),
            "status": 0 if solved else 2,
        }
        return (solver, best), moves
