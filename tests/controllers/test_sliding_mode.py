"""The laws against sliding-mode theory, on plants whose sampled response is known exactly."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_continuous_lyapunov

from pycosim.controllers import SlidingMode, SuperTwisting

WIDE = (-1e6, 1e6)
LAWS = [
    SlidingMode(gain=0.05, bias=0.5),
    SlidingMode(gain=0.05, bias=0.5, boundary_layer=0.2),
    SuperTwisting(gain=0.05, root_gain=0.1, bias=0.5),
]


class Now(dict):
    def __init__(self, period, setpoint, measured, applied=math.nan):
        super().__init__(setpoint=setpoint, measured=measured, applied=applied)
        self.period = period


def close_loop(law, plant, period, stop, start=0.0, setpoint=lambda time: 0.0):
    """`plant(y, u, t, h)` gives the measurement one period later. Returns times, measurements, commands."""
    state, measured, rows = law.start(), start, []
    for time in np.arange(round(stop / period)) * period:
        state, outputs = law.step(state, Now(period, setpoint(time), measured))
        rows.append((time, measured, outputs["command"]))
        measured = plant(measured, outputs["command"], time, period)
    return np.array(rows).T


def static(y, u, t, h):
    """y = 2 u + sin t: the disturbance moves by at most 1 a second."""
    return 2 * u + math.sin(t + h)


def integrator(y, u, t, h):
    """dy/dt = u + sin t"""
    return y + u * h + math.cos(t) - math.cos(t + h)


def lag(y, u, t, h):
    """20 dy/dt = u - y"""
    return u + (y - u) * math.exp(-h / 20)


def order_of_error(law_for, plant, periods=(0.02, 0.01, 0.005, 0.0025)):
    errors = []
    for period in periods:
        time, measured, _ = close_loop(law_for(period), plant, period, stop=14)
        errors.append(np.abs(measured[time > 1]).max())
    return np.polyfit(np.log(periods), np.log(errors), 1)[0]


@pytest.mark.parametrize("gain", [0.6, 1.0, 3.0])
@pytest.mark.parametrize("bias", [-3.0, 0.4, 2.0])
def test_relay_reaches_the_surface_within_the_bound_and_stays(gain, bias):
    period, miss = 0.005, abs(2 * bias)
    law = SlidingMode(gain=gain, bias=bias, limits=WIDE)
    latest, earliest = miss / (2 * gain - 1), miss / (2 * gain + 1)

    time, measured, _ = close_loop(law, static, period, stop=min(latest, 8) + 8, start=2 * bias)

    reached = time[measured * bias <= 0][0]
    assert earliest <= reached <= latest + period
    assert np.abs(measured[time >= reached]).max() <= (2 * gain + 1) * period * 1.000001


def test_relay_weaker_than_the_disturbance_loses_the_surface():
    _, measured, _ = close_loop(SlidingMode(gain=0.3, limits=WIDE), static, 0.005, stop=14)

    assert np.abs(measured).max() > 0.2


@pytest.mark.parametrize("start", [-4.0, 0.1, 9.0])
def test_super_twisting_converges_within_the_lyapunov_bound(start):
    # With z = (sqrt|y| sign y, v + d), |z1| dz/dt = A z, and A moves between two corners as |dd/dt| <= 1.
    # If V = z'Pz falls at both as -q |z|^2, then sqrt(V) reaches zero by 2 sqrt(V0 max eig P) / q.
    gain, root_gain, period = 8.0, 5.0, 0.002
    middle, *corners = (np.array([[-root_gain / 2, 0.5], [push - gain, 0]]) for push in (0, -1, 1))
    P = solve_continuous_lyapunov(middle.T, -np.diag([10.0, 1.0]))
    q = min(np.linalg.eigvalsh(-(A.T @ P + P @ A))[0] for A in corners)
    assert q > 0
    bound = 2 * math.sqrt(P[0, 0] * abs(start) * np.linalg.eigvalsh(P)[-1]) / q
    law = SuperTwisting(gain=gain, root_gain=root_gain, limits=WIDE)

    time, measured, command = close_loop(law, integrator, period, stop=bound + 7, start=start)

    sliding = time >= bound
    assert np.abs(measured[sliding]).max() < 2 * root_gain**2 * period**2
    np.testing.assert_allclose(command[sliding], -np.sin(time[sliding]), atol=2 * root_gain**2 * period)


def test_relay_error_is_of_first_order_in_the_period():
    assert order_of_error(lambda _: SlidingMode(gain=1, limits=WIDE), static) == pytest.approx(1, abs=0.1)


def test_super_twisting_error_is_of_second_order_in_the_period():
    law = SuperTwisting(gain=4, root_gain=3, limits=WIDE)

    assert order_of_error(lambda _: law, integrator) == pytest.approx(2, abs=0.15)


def test_boundary_layer_error_follows_its_width_and_not_the_period():
    def law(width):
        return SlidingMode(gain=1, boundary_layer=width, limits=WIDE)

    assert order_of_error(lambda _: law(0.1), static) == pytest.approx(0, abs=0.05)
    assert order_of_error(lambda period: law(5 * period), static) == pytest.approx(1, abs=0.1)


def test_boundary_layer_moves_the_command_no_more_than_the_disturbance_needs():
    def travel(width):
        law = SlidingMode(gain=2, boundary_layer=width, limits=WIDE)
        return np.abs(np.diff(close_loop(law, static, 0.01, stop=2 * math.pi)[2])).sum()

    assert travel(0) == pytest.approx(2 * 2 * math.pi, rel=0.01)
    assert travel(0.1) == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize("filter_time", [0, 0.1])
def test_on_a_lag_the_error_slides_to_zero_with_the_lead_time(filter_time):
    law = SlidingMode(gain=2, lead_time=8, filter_time=filter_time, limits=WIDE)

    time, measured, _ = close_loop(law, lag, 0.02, stop=30, setpoint=lambda _: 1.0)

    slope = np.polyfit(time[time > 4][:700], np.log(1 - measured[time > 4][:700]), 1)[0]
    assert -1 / slope == pytest.approx(8, rel=0.1)


def test_a_set_point_step_does_not_enter_the_lead_term():
    law = SlidingMode(gain=1, lead_time=100)
    state, _ = law.step(law.start(), Now(1, setpoint=0, measured=3))

    assert law.step(state, Now(1, setpoint=5, measured=3))[1]["surface"] == 2


def test_negative_gains_control_a_plant_that_acts_in_reverse():
    law = SuperTwisting(gain=-0.01, root_gain=-0.05)

    _, _, command = close_loop(law, lambda y, u, t, h: 1 - u, 0.1, stop=100, setpoint=lambda _: 0.25)

    assert command[-1] == pytest.approx(0.75, abs=0.005)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("unreachable", "limit"), [(5.0, 1.0), (-5.0, 0.0)])
def test_recovery_does_not_depend_on_the_time_spent_at_a_limit(law, unreachable, limit):
    def recovery(held):
        _, _, command = close_loop(
            law, lag, 1, held + 50, setpoint=lambda t: unreachable if t < held else 0.5
        )
        assert command[held - 1] == limit != command[held]
        return command[held:]

    np.testing.assert_allclose(recovery(400), recovery(4000), atol=1e-3)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("manual", [0.0, 0.3])
def test_takes_over_from_what_was_applied(law, manual):
    state = law.start()
    for _ in range(100):
        state, outputs = law.step(state, Now(1, setpoint=9, measured=0, applied=manual))

    assert outputs["command"] == pytest.approx(manual + law.gain)


@pytest.mark.parametrize("law", LAWS)
def test_rests_at_the_bias_without_an_error(law):
    assert law.step(law.start(), Now(1, 2, 2, applied=0.0))[1] == {"command": 0.5, "surface": 0}


@pytest.mark.parametrize("law", LAWS)
@given(st.lists(st.tuples(st.floats(-1e9, 1e9), st.floats(-2, 2) | st.just(math.nan)), max_size=30))
def test_command_never_leaves_the_limits(law, samples):
    state = law.start()
    for measured, applied in samples:
        state, outputs = law.step(state, Now(3, 0, measured, applied))
        assert 0 <= outputs["command"] <= 1


@pytest.mark.parametrize(
    ("law", "tuning", "named"),
    [
        (SlidingMode, {"gain": 0}, "gain"),
        (SlidingMode, {"gain": "fast"}, "gain"),
        (SlidingMode, {"gain": 1, "limits": (1, 0)}, "limits"),
        (SlidingMode, {"gain": 1, "limits": 5}, "limits"),
        (SlidingMode, {"gain": 1, "bias": math.nan}, "bias"),
        (SlidingMode, {"gain": 1, "boundary_layer": -1}, "boundary_layer"),
        (SlidingMode, {"gain": 1, "lead_time": -1}, "lead_time"),
        (SuperTwisting, {"gain": -1, "root_gain": 1}, "root_gain"),
    ],
)
def test_bad_tuning_is_refused_by_name(law, tuning, named):
    with pytest.raises(ValueError, match=f"^{named} must"):
        law(**tuning)
