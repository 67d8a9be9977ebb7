"""The runs behind the paper's claims and figures."""

from collections.abc import Mapping
from dataclasses import dataclass

from pycosim.scenario import load
from pycosim.studies.thermal_desorption.measures import Heating

BASE_GAS, BASE_AIR = 0.989, 2.2
GAS_FLOWS = (0.495, 0.742, BASE_GAS, 1.236, 1.484)  # g/s
EXCESS_AIRS = (1.54, 1.87, BASE_AIR, 2.53, 2.86)
STANDARD_PLAN = {1: 6, 2: 15, 3: 15}  # days by phase
PLANS = {1: (4, 5, 6, 8, 10), 2: (10, 15, 20, 25, 30), 3: (10, 15, 20, 25, 30)}
_UNTIL_STEADY = "250 d"


@dataclass(frozen=True)
class Series:
    gas: Mapping[float, Heating]  # open loop, by gas flow
    air: Mapping[float, Heating]  # open loop, by excess air
    plans: Mapping[int, Mapping[int, Heating]]  # by the phase that is changed, then by its days
    air_wave: Heating
    rain: Heating

    @property
    def baseline(self) -> Heating:
        return self.gas[BASE_GAS]

    @property
    def plan(self) -> Heating:
        return self.plans[1][STANDARD_PLAN[1]]


def run_series() -> Series:
    open_loop = load("thermal-desorption/baseline", stop=_UNTIL_STEADY)
    planned = load("thermal-desorption")
    baseline, plan = Heating.of(open_loop.run()), Heating.of(planned.run())

    def fired(name: str, value: object) -> Heating:
        return Heating.of(open_loop.changed(set={f"plant.{name}": value}).run())

    def replanned(phase: int, days: int) -> Heating:
        if days == STANDARD_PLAN[phase]:
            return plan
        return Heating.of(planned.changed(set={f"plan.loops.{phase}.duration": f"{days} d"}).run())

    return Series(
        gas={flow: baseline if flow == BASE_GAS else fired("gas_flow", flow / 1e3) for flow in GAS_FLOWS},
        air={air: baseline if air == BASE_AIR else fired("excess_air", air) for air in EXCESS_AIRS},
        plans={phase: {days: replanned(phase, days) for days in PLANS[phase]} for phase in PLANS},
        air_wave=Heating.of(load("thermal-desorption/air-wave").run()),
        rain=Heating.of(load("thermal-desorption/rain").run()),
    )
