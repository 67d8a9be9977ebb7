"""The paper's published results, and the runs that give ours."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pycosim.studies.claims import Claim, Evidence, Value, at_most, not_reproducible, within

if TYPE_CHECKING:
    from pandas import DataFrame

PAPER = (
    "Chaudhry, Pascual Lezaun, Fontes and Bram, Model Predictive Control of a Substation of a District "
    "Heating System for Enhanced Environmental and Economic Performance"
)

CLAIMS = (
    Claim("mpc-return", 42, "°C", "C", within(0.5, "K"), "Table 1"),
    Claim("mpc-primary-flow", 5, "kg/s", "C", within(0.1, "kg/s"), "Table 1"),
    Claim("mpc-secondary-flow", 8, "kg/s", "C", within(0.4, "kg/s"), "Table 1"),
    Claim("mpc-supply", 70, "°C", "R", within(0.5, "K"), "Table 1"),
    Claim("mpc-heat", 1000, "kW", "B", within(10, "kW"), "§3, Fig. 5"),
    Claim("mpc-limits", 0, "K", "R", at_most(0.01, "K over the limits, the return from 120 s on"), "§3"),
    Claim(
        "mpc-secondary-return",
        42,
        "°C",
        "",
        not_reproducible("it breaks the energy balance: 8 kg/s from 42 to 70 °C carry 936 kW, not 1 MW"),
        "Table 1",
    ),
    Claim("pi-return", 52, "°C", "P", within(0.5, "K"), "Table 1"),
    Claim("pi-supply", 70, "°C", "B", within(0.1, "K"), "Table 1"),
    Claim(
        "pi-primary-flow",
        5,
        "kg/s",
        "",
        not_reproducible("5 kg/s from 90 to 52 °C carry only 794 kW, not 1 MW"),
        "Table 1",
    ),
    Claim(
        "pi-secondary-flow",
        26,
        "kg/s",
        "",
        not_reproducible("26 kg/s from 51 to 70 °C carry 2065 kW, not 1 MW"),
        "Table 1",
    ),
    Claim("return-reduction", 10, "K", "R", within(1, "K"), "Abstract"),
    Claim("boiler-efficiency", 103, "%", "P", within(1.5, "points"), "§3"),
    Claim("condenser-share", 13, "%", "P", within(1, "point"), "§3"),
    Claim("efficiency-gain", 13, "points", "R", within(1.5, "points"), "Abstract"),
    Claim(
        "gain-from-return",
        13,
        "points",
        "",
        not_reproducible("the rest comes from fitting the condenser, not from the colder return"),
        "§4",
    ),
    Claim("co2-as-printed", 5, "t", "R", within(0.5, "t"), "§3, (12)"),
    Claim("co2-avoided", 5, "t", "", not_reproducible("(12) has the molar masses upside down"), "Abstract"),
    Claim("cost-saving", 11, "%", "P", within(1.5, "points"), "Fig. 6"),
    Claim("december-saving", 4000, "€", "C", within(400, "€"), "§3"),
    Claim("capex", 248_000, "€", "C", within(12_400, "€"), "§2.3"),
    Claim("payback", 5, "years", "R", within(0.5, "years"), "§3"),
    Claim("npv", 76_000, "€", "", not_reproducible("the lifetime and the discount rate are not given"), "§3"),
    Claim(
        "model-error",
        8,
        "%",
        "",
        not_reproducible("the measurements are another laboratory's, and not given"),
        "§2.1, Fig. 2",
    ),
)

_ZERO_CELSIUS = 273.15
_HAND_OVER = 3600.0  # s
_GRACE = 120.0  # s, since the PI loop hands over a return that is already above the limit


def gather() -> Evidence:
    from pycosim.scenario import load

    from .figures import draw

    substation = load("district-heating/substation").run()
    december = load("district-heating/economics").run()
    warm = load("district-heating/economics", set={"boiler.T_return": "52 degC"}, stop="1 h").run()
    computed = _substation(substation) | _boiler(december, warm) | {"model-error": None}
    return Evidence(computed, draw(substation, december, _HAND_OVER))


def _substation(run: DataFrame) -> dict[str, Value]:
    pi, mpc = run[run.index < _HAND_OVER].iloc[-1], run.iloc[-1]
    return_excess = run.loc[_HAND_OVER + _GRACE :, "plant.T_primary_out"].max() - (_ZERO_CELSIUS + 50)
    supply_excess = run.loc[_HAND_OVER:, "plant.T_secondary_out"].max() - (_ZERO_CELSIUS + 80)
    values = {
        "mpc-return": mpc["plant.T_primary_out"] - _ZERO_CELSIUS,
        "mpc-primary-flow": mpc["plant.primary_flow"],
        "mpc-secondary-flow": mpc["plant.secondary_flow"],
        "mpc-supply": mpc["plant.T_secondary_out"] - _ZERO_CELSIUS,
        "mpc-heat": mpc["plant.heat"] / 1000,
        "mpc-limits": max(return_excess, supply_excess, 0),
        "mpc-secondary-return": mpc["plant.T_secondary_in"] - _ZERO_CELSIUS,
        "pi-return": pi["plant.T_primary_out"] - _ZERO_CELSIUS,
        "pi-supply": pi["plant.T_secondary_out"] - _ZERO_CELSIUS,
        "pi-primary-flow": pi["plant.primary_flow"],
        "pi-secondary-flow": pi["plant.secondary_flow"],
        "return-reduction": pi["plant.T_primary_out"] - mpc["plant.T_primary_out"],
    }
    return {name: float(value) for name, value in values.items()}


def _boiler(december: DataFrame, warm: DataFrame) -> dict[str, Value]:
    end = december.iloc[-1]
    efficiency, co2 = end["boiler.efficiency"], end["economics.co2_avoided"] / 1000
    values = {
        "boiler-efficiency": 100 * efficiency,
        "condenser-share": 100 * end["boiler.condenser_heat"] / end["boiler.heat_demand"],
        "efficiency-gain": 100 * (efficiency - end["boiler.boiler_heat"] / end["boiler.fuel_power"]),
        "gain-from-return": 100 * (efficiency - warm["boiler.efficiency"].iloc[-1]),
        # Inverting a ratio of molar masses multiplies the result by the square of its inverse.
        "co2-as-printed": co2 * (end["boiler.fuel_flow"] / end["boiler.co2_flow"]) ** 2,
        "co2-avoided": co2,
        "cost-saving": 100 * end["economics.saving_share"],
        "december-saving": end["economics.saving"],
        "capex": end["economics.investment"],
        "payback": end["economics.payback_years"],
        "npv": end["economics.net_present_value"],
    }
    return {name: float(value) for name, value in values.items()}
