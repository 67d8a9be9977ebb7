import math
from dataclasses import dataclass, field, replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear
from scipy.signal import lfilter

from pycosim.controllers import ARX, ARXMPC
from pycosim.controllers.arx import Input, Output

VALVE = Input(name="valve", operating_point=0.5, delay=2, coefficients=(4.0, 2.0))
LOAD = Input(name="load", role="disturbance", operating_point=10, delay=2, coefficients=(-0.3,))
MODEL = ARX(
    period=5, output=Output(name="T", operating_point=300, coefficients=(1.3, -0.42)), terms=(VALVE, LOAD)
)


def plant(valve, load=10, gain=1.0):
    """The output at every sample of those inputs, by a route that shares no code with the controller."""
    pushed = gain * lfilter([0, 0, 4, 2], [1], np.subtract(valve, 0.5))
    pushed += lfilter([0, 0, -0.3], [1], np.broadcast_to(load, len(valve)) - 10.0)
    return 300 + lfilter([1], [1, -1.3, 0.42], pushed)


@dataclass
class Now:
    values: dict
    time: float = 0.0
    period: float = 5.0
    warnings: list = field(default_factory=list)
    future: dict = field(default_factory=dict)

    def __getitem__(self, name):
        return self.values[name]

    def ahead(self, name, seconds):
        return self.future[name](self.time + seconds) if name in self.future else self[name]

    def warn(self, message):
        self.warnings.append(message)


def closed_loop(mpc, samples=60, setpoint=300.0, load=lambda time: 10.0, gain=1.0, manual=None, reading=None):
    state, valve, status, warnings = mpc.start(), [], [], []
    loads = [load(5.0 * k) for k in range(samples)]
    for k in range(samples):
        measured = (reading or {}).get(k, plant([*valve, 0], loads[: k + 1], gain)[-1])
        values = {"setpoint": setpoint, "measured": measured, "load": loads[k]}
        values["applied"] = valve[-1] if manual and k else math.nan
        state, out = mpc.step(state, Now(values, 5.0 * k, warnings=warnings, future={"load": load}))
        valve.append((manual or {}).get(k, out["command"]))
        status.append(out["status"])
    return SimpleNamespace(
        valve=np.array(valve), T=plant(valve, loads, gain), status=status, warnings=warnings
    )


def least_squares_problem(past, setpoint, horizon, moves, weight):
    """Residuals that are linear in the next commands, found by running the plant once for each."""

    def residuals(commands):
        valve = [*past, *commands, *[commands[-1]] * (horizon + 1 - moves)]
        return np.append(plant(valve)[-horizon:] - setpoint, weight * np.diff([past[-1], *commands]))

    base = residuals(np.zeros(moves))
    return np.column_stack([residuals(unit) - base for unit in np.eye(moves)]), -base


@pytest.mark.parametrize(("horizon", "moves", "weight"), [(12, 3, 8.0), (6, 1, 0.0), (9, 9, 1.0)])
def test_unconstrained_each_move_is_the_closed_form_least_squares_move(horizon, moves, weight):
    run = closed_loop(ARXMPC(model=MODEL, horizon=horizon, moves=moves, move_weight=weight), 8, setpoint=304)
    for k in range(8):
        matrix, target = least_squares_problem([0.5, *run.valve[:k]], 304, horizon, moves, weight)
        assert run.valve[k] == pytest.approx(
            np.linalg.solve(matrix.T @ matrix, matrix.T @ target)[0], abs=1e-9
        )


def test_at_a_limit_each_move_is_the_bounded_least_squares_move():
    run = closed_loop(ARXMPC(model=MODEL, horizon=12, moves=4, move_weight=2, limits=(0.4, 0.8)), 12, 310)
    assert run.valve[0] == pytest.approx(0.8)
    for k in range(12):
        best = lsq_linear(*least_squares_problem([0.5, *run.valve[:k]], 310, 12, 4, 2), (0.4, 0.8), "bvls")
        assert run.valve[k] == pytest.approx(best.x[0], abs=1e-4)


def test_the_itae_move_beats_every_other_on_a_fine_grid():
    def cost(valve):
        return np.arange(1, 9) @ np.abs(plant([valve] * 9)[1:] - 303)

    move = closed_loop(ARXMPC(model=MODEL, horizon=8, moves=1, cost="itae", move_weight=0), 1, 303).valve[0]
    assert cost(move) <= min(map(cost, np.linspace(0.5, 0.7, 401))) + 1e-9


@given(
    cost=st.sampled_from(["quadratic", "itae"]),
    setpoint=st.floats(200, 400),
    rate=st.floats(1e-3, 0.1),
    gain=st.floats(-1, 3),
    ceiling=st.sampled_from([math.inf, 301.0]),
)
def test_it_never_leaves_its_bounds(cost, setpoint, rate, gain, ceiling):
    settings = {"limits": (0.2, 0.9), "rate_limit": rate, "output_limits": (-math.inf, ceiling)}
    run = closed_loop(ARXMPC(model=MODEL, horizon=8, cost=cost, **settings), 10, setpoint, gain=gain)
    assert 0.2 <= run.valve.min() <= run.valve.max() <= 0.9
    assert np.abs(np.diff([0.5, *run.valve])).max() <= 5 * rate + 1e-12
    assert set(run.status) == {0}


@pytest.mark.parametrize("cost", ["quadratic", "itae"])
def test_a_wrong_gain_leaves_no_offset_unless_the_bias_is_off(cost):
    mpc = ARXMPC(model=MODEL, cost=cost)
    assert closed_loop(mpc, 90, 305, gain=0.7).T[-1] == pytest.approx(305, abs=1e-3)
    assert abs(closed_loop(replace(mpc, bias_gain=0), 90, 305, gain=0.7).T[-1] - 305) > 0.1


@pytest.mark.parametrize("cost", ["quadratic", "itae"])
def test_a_soft_output_limit_outweighs_the_set_point(cost):
    run = closed_loop(ARXMPC(model=MODEL, cost=cost, output_limits=(290, 303)), 40, 310)
    assert 302.95 < run.T[-1] <= run.T.max() < 303.05


def test_the_earlier_a_disturbance_is_seen_the_less_it_hurts():
    def worst(feedforward):
        mpc = ARXMPC(model=MODEL, move_weight=3, moves=8, feedforward=feedforward)
        return np.abs(closed_loop(mpc, 30, load=lambda time: 10 + 5.0 * (time >= 50)).T - 300).max()

    assert worst("forecast") < worst("present") < worst("late") / 3
    assert worst("late") >= 1.5  # what the load does in the sample that was missed


def test_it_takes_over_from_manual_without_a_bump():
    held = plant([0.7] * 200, gain=0.8)[-1]
    run = closed_loop(ARXMPC(model=MODEL), 70, held, gain=0.8, manual=dict.fromkeys(range(60), 0.7))
    np.testing.assert_allclose(run.valve[60:], 0.7, atol=1e-4)


@pytest.mark.parametrize("cost", ["quadratic", "itae"])
def test_an_infeasible_solve_is_recorded_and_the_range_is_kept(cost):
    mpc = ARXMPC(model=MODEL, cost=cost, limits=(0, 0.6), rate_limit=0.01)
    run = closed_loop(mpc, 6, manual={2: 1.0})
    assert run.status == [0, 0, 0, 1, 0, 0]
    assert run.valve[3] == 0.6
    assert "too far outside" in run.warnings[0]


def test_after_a_failed_solve_the_last_good_plan_goes_on():
    mpc = ARXMPC(model=MODEL, horizon=12, move_weight=8)
    state, values = mpc.start(), {"setpoint": 304, "measured": 300, "load": 10, "applied": math.nan}
    state, _ = mpc.step(state, Now(values))
    plan = np.linalg.lstsq(*least_squares_problem([0.5], 304, 12, 3, 8))[0]
    for expected in (plan[1], plan[2], plan[2]):
        state, out = mpc.step(state, now := Now(values | {"setpoint": math.nan}))
        assert out == {"command": pytest.approx(expected), "status": 2}
        assert "solve failed" in now.warnings[0]


def test_a_solver_that_gives_up_is_not_believed(monkeypatch):
    gave_up = SimpleNamespace(x=np.full(3, 1e9), info=SimpleNamespace(status="maximum iterations reached"))
    monkeypatch.setattr("osqp.OSQP.solve", lambda *_, **__: gave_up)
    run = closed_loop(ARXMPC(model=MODEL, limits=(0, 0.6)), 3, 350)
    assert (run.status, list(run.valve)) == ([2, 2, 2], [0.5, 0.5, 0.5])


def test_a_lost_reading_is_bridged_by_the_model():
    run = closed_loop(ARXMPC(model=MODEL), 12, 304, reading={4: math.nan})
    np.testing.assert_allclose(run.valve, closed_loop(ARXMPC(model=MODEL), 12, 304).valve, atol=1e-9)
    assert len(run.warnings) == 1


def test_a_second_command_takes_over_when_the_first_is_at_its_limit():
    model = replace(MODEL, terms=(VALVE, replace(LOAD, role="command")))
    mpc = ARXMPC(model=model, limits={"valve": (0, 0.55)})
    assert (mpc.inputs[2:], mpc.outputs) == (("applied_valve", "applied_load"), ("valve", "load", "status"))
    state, valve, load = mpc.start(), [], []
    for _ in range(60):
        measured = plant([*valve, 0], [*load, 0])[-1]
        state, out = mpc.step(state, Now({"setpoint": 320, "measured": measured, **mpc.defaults}))
        valve.append(out["valve"])
        load.append(out["load"])
    assert max(valve) == pytest.approx(0.55)
    assert measured == pytest.approx(320, abs=1e-3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model": "boiler.arx.toml"}, "must be an ARX model"),
        ({"model": replace(MODEL, terms=(LOAD,))}, "no input whose role"),
        ({"model": replace(MODEL, terms=(replace(VALVE, coefficients=(0,)),))}, "no effect"),
        ({"model": replace(MODEL, terms=(VALVE, replace(LOAD, name="status")))}, "Rename"),
        ({"horizon": 1}, "horizon must be a whole number from 2"),
        ({"moves": 21}, "moves must be"),
        ({"moves": 1.5}, "moves must be"),
        ({"cost": "linear"}, "quadratic, itae"),
        ({"limits": (1, 0)}, "low below high"),
        ({"limits": 1}, r"\[low, high\]"),
        ({"limits": {"vlave": (0, 1)}}, "commands are valve"),
        ({"rate_limit": 0}, "positive"),
        ({"move_weight": -1}, "zero or positive"),
        ({"move_weight": "big"}, "a number"),
        ({"bias_gain": 2}, "from 0 to 1"),
    ],
)
def test_bad_tuning_is_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        ARXMPC(**{"model": MODEL} | settings)
