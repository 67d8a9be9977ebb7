import pytest
from samples import Driver

from pycosim.controllers import PI, Switch


def test_the_second_command_passes_from_the_threshold_on():
    switch = Driver(Switch(threshold=2))
    assert [switch(selector=value, first=10, second=20) for value in (1.9, 2, 3, 0)] == [10, 20, 20, 10]


def test_a_hand_over_between_loops_that_disagree_has_no_bump():
    first, second = (Driver(PI(gain=gain, integral_time=100, limits=(0, 10))) for gain in (0.5, 3))
    switch, commands = Driver(Switch()), [0.0]
    for sample in range(40):
        seen = {"setpoint": 1, "measured": 0, "applied": commands[-1]}
        commands.append(switch(selector=sample >= 20, first=first(**seen), second=second(**seen)))
    # One step of the second loop's integral. Left to itself, that loop would ask for 3 more.
    assert commands[21] - commands[20] == pytest.approx(0.03)


def test_a_threshold_that_is_no_number_is_refused():
    with pytest.raises(ValueError, match="threshold"):
        Switch(threshold="half")
