"""The paper's claims, and the runs that test them.

It prints one number, the coal used. The other tolerances turn its words into tests, and were set
with the results of an independent implementation in view.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pycosim.studies.claims import (
    Claim,
    Evidence,
    Tolerance,
    Value,
    above,
    at_most,
    falling,
    not_reproducible,
    percent,
    rising,
)
from pycosim.studies.coal_gasification.figures import draw
from pycosim.studies.coal_gasification.measures import (
    HOUR,
    SNAPSHOTS,
    chattering,
    error,
    frozen_bed_slopes,
    means_by_steam,
    profile,
    reaching_time,
)

if TYPE_CHECKING:
    from pandas import DataFrame

PAPER = (
    "Uppal, Utkin, Alsmadi, Bhatti and Khan, Sliding Mode Control of Underground Coal Gasification Process"
)

_NOTICEABLE = Tolerance("100 to 3600 J/mol peak to peak", lambda swing, _: 100 <= swing <= 3600)
_COOLED = Tolerance("the inlet's 430 K ± 1 K", lambda hottest, _: abs(hottest - 430) <= 1)
# A used-up density can be a little below zero, by the solver's tolerance.
_BOUNDED = Tolerance(
    "hottest solid < 2500 K, least density > -0.01 kg/m3; one run, not a proof",
    lambda extremes, _: extremes[0] < 2500 and extremes[1] > -0.01,
)

CLAIMS = (
    Claim("coal-used", 3.5, "m", "C", percent(10), "§VIII"),
    Claim("setpoint-held", None, "J/mol", "R", at_most(1800, "J/mol"), "§VIII, Fig. 5"),
    Claim("reaching-finite", None, "s", "R", at_most(3600, "s"), "§VI-B, Fig. 7"),
    Claim("steam-raises-y", None, "J/mol", "P", rising("rising, at 80, 100 and 120 % steam"), "§VIII"),
    Claim(
        "air-follows-steam",
        None,
        "mol/(m2.s)",
        "P",
        rising("rising, at 80, 100 and 120 % steam"),
        "§VIII, Fig. 4",
    ),
    Claim("air-lowers-y", None, "J/mol per mol/(m2.s)", "P", above(0), "§VI-A"),
    Claim("gain-sufficient", None, "mol/(m2.s2)", "R", at_most(2e-4, "(the paper's gain)"), "§VI-B"),
    Claim("chattering", None, "J/mol", "P", _NOTICEABLE, "§VIII, Fig. 7"),
    Claim(
        "chattering-causes",
        None,
        "J/mol",
        "P",
        falling("falling: as it is; with no valve or analyser lag; also sampled every second"),
        "§VIII",
    ),
    # With the next claim, this one has the pyrolysis front advance every hour too.
    Claim(
        "fronts-advance", None, "m", "P", rising("the reaction front advances every hour"), "§VIII, Fig. 8"
    ),
    Claim("zone-widens", None, "m", "P", rising("the fronts draw apart every hour"), "§VIII, Fig. 9"),
    Claim("states-bounded", None, "K, kg/m3", "P", _BOUNDED, "§VI-C, Fig. 10"),
    Claim("oxygen-consumed", None, "1", "P", at_most(1e-3, "of the inflow"), "Appendix B"),
    Claim("burn-out", None, "K", "P", _COOLED, "§VIII"),
    Claim(
        "peak-at-reaction-front",
        None,
        "m",
        "P",
        not_reproducible("our hottest cell follows that front for 10 h, but lies well past it at 19 h"),
        "§VI-C",
    ),
    Claim(
        "far-coal-decays",
        None,
        "kg/m3",
        "R",
        not_reproducible("the seam's temperature is not printed; at our 300 K the far coal hardly reacts"),
        "§VIII, Figs. 8 and 9",
    ),
    Claim(
        "pressure-constant", None, "%", "R", not_reproducible("the permeability is not printed"), "Appendix A"
    ),
    Claim(
        "figure-curves",
        None,
        "",
        "",
        not_reproducible("we have neither the figures nor their parameters"),
        "Figs. 4 to 10",
    ),
)


def gather() -> Evidence:
    headline = _run("headline", record=["*", "plant.valve.y", "plant.injector.outlet.P"])
    open_loop = _run("open-loop", stop="13 h", record=["plant.heating_value"])
    ideal, quick = (
        _run("headline", set={"plant.ideal": True}, step=step, stop="5 h", record=["plant.heating_value"])
        for step in ("10 s", "1 s")
    )
    short_seam = {"plant.N": 20, "plant.L": 1, "plant.L_fine": 1}
    burnt_out = _run("open-loop", set=short_seam, step="200 s", stop="48 h", record=["plant.T_peak"])
    sensitivity, drift = frozen_bed_slopes(headline)
    computed: dict[str, Value] = {
        **_from_headline(headline),
        "steam-raises-y": means_by_steam(open_loop["plant.heating_value"]),
        "air-lowers-y": [float(sensitivity.min()), float(sensitivity.max())],
        "gain-sufficient": float(np.abs(drift).max() / sensitivity.min()),
        "chattering-causes": [chattering(run) for run in (headline, ideal, quick)],
        "burn-out": float(burnt_out["plant.T_peak"].iloc[-1]),
    }
    return Evidence(computed, draw(headline))


def _run(study: str, *, step: str = "10 s", **changes: Any) -> DataFrame:
    from pycosim.scenario import load

    return load(f"coal-gasification/{study}", step=step, record_every=step, **changes).run()


def _from_headline(run: DataFrame) -> dict[str, Value]:
    settled, hourly = run.loc[2 * HOUR :], run.loc[HOUR * np.arange(1, 20)]
    x, coal, char = (profile(run, name) for name in ("x", "coal", "char"))
    hottest = profile(run.loc[list(SNAPSHOTS)], "T_solid").argmax(axis=1)
    drop = 100 * (1 - settled["plant.p_out"] / settled["plant.injector.outlet.P"])
    return {
        "coal-used": float(run["plant.pyrolysis_front"].iloc[-1]),
        "setpoint-held": float(error(settled).abs().max()),
        "reaching-finite": reaching_time(run),
        "air-follows-steam": means_by_steam(run["plant.injection"]),
        "chattering": chattering(run),
        "fronts-advance": hourly["plant.reaction_front"].tolist(),
        "zone-widens": (hourly["plant.pyrolysis_front"] - hourly["plant.reaction_front"]).tolist(),
        "states-bounded": [float(run["plant.T_peak"].max()), float(min(coal.min(), char.min()))],
        "oxygen-consumed": float((settled["plant.oxygen_slip"] / (0.21 * settled["plant.valve.y"])).max()),
        "peak-at-reaction-front": x[0, hottest].tolist(),
        "far-coal-decays": float(coal[-1, -1]),
        "pressure-constant": [float(drop.min()), float(drop.max())],
        "figure-curves": None,
    }
