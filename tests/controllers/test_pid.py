import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import Driver
from scipy import signal

from pycosim.controllers import PI, PID

WIDE = (-1e9, 1e9)
errors = st.lists(st.floats(-60, 60), min_size=1, max_size=40)
forms = pytest.mark.parametrize("form", ["position", "velocity"])


@given(errors)
def test_position_form_is_the_district_heating_law(errors):
    pi, integral = Driver(PI(gain=0.2, integral_time=8, limits=(0.5, 17), bias=5), period=2), 5
    for error in errors:
        raw = 0.2 * error + integral
        flow = np.clip(raw, 0.5, 17)
        integral += 2 / 8 * (0.2 * error + flow - raw)
        assert pi(setpoint=error, measured=0) == pytest.approx(flow)


@given(errors, st.sampled_from([0, 123]))
def test_velocity_form_is_the_oxidizer_law(errors, derivative_time):
    tuning = {"gain": -0.00507, "integral_time": 325, "derivative_time": derivative_time, "filter_time": 0}
    feedforward = {"feedforward_gain": 0.17, "feedforward_nominal": 0.6}
    pid = Driver(PID(**tuning, **feedforward, limits=(0, 0.8), bias=0.3, form="velocity"), period=90)
    e, y, purge = [0, 0], [0.6], 0.3
    for k, error in enumerate([0, *errors]):
        e.append(error)
        y.append(0.8 if k > 2 else 0.6)
        move = e[-1] - e[-2] + 90 / 325 * e[-1] + derivative_time / 90 * (e[-1] - 2 * e[-2] + e[-3])
        purge = np.clip(purge - 0.00507 * move + 0.17 * (y[-1] - y[-2]), 0, 0.8)
        assert pid(setpoint=808, measured=808 - error, feedforward=y[-1]) == pytest.approx(purge, abs=1e-9)


@forms
@given(errors=errors)
def test_pid_without_derivative_is_pi(form, errors):
    pi, pid = (Driver(kind(gain=0.05, integral_time=3, bias=0.4, form=form)) for kind in (PI, PID))
    assert [pi(setpoint=e, measured=1) for e in errors] == [pid(setpoint=e, measured=1) for e in errors]


def test_fast_sampling_gives_the_continuous_pid_with_its_filter():
    gain, Ti, Td, period = 2.0, 3.0, 1.5, 1e-3
    times = np.arange(0, 4, period)
    error = np.sin(2 * times)
    pid = Driver(PID(gain=gain, integral_time=Ti, derivative_time=Td, limits=WIDE), period)
    commands = [pid(setpoint=0, measured=-each) for each in error]
    derivative = signal.lsim(([Td, 0], [Td / 10, 1]), error, times)[1]
    exact = gain * (error + (1 - np.cos(2 * times)) / (2 * Ti) + derivative)
    # The error is first order in the period. Leaving the filter out would miss by more than 1.
    np.testing.assert_allclose(commands, exact, atol=0.015)


def test_only_a_derivative_on_the_error_kicks_at_a_set_point_step():
    kicks = {}
    for on in ("measured", "error"):
        tuning = {"gain": 1, "integral_time": math.inf, "derivative_time": 4, "filter_time": 0}
        pid = Driver(PID(**tuning, derivative_on=on, limits=WIDE))
        assert pid(setpoint=300, measured=300) == 0
        kicks[on] = pid(setpoint=301, measured=300)
    assert kicks == {"measured": 1, "error": 5}


@forms
@pytest.mark.parametrize("integral_time", [0.1, 20])
def test_a_long_stay_at_a_limit_leaves_no_more_windup_than_a_short_one(form, integral_time):
    def samples_to_leave(stay):
        pi = Driver(PI(gain=0.1, integral_time=integral_time, form=form))
        assert [pi(setpoint=20, measured=0) for _ in range(stay)][-1] == 1
        return next(k for k in range(100) if pi(setpoint=0, measured=20) < 1)

    assert samples_to_leave(5000) == samples_to_leave(5) <= 1


@forms
@pytest.mark.parametrize("kind", [PI, PID])
def test_it_takes_over_from_what_was_applied(kind, form):
    controller = Driver(kind(gain=0.1, integral_time=50, form=form))
    for _ in range(500):  # in manual, with an error that alone would hold the command at its limit
        command = controller(setpoint=20, measured=0, applied=0.3)
    one_integral_step = 0.1 * 20 / 50
    assert command == pytest.approx(0.3 + one_integral_step)
    assert controller(setpoint=20, measured=0, applied=command) == pytest.approx(0.3 + 2 * one_integral_step)


@forms
@given(errors=errors)
def test_its_own_command_wired_back_changes_nothing(form, errors):
    tuning = {"gain": 0.05, "integral_time": 3, "derivative_time": 1, "bias": 0.4, "form": form}
    alone, wired, command = Driver(PID(**tuning)), Driver(PID(**tuning)), 0.0
    for error in errors:
        command = wired(setpoint=0, measured=error, applied=command)
        assert command == alone(setpoint=0, measured=error)


@pytest.mark.parametrize(
    "bad",
    [
        {"gain": math.nan},
        {"gain": "high"},
        {"integral_time": 0},
        {"limits": (1, 0)},
        {"limits": 1},
        {"form": "speed"},
        {"derivative_time": -1},
        {"filter_time": -1},
        {"derivative_on": "setpoint"},
        {"feedforward_gain": math.inf},
    ],
)
def test_bad_tuning_is_refused_by_name(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        PID(**{"gain": 1, "integral_time": 1} | bad)
