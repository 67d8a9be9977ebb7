"""The flows and supply temperature that meet a heat load with the coldest return, found from the Modelica."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import casadi as ca

from pycosim.controllers.dynamics import Dynamics
from pycosim.controllers.protocol import Sample

_MISSED_LOAD_COST = 1e4  # K of return temperature for the whole load: far more than giving up could gain
_SOLVER_OPTIONS: dict[str, Any] = {
    "print_time": False,
    "show_eval_warnings": False,
    "ipopt.print_level": 0,
    "ipopt.sb": "yes",
    "ipopt.honor_original_bounds": "yes",
}


class Point(NamedTuple):
    """A steady state of the substation."""

    primary_flow: float = 0.0
    secondary_flow: float = 0.0
    T_supply: float = math.nan
    heat: float = 0.0


# The load and network temperature last solved for, and what they gave.
Memory = tuple[tuple[float, float] | None, Point]


@dataclass(frozen=True, kw_only=True, eq=False)
class PartLoad:
    """Solves for the best steady state of `model`, a substation with radiators, whenever the load changes.

    While the heating is off both flows are zero, and `setpoint` follows `T_supply` so that the integral
    of the supply loop stands still.
    """

    model: Dynamics
    primary_limits: tuple[float, float] = (0.0, 17.0)  # kg/s
    secondary_limits: tuple[float, float] = (0.2, 17.0)  # kg/s; equal limits fix the flow
    highest_supply: float = 353.15  # K
    off_below: float = 100e3  # W

    inputs: ClassVar = ("load", "T_primary_in", "T_supply")
    outputs: ClassVar = ("primary_flow", "secondary_flow", "setpoint", "demand")
    units: ClassVar = {
        **dict.fromkeys(("load", "demand"), "W"),
        **dict.fromkeys(("T_primary_in", "T_supply", "setpoint"), "K"),
        **dict.fromkeys(("primary_flow", "secondary_flow"), "kg/s"),
    }

    def __post_init__(self) -> None:
        for name in ("primary_limits", "secondary_limits"):
            match getattr(self, name):
                case (int() | float() as low, int() | float() as high) if 0 <= low <= high and high > 0:
                    pass
                case other:
                    raise ValueError(
                        f"{name} must be two flows, the lower first and not negative, got {other!r}"
                    )
        if not (isinstance(self.off_below, int | float) and self.off_below > 0):
            raise ValueError(f"off_below must be a positive load such as '100 kW', got {self.off_below!r}")
        if not (isinstance(self.highest_supply, int | float) and self.highest_supply > 273.15):
            raise ValueError(
                f"highest_supply must be a temperature such as '80 degC', got {self.highest_supply!r}"
            )
        needed = {
            "primary_flow",
            "secondary_flow",
            "T_primary_in",
            "T_primary_out",
            "T_secondary_out",
            "heat",
        }
        if missing := needed - {*self.model.inputs, *self.model.signals}:
            raise ValueError(f"model {self.model.name} lacks the signals {', '.join(sorted(missing))}")

    def start(self) -> Memory:
        return None, Point()

    def step(self, memory: Memory, now: Sample) -> tuple[Memory, dict[str, float]]:
        solved_for, point = memory
        load, network = case = now["load"], now["T_primary_in"]
        on = load >= self.off_below
        if not on:
            point = Point()
        elif case != solved_for:
            best = self.best_point(load, network)
            if best is None:
                now.warn("no steady state was found for the load, so the flows were held")
            elif best.heat < 0.995 * load:
                now.warn("the load cannot be met within the limits on flows and supply temperature")
            point = best or point
        return (case, point), {
            "primary_flow": point.primary_flow,
            "secondary_flow": point.secondary_flow,
            "setpoint": point.T_supply if point.heat else now["T_supply"],
            "demand": load if on else 0.0,
        }

    def best_point(self, load: float, T_primary_in: float) -> Point | None:
        """The steady state with the coldest return, among those that come nearest to the load."""
        solver, describe = self._problem
        states = [min(start, T_primary_in - 5) for start in self.model.states.values()]  # all temperatures
        # The radiator law has no second derivative at room temperature, so the search must stay above it.
        coldest = self.model.parameters.get("T_room", 0.0) + 1e-3
        least_primary, most_primary = self.primary_limits
        least_secondary, most_secondary = self.secondary_limits
        solution = solver(
            x0=[*states, self.model.inputs["primary_flow"], self.model.inputs["secondary_flow"]],
            p=[load, T_primary_in],
            lbx=[coldest] * len(states) + [least_primary, least_secondary],
            ubx=[math.inf] * len(states) + [most_primary, most_secondary],
            lbg=[0.0] * len(states) + [-math.inf, -math.inf],
            ubg=[0.0] * len(states) + [1.0, self.highest_supply],
        )
        if not solver.stats()["success"]:
            return None
        return Point(*describe(solution["x"], [load, T_primary_in]).elements())

    @cached_property
    def _problem(self) -> tuple[Any, Any]:
        model = self.model
        states = ca.SX.sym("states", len(model.states))
        primary, secondary, load, network = (
            ca.SX.sym(name) for name in ("primary", "secondary", "load", "T")
        )
        inputs = {
            **model.inputs,
            "primary_flow": primary,
            "secondary_flow": secondary,
            "T_primary_in": network,
        }
        rates, outputs = model.function(
            states, ca.vertcat(*inputs.values()), list(model.parameters.values()), 0
        )
        signal = dict(
            zip([*model.states, *model.outputs], ca.vertsplit(ca.vertcat(states, outputs)), strict=True)
        )
        unknowns, given = ca.vertcat(states, primary, secondary), ca.vertcat(load, network)
        met, supply = signal["heat"] / load, signal["T_secondary_out"]
        problem = {
            "x": unknowns,
            "p": given,
            "f": signal["T_primary_out"] + _MISSED_LOAD_COST * (1 - met),
            "g": ca.vertcat(rates, met, supply),
        }
        return (
            ca.nlpsol("steady", "ipopt", problem, _SOLVER_OPTIONS),
            ca.Function("point", [unknowns, given], [ca.vertcat(primary, secondary, supply, signal["heat"])]),
        )


@dataclass(frozen=True, kw_only=True)
class Product:
    """`value` times `factor`, up to `highest`."""

    highest: float = math.inf

    inputs: ClassVar = ("value", "factor")
    outputs: ClassVar = ("product",)
    same_unit: ClassVar = (("value", "product"),)

    def __post_init__(self) -> None:
        if not (isinstance(self.highest, int | float) and self.highest > 0):
            raise ValueError(f"highest must be a positive number, got {self.highest!r}")

    def start(self) -> None:
        return None

    def step(self, state: None, now: Sample) -> tuple[None, dict[str, float]]:
        return None, {"product": min(now["value"] * now["factor"], self.highest)}
