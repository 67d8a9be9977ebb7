"""The oxidizer against balances, theory and reference values from an independent implementation."""

import numpy as np
import pytest
from scipy.integrate import quad, simpson

from pycosim import FMU, InputError, RunError, simulate
from pycosim.studies.catalytic_oxidizer.measures import open_loop, sampled, study

R = 8.314462


@pytest.fixture(scope="module")
def run_plant(build_fmu):
    path = build_fmu("ThermalPlants.CatalyticOxidizer.Plant")

    def run(parameters=None, *, step=90, stop=180, record=None, **inputs):
        wires = {f"plant.{name}": value for name, value in inputs.items()}
        rows = simulate({"plant": FMU(path, parameters)}, wires, step=step, stop=stop, record=record)
        return rows.rename(columns=lambda name: name.removeprefix("plant."))

    return run


def half_cycle_integrals(values, times):
    """Over each half-cycle, without its last row, which is already past the reversal."""
    rows = int(np.searchsorted(times, 90))
    pieces = np.reshape(np.asarray(values)[:-1], (-1, rows))
    ends = 3 * pieces[:, -1:] - 3 * pieces[:, -2:-1] + pieces[:, -3:-2]
    return simpson(np.hstack([pieces, ends]), dx=90 / rows, axis=1)


def test_a_methane_step_gives_the_reference_temperatures():
    rise = open_loop(10, methane=0.1).temperature - 535
    np.testing.assert_allclose(rise[[1, 2, 5, 10]], [8.14, 19.50, 50.77, 85.23], atol=0.05)


def test_the_default_start_is_periodic_with_the_reference_heat_flows(run_plant):
    heats = ["reaction_heat", "purge_heat", "stack_heat", "wall_loss"]
    run = run_plant(step=1, record=["*", *(f"plant.{name}" for name in heats)])
    beds = run.filter(like="T_bed")
    np.testing.assert_allclose(beds.iloc[-1], beds.iloc[0], atol=0.1)
    means = [half_cycle_integrals(run[name], run.index).mean() / 90e3 for name in heats]
    np.testing.assert_allclose(means, [266.7, 211.8, 50.6, 4.3], atol=0.15)
    assert run["conversion_mean"].iloc[-1] == pytest.approx(0.828, abs=1e-3)


def test_energy_and_methane_balances_close_over_a_cycle(run_plant):
    """Off the defaults, and with the heat flows worked out here from the streams' temperatures."""
    parameters = {"A": 2.0, "L": 0.7, "c_s": 900, "UP": 12, "T_amb": 270, "dH": 8e5}
    streams = [f"plant.{vent}.inlet.{name}" for vent in ("purge", "stack") for name in "FTy"]
    inputs = {"methane_fraction": 0.005, "purge_fraction": 0.2, "feed_flow": 2.0, "T_feed": 285}
    run = run_plant(parameters, step=1, record=["*", "plant.wall_loss", *streams], **inputs)

    def total(values):
        return half_cycle_integrals(values, run.index).sum()

    def heat(T):
        return quad(lambda t: 28.11 + 1.967e-3 * t + 4.802e-6 * t**2 - 1.966e-9 * t**3, 285, T)[0]

    fed = 0.005 * 2.0 * 101325 / (R * 273.15) * 180
    unburnt = sum(total(run[f"{v}.inlet.F"] * run[f"{v}.inlet.y"]) for v in ("purge", "stack"))
    carried = sum(total(run[f"{v}.inlet.F"] * run[f"{v}.inlet.T"].map(heat)) for v in ("purge", "stack"))
    beds = run.filter(like="T_bed").sum(axis=1)
    stored = 0.36 * 2400 * 900 * 2.0 * 0.7 / 16 * (beds.iloc[-1] - beds.iloc[0])
    end = run.iloc[-1]
    burnt = end["energy_burnt"]
    assert (fed - unburnt) * 8e5 == pytest.approx(burnt, rel=1e-4)
    assert run["conversion_mean"][[90, 180]].mean() == pytest.approx(1 - unburnt / fed, rel=1e-4)
    assert carried + total(run["wall_loss"]) + stored == pytest.approx(burnt, rel=1e-4)
    assert end["energy_stored"] == pytest.approx(stored, rel=1e-9)
    assert end["energy_lost"] + end["energy_stored"] == pytest.approx(burnt, rel=1e-9)


def test_with_no_flow_the_beds_cool_through_the_wall_as_theory_says(run_plant):
    run = run_plant({"T_preheat": 700, "UP": 200}, stop=9000, feed_flow=0)
    exact = 278.15 + (700 - 278.15) * np.exp(-200 * run.index / (0.36 * 2400 * 865 * 2.25))
    np.testing.assert_allclose(run["T_solid_max"], exact, atol=0.01)


@pytest.mark.parametrize("step", [0.1, 7, 60, 1260])
def test_reversals_keep_their_instants_at_any_step(run_plant, step):
    signals = {"record": ["plant.T_chamber_mean", "plant.forward"], "stop": 1260, "methane_fraction": 0.005}
    run, each_cycle = run_plant(step=step, **signals), run_plant(**signals)
    cycles = (run.index // 90).astype(int)
    np.testing.assert_array_equal(run["forward"], 1 - cycles % 2)
    np.testing.assert_allclose(
        run["T_chamber_mean"], each_cycle["T_chamber_mean"].to_numpy()[cycles], atol=0.01
    )


def test_the_switching_time_can_be_set(run_plant):
    assert list(run_plant({"t_switch": 60}, step=30)["forward"]) == [1, 1, 0, 0, 1, 1, 0]


def test_a_full_purge_runs(run_plant):
    assert np.isfinite(run_plant(purge_fraction=1)).all(axis=None)


def test_a_percentage_typed_as_a_fraction_is_explained(run_plant):
    with pytest.raises(RunError, match=r"0\.4 % is 0\.004"):
        run_plant(methane_fraction=0.4)


def test_a_runaway_stops_at_the_limit_of_the_gas_properties(run_plant):
    with pytest.raises(RunError, match="1800 K"):
        run_plant(stop=9000, methane_fraction=0.03, purge_fraction=0)


@pytest.mark.parametrize("changes", [{"control.period": 45}, {"plant.t_switch": 60}], ids=str)
def test_a_controller_out_of_step_with_the_reversals_is_refused(changes):
    with pytest.raises(InputError, match="must be controlled every"):
        study("pid", changes).run()


def test_start_up_reaches_the_default_start(run_plant):
    reached = study("start-up", step=90).run().filter(like="T_bed").iloc[-1]
    np.testing.assert_allclose(reached, run_plant().filter(like="T_bed").iloc[0], atol=0.06)


def test_eight_cells_give_their_own_reference_values():
    cells = {"plant.n": 8}
    hottest = study("design", cells).run().attrs["scores"]["hottest_solid"]
    assert hottest - 273.15 == pytest.approx(539.8, abs=0.3)
    assert study("start-up", cells, step=90).run().attrs["scores"]["purge"] == pytest.approx(0.1341, abs=1e-4)
    assert abs(sampled(study("step-tests", cells, stop=180)).temperature - 535).max() < 5
