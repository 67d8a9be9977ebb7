"""An outside controller closes a loop round a served plant, and gets what the offline run gets."""

import math

import numpy as np
import pytest

from pycosim import load
from pycosim.controllers import PI


class Sample(dict):
    period = 2.0


@pytest.mark.parametrize(("protocol", "tolerance"), [("opcua", 1e-9), ("modbus", 1e-3)])
def test_a_client_s_pi_loop_in_lock_step_matches_the_offline_run(serve, protocol, tolerance):
    """Modbus carries 32-bit numbers, and their rounding is enough to change the solver's own steps.

    So there the runs agree only as closely as the solver works: 1e-6 of 340 K.
    """
    scenario = load("district-heating/pid", stop="12 min")
    offline = scenario.run()
    # The built-in loop is detuned, so only the client's own moves can match.
    served = serve(scenario.changed(set={"control.gain": 0.01}), lock_step=True, **{protocol: 0})
    plc = served.connect(protocol)
    pi = PI(gain=0.3, integral_time=5, limits=(0.5, 17), bias=5)
    state, seen = pi.start(), []

    assert plc.write("control.auto", 0) is None
    for _ in range(len(offline) - 1):
        seen.append(plc["plant.T_secondary_out"])
        state, moves = pi.step(
            state, Sample(setpoint=plc["task.setpoint"], measured=seen[-1], applied=math.nan)
        )
        assert plc.write("control.command", moves["command"]) is None
        assert plc.write("advance", 1) is None

    assert (plc["time"], plc["state"]) == (720, 4)
    run = served.wait()
    assert run.attrs["status"] == "completed"
    assert list(run.columns) == list(offline.columns)
    assert np.ptp(seen) > 4
    assert seen == pytest.approx(offline["plant.T_secondary_out"].iloc[:-1].tolist(), abs=tolerance, rel=0)
    for name in ("plant.T_secondary_out", "plant.primary_flow"):  # the client made no move in the last row
        assert abs(run[name] - offline[name]).iloc[:-1].max() < tolerance
    assert run.attrs["scores"]["loop.iae"] == pytest.approx(
        offline.attrs["scores"]["loop.iae"], rel=tolerance
    )
    assert "control was in manual for 720 s, first at 0 s." in run.attrs["warnings"]
