"""What Xu et al. published, and how each figure is read from our runs.

The tolerances were set after seeing the errors of an independent implementation. The loose ones
confirm only the size of an effect.
"""

from pycosim.studies.claims import Claim, Evidence, not_reproducible, percent, within
from pycosim.studies.thermal_desorption.series import Series, run_series

PAPER = (
    "Xu, Li, Gao and Zhang, Planned Heating Control Strategy and Thermodynamic Modeling of a Natural Gas "
    "Thermal Desorption System for Contaminated Soil, Energies 13(3), 642, 2020"
)

CLAIMS = (
    Claim("base-tau1", 8.5, "d", "C", percent(1), "§3.1, Fig. 9"),
    Claim("base-tau2", 24.8, "d", "C", percent(1), "§3.1, Fig. 9"),
    Claim("base-t-stable", 532, "°C", "C", percent(1), "§3.1, Fig. 9"),
    Claim("base-peak-rate3", 2.03, "K/h", "C", percent(1), "§3.1, Fig. 9"),
    Claim("base-tau3", 39, "d", "R", percent(8), "§3.1, Fig. 9"),
    Claim("base-total", 72.3, "d", "R", percent(5), "§3.1, Fig. 9"),
    Claim("base-gas", 6182, "kg", "R", percent(5), "§3.1, Fig. 9"),
    Claim("base-rate1-start", 0.42, "K/h", "P", percent(5), "§3.1, Fig. 9"),
    Claim("base-rate1-end", 0.36, "K/h", "P", percent(5), "§3.1, Fig. 9"),
    Claim("base-vwc-gain", 0.0005, "m³/m³", "P", within(0.0003, "m³/m³, loose"), "§3.1, Fig. 9"),
    Claim("gas-low-tau1", 17.6, "d", "P", percent(5), "§3.1, Fig. 9"),
    Claim("gas-low-tau2", 55.2, "d", "P", percent(5), "§3.1, Fig. 9"),
    Claim("gas-low-tau3", 47.9, "d", "P", percent(15), "§3.1, Fig. 9"),
    Claim("gas-low-t-stable", 358, "°C", "P", percent(6), "§3.1, Fig. 9"),
    Claim("gas-high-tau1", 6.25, "d", "P", percent(5), "§3.1, Fig. 9"),
    Claim("gas-high-tau2", 17.3, "d", "P", percent(5), "§3.1, Fig. 9"),
    Claim("gas-high-tau3", 32.8, "d", "P", percent(15), "§3.1, Fig. 9"),
    Claim("gas-high-t-stable", 619, "°C", "P", percent(6), "§3.1, Fig. 9"),
    Claim("air-154-tau1", 8.2, "d", "P", percent(5), "§3.2, Fig. 10"),
    Claim("air-154-tau2", 23.3, "d", "P", percent(5), "§3.2, Fig. 10"),
    Claim("air-154-tau3", 44.8, "d", "P", percent(15), "§3.2, Fig. 10"),
    Claim("air-187-tau1", 8.3, "d", "P", percent(5), "§3.2, Fig. 10"),
    Claim("air-187-tau2", 23.9, "d", "P", percent(5), "§3.2, Fig. 10"),
    Claim("air-187-tau3", 40.96, "d", "P", percent(15), "§3.2, Fig. 10"),
    Claim("air-286-tau1", 9.3, "d", "P", percent(5), "§3.2, Fig. 10"),
    Claim("air-286-tau2", 27, "d", "P", percent(5), "§3.2, Fig. 10"),
    Claim(
        "air-286-tau3",
        30.8,
        "d",
        "P",
        not_reproducible("the paper does not say when an open-loop phase 3 ends"),
        "§3.2, Fig. 10",
    ),
    Claim("air-slope", -125, "K", "P", percent(10), "§3.2, Fig. 10"),
    Claim("air-total-drop", 9.3, "d", "P", not_reproducible("it rests on air-286-tau3"), "§3.2, Fig. 10"),
    Claim("plan-days", 36, "d", "P", within(0.5, "d"), "§4.1.3"),
    Claim("plan-gas", 4708, "kg", "P", percent(5), "§4.1.3"),
    Claim("plan-gas-saving", 24, "%", "P", within(3, "points"), "§4.1.3"),
    Claim("plan-time-saving", 50.3, "%", "P", within(3, "points"), "§4.1.3"),
    Claim("plan-flow2", 1.814, "g/s", "P", percent(5), "§4.1.2"),
    Claim("pid1-overshoot", 25.36, "%", "R", within(8, "points"), "§4.1.1"),
    Claim(
        "pid1-settling",
        15,
        "h",
        "P",
        not_reproducible("the paper states neither its band nor its start-up"),
        "§4.1.1",
    ),
    Claim("pid1-error", 0.28, "%", "P", within(0.25, "points, loose"), "§4.1.1"),
    Claim("pid2-overshoot", 9.32, "%", "R", within(5, "points"), "§4.1.2"),
    Claim(
        "pid2-settling",
        9,
        "h",
        "P",
        not_reproducible("the paper states neither its band nor its hand-over"),
        "§4.1.2",
    ),
    Claim("plan3-10d-gas", 1470, "kg", "P", percent(5), "§4.1.3"),
    Claim("plan3-30d-gas", 2112, "kg", "P", percent(5), "§4.1.3"),
    Claim("plan3-10d-flow-start", 0.94, "g/s", "P", percent(8), "§4.1.3"),
    Claim("plan3-10d-flow-end", 3.4, "g/s", "P", percent(8), "§4.1.3"),
    Claim("airwave-rate1", 4.3, "%", "P", within(1.5, "points"), "§4.2"),
    Claim("airwave-rate2", 5.8, "%", "P", within(1.5, "points"), "§4.2"),
    Claim("airwave-flow2-mean", 1.92, "g/s", "P", percent(12), "§4.2"),
    Claim("airwave-flow2-swing", 6, "%", "P", within(3, "points, loose"), "§4.2"),
    Claim("rain-extra-gas", 82, "kg", "P", percent(25), "§4.3"),
    Claim("rain-rate2-on", 1.4, "%", "P", within(1.5, "points, loose"), "§4.3"),
    Claim("rain-rate2-off", 2.1, "%", "P", within(1.5, "points, loose"), "§4.3"),
    Claim("rain-rate3-on", 11.6, "%", "P", within(6, "points, loose"), "§4.3"),
    Claim("rain-rate3-off", 15.5, "%", "P", within(6, "points"), "§4.3"),
    Claim("rain-flow3-before", 0.77, "g/s", "R", percent(8), "§4.3"),
    Claim("rain-flow3-on", 0.86, "g/s", "P", percent(8), "§4.3"),
    Claim("rain-flow3-late", 1.15, "g/s", "P", percent(8), "§4.3"),
    Claim("rain-flow3-off", 1.06, "g/s", "P", percent(8), "§4.3"),
)


def gather() -> Evidence:
    from pycosim.studies.thermal_desorption.figures import draw

    series = run_series()
    return Evidence(_open_loop(series) | _planned(series) | _disturbed(series), draw(series))


def _open_loop(series: Series) -> dict[str, float]:
    base, rich, lean = series.baseline, series.air[1.54], series.air[2.86]
    runs = {
        "base": base,
        "gas-low": series.gas[0.495],
        "gas-high": series.gas[1.484],
        "air-154": rich,
        "air-187": series.air[1.87],
        "air-286": lean,
    }
    return {
        **{f"{name}-tau{phase}": run.days(phase) for name, run in runs.items() for phase in (1, 2, 3)},
        **{f"{name}-t-stable": runs[name].steady for name in ("base", "gas-low", "gas-high")},
        "base-peak-rate3": float(base.warming[base.rows(3)].max()),
        "base-total": base.days(),
        "base-gas": base.gas(),
        # The very first hours are slower, while the pipes warm up.
        "base-rate1-start": float(base.warming[base.rows(1)].max()),
        "base-rate1-end": float(base.warming[base.rows(1)[-1]]),
        "base-vwc-gain": float(base.moisture.max() - base.moisture[0]),
        "air-slope": (lean.steady - rich.steady) / (2.86 - 1.54),
        "air-total-drop": rich.days() - lean.days(),
    }


def _planned(series: Series) -> dict[str, float]:
    base, plan, fast, slow = series.baseline, series.plan, series.plans[3][10], series.plans[3][30]
    first = plan.error(1)
    return {
        "plan-days": plan.days(),
        "plan-gas": plan.gas(),
        "plan-gas-saving": 100 * (1 - plan.gas() / base.gas()),
        "plan-time-saving": 100 * (1 - plan.days() / base.days()),
        "plan-flow2": plan.flow_after(plan.edges[1]),
        "pid1-overshoot": float(first.max()),
        "pid1-settling": plan.settling(1),
        "pid1-error": float(abs(first[len(first) // 2])),
        "pid2-overshoot": float(plan.error(2).max()),
        "pid2-settling": plan.settling(2),
        "plan3-10d-gas": fast.gas(3),
        "plan3-30d-gas": slow.gas(3),
        "plan3-10d-flow-start": fast.flow_after(fast.edges[2]),
        "plan3-10d-flow-end": float(fast.flow[int(24 * fast.days()) - 1]),
    }


def _disturbed(series: Series) -> dict[str, float]:
    wave, rain = series.air_wave, series.rain
    low, high = wave.flow_before(14), wave.flow_before(16)
    return {
        "airwave-rate1": wave.upset(1, 2, 4),
        "airwave-rate2": wave.upset(2, *range(8, 21, 2)),
        "airwave-flow2-mean": (high + low) / 2,
        "airwave-flow2-swing": 100 * abs(high - low) / (high + low),
        "rain-extra-gas": rain.gas() - series.plan.gas(),
        "rain-rate2-on": rain.upset(2, 12),
        "rain-rate2-off": rain.upset(2, 16),
        "rain-rate3-on": rain.upset(3, 24),
        "rain-rate3-off": rain.upset(3, 28),
        "rain-flow3-before": rain.flow_before(24),
        "rain-flow3-on": rain.flow_after(24),
        "rain-flow3-late": rain.flow_before(28),
        "rain-flow3-off": rain.flow_after(28),
    }
