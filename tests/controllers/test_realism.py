import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pycosim.controllers import DeadTime, Dropout, Noise, Quantiser, RateLimit, Stuck

EXACT_AT_REST = [
    DeadTime(delay=2.5),
    RateLimit(rate=1e-3),
    Stuck(after=0),
    Dropout(probability=1, seed=1),
    Quantiser(resolution=0.5),
]


class Now(dict):
    def __init__(self, value, time, period):
        super().__init__(input=value)
        self.time, self.period = time, period


def through(part, values, period=1.0):
    state, result = part.start(), []
    for sample, value in enumerate(values):
        state, outputs = part.step(state, Now(float(value), sample * period, period))
        result.append(outputs["output"])
    return np.array(result)


@pytest.mark.parametrize("part", EXACT_AT_REST)
def test_a_steady_signal_passes_from_the_first_sample(part):
    assert list(through(part, [350.0] * 6)) == [350.0] * 6


@pytest.mark.parametrize(
    "part", [*EXACT_AT_REST, Noise(deviation=1, seed=4), Dropout(probability=0.3, seed=4)]
)
def test_one_object_repeats_itself_from_run_to_run(part):
    assert list(through(part, range(50))) == list(through(part, range(50)))


def test_noise_is_white_and_gaussian_with_the_deviation_asked():
    noise = through(Noise(deviation=2, seed=1), np.full(5000, 300)) - 300

    assert stats.kstest(noise, stats.norm(0, 2).cdf).pvalue > 0.01
    assert abs(np.corrcoef(noise[1:], noise[:-1])[0, 1]) < 3 / math.sqrt(5000)


def test_correlated_noise_keeps_its_deviation():
    noise = through(Noise(deviation=2, seed=1, correlation_time=10), np.zeros(20000), period=2)

    assert noise.std() == pytest.approx(2, rel=0.05)
    assert np.corrcoef(noise[5:], noise[:-5])[0, 1] == pytest.approx(math.exp(-1), abs=0.05)


def test_seeds_give_unrelated_noise_and_a_whole_float_is_the_same_seed():
    one, also_one, two = (through(Noise(deviation=1, seed=seed), np.zeros(2000)) for seed in (1, 1.0, 2))

    assert list(one) == list(also_one)
    assert abs(np.corrcoef(one, two)[0, 1]) < 3 / math.sqrt(2000)


@given(delay=st.floats(0, 5), period=st.sampled_from([0.1, 0.25, 1.0, 7.0]))
def test_dead_time_shifts_a_ramp_by_any_delay(delay, period):
    time = np.arange(70) * period

    delayed = through(DeadTime(delay=delay), 10 + time, period)

    np.testing.assert_allclose(delayed, 10 + np.maximum(time - delay, 0), atol=1e-7)


def test_dead_time_of_whole_periods_keeps_a_step_sharp():
    assert list(through(DeadTime(delay=0.3), [1, 2, 2, 2, 2, 2], period=0.1)) == [1, 1, 1, 1, 2, 2]


def test_quantiser_rounds_to_the_nearest_level():
    celsius = (
        through(Quantiser(resolution=0.5, offset=273.15), np.array([-0.3, 20.2, 20.3]) + 273.15) - 273.15
    )

    np.testing.assert_allclose(celsius, [-0.5, 20, 20.5])


def test_rate_limit_has_a_rate_for_each_direction():
    wanted = [10, 15, 15, 15, 15, 0, 0]

    assert list(through(RateLimit(rate=1), wanted, period=2)) == [10, 12, 14, 15, 15, 13, 11]
    assert list(through(RateLimit(rate=1, falling_rate=5), wanted, period=2))[-2:] == [5, 0]


def test_stuck_reading_freezes_and_recovers():
    assert list(through(Stuck(after=2, until=5), range(7))) == [0, 1, 2, 2, 2, 5, 6]
    assert list(through(Stuck(after=2.1, value=0), range(1, 7), period=0.7)) == [1, 2, 3, 0, 0, 0]


def test_dropout_holds_the_last_reading_for_its_share_of_samples():
    sent = np.arange(5000)

    received = through(Dropout(probability=0.2, seed=3), sent)

    lost = np.flatnonzero(received != sent)
    assert len(lost) / len(sent) == pytest.approx(0.2, abs=0.02)
    assert list(received[lost]) == list(received[lost - 1])


def test_an_outage_lasts_its_duration_and_may_give_a_fixed_value():
    received = through(Dropout(probability=0.02, seed=3, duration=30, value=-1), range(3000), period=10)

    edges = np.flatnonzero(np.diff(np.r_[received, 0] == -1))
    lengths = edges[1::2] - edges[::2]
    assert len(lengths) > 30
    assert set(lengths[:-1] % 3) == {0}


@pytest.mark.parametrize(
    ("part", "settings", "named"),
    [
        (Noise, {"deviation": -1, "seed": 1}, "deviation"),
        (Noise, {"deviation": 1, "seed": 1.5}, "seed"),
        (DeadTime, {"delay": math.inf}, "delay"),
        (DeadTime, {"delay": "long"}, "delay"),
        (Quantiser, {"resolution": 0}, "resolution"),
        (RateLimit, {"rate": 1, "falling_rate": -1}, "falling_rate"),
        (Stuck, {"after": 5, "until": 5}, "until"),
        (Dropout, {"probability": 20, "seed": 1}, "probability"),
    ],
)
def test_bad_settings_are_refused_by_name(part, settings, named):
    with pytest.raises(ValueError, match=f"^{named}"):
        part(**settings)
