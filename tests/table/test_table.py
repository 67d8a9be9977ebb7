import pickle
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from pycosim import InputError, Table


def test_values_are_held_and_the_ends_extend():
    table = Table({"time": [10, 20], "u": [1, 3]})
    assert table.at("u", np.array([0, 10, 19.9, 20, 99])).tolist() == [1, 1, 1, 3, 3]
    assert table.span == (10, 20)


def test_a_repeated_time_is_a_step_whose_later_value_counts():
    table = Table({"time": [0, 10, 10, 20], "u": [0, 1, 5, 7]}, between="linear")
    assert table.at("u", np.array([-1, 5, 10, 15, 30])).tolist() == [0, 0.5, 5, 6, 7]


def test_a_tick_that_rounds_just_short_of_a_row_still_meets_it():
    assert 3 * 0.3 < 0.9
    assert Table({"time": [0, 0.9], "u": [0, 1]}).at("u", np.array([3 * 0.3]))[0] == 1
    assert 1.1 * 3600 > 3960
    assert Table({"time": [0, "1.1 h"], "u": [0, 1]}).at("u", np.array([3960.0]))[0] == 1


def test_quantities_become_si_and_bare_numbers_are_si_unless_the_column_has_a_unit():
    table = Table(
        {"time": [0, "2 h"], "T": ["70 degC", 350], "Q": [1, "2 MW"], "x": [1, 2]}, units={"Q": "kW"}
    )
    assert table.samples("T")[0].tolist() == [0, 7200]
    assert table.samples("T")[1].tolist() == [343.15, 350]
    assert table.samples("Q")[1].tolist() == [1e3, 2e6]
    assert dict(table.units) == {"T": "K", "Q": "W"}


@pytest.mark.parametrize(
    "index",
    [
        pd.Index([0.0, 3600.0]),
        pd.Index([0, 1], name="time (h)"),
        pd.to_timedelta(["0h", "1h"]),
        pd.date_range("2024-01-02", periods=2, freq="h"),
        pd.date_range("2024-03-31 01:00", periods=2, freq="h", tz="Europe/Berlin"),
    ],
)
def test_a_dataframe_gives_its_index_as_the_time(index):
    frame = pd.DataFrame({"T": [300.0, 310.0]}, index=index)
    frame.attrs["units"] = {"T": "K"}
    table = Table(frame)
    assert (table.span, table.names, table.units["T"]) == ((0, 3600), ("T",), "K")


def test_timedeltas_and_truth_values():
    table = Table({"time": [timedelta(0), timedelta(minutes=1)], "on": [True, False]})
    assert [part.tolist() for part in table.samples("on")] == [[0, 60], [1, 0]]


def test_names_forgive_case_and_spaces_unless_that_confuses_two():
    table = Table({"time": [0], "Gas Flow [g/s]": [1], "ab": [1], "AB": [2]})
    assert table.find(" gas_flow") == table.find("Gas Flow [g/s]") == "Gas Flow"
    assert (table.find("AB"), table.find("Ab"), table.find("time")) == ("AB", None, None)
    with pytest.raises(InputError, match="Did you mean 'Gas Flow'"):
        table.check("gas flo")


def test_a_table_can_be_sent_to_another_process():
    table = pickle.loads(pickle.dumps(Table({"time": [0, "1 h"], "T": ["0 degC", "1 degC"]})))
    assert table.at("T", np.array([3600.0])) == [274.15]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ({"u": [1]}, {}, 'no "time"'),
        ({"time": [], "u": []}, {}, "no rows"),
        ({"time": [0, 1], "u": [1]}, {}, "'u' has 1 values and 'time' has 2"),
        ({"time": [0, 2, 1, 3], "u": [1] * 4}, {}, "row 3: the time goes back"),
        ({"time": [0, float("nan")], "u": [1, 1]}, {}, "row 2.*not a time"),
        ({"time": ["1 kg"], "u": [1]}, {}, "the time is in 'kg'"),
        ({"time": [0, 1], "u": ["1 kg", "1 m"]}, {}, r"row 2 \('1 m'\)"),
        ({"time": [0], "u": 1}, {}, "expected a list"),
        ("site.csv", {}, "from_csv"),
        ({"time": [0], "u": [1]}, {"between": "cubic"}, "'hold' or 'linear'"),
        ({"time": [0], "u": [1]}, {"fil": "hold"}, "Did you mean 'fill'"),
        ({"time": [0], "u": [1]}, {"fill": "lineal"}, "fill is a value or"),
        ({"time": [0], "u": [1]}, {"units": {"v": "kW"}}, "units names no column 'v'"),
        ({"time": [0], "u": [1]}, {"units": {"u": "bananas"}}, "unknown unit 'bananas'"),
        ({"time": [0], "u": [1]}, {"time_zero": "2024-01-31"}, "is a date, and the table has none"),
        ({"time": [0], "u": [1]}, {"window": [1]}, "a first and a last time"),
        ({"time": [0], "u": [1]}, {"columns": {"u": {"scale": 2, "peak": 1}}}, "only one of"),
    ],
)
def test_mistakes_are_refused_with_their_place(data, options, message):
    with pytest.raises(InputError, match=message):
        Table(data, **options).check("u")
