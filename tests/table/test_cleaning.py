import numpy as np
import pytest

from pycosim import InputError, Table

HOLES = "time,T [degC],other\n0,10,1\n10,,1\n20,n/a,1\n30,40,1\n"
METER = "time (h),e [kWh]\n0,1000\n1,1010\n2,0\n3,1050\n3.5,1070\n4,1070\n"
RATE = {"source": "e", "min": 1, "fill": "linear", "rate": True}


def values(table, name):
    return table.samples(name)[1].round(9).tolist()


def test_bad_cells_are_refused_by_line_but_only_in_a_column_that_is_used(read):
    table = read(HOLES)
    assert table.check("other") == ()
    with pytest.raises(InputError, match=r"column 'T'.*lines 3 \(empty\), 4 \('n/a'\).*fill = "):
        table.check("T")


@pytest.mark.parametrize(
    ("fill", "celsius"),
    [
        ("hold", [10, 10, 10, 40]),
        ("linear", [10, 20, 30, 40]),
        ("skip", [10, 40]),
        (5, [10, 5, 5, 40]),
        ("273.15 K", [10, 0, 0, 40]),
    ],
)
def test_bad_cells_are_filled_as_asked_and_still_reported(read, fill, celsius):
    table = read(HOLES, fill=fill)
    assert values(table, "T") == pytest.approx(np.array(celsius) + 273.15)
    assert "lines 3 (empty), 4" in table.check("T")[0]


def test_bad_cells_outside_the_window_do_not_matter(read):
    assert read(HOLES + "40,50,1\n", window=[30, 40]).check("T") == ()


def test_false_readings_are_marked_in_the_column_s_own_unit(read):
    rule = {"unit": "degC", "invalid": [-39.9], "max": "400 K", "fill": "skip"}
    assert values(read("time,T\n0,-39.9\n1,20\n2,999\n", columns={"T": rule}), "T") == [293.15]


def test_a_gap_is_reported_but_a_change_of_pace_is_not(read):
    hours = [0, 1, 2, 3, 4, 7, 8, 9, 10, 11, 12, 13, 14, 15] + [15 + n / 4 for n in range(1, 20)]
    text = "time (h),u\n" + "".join(f"{hour},1\n" for hour in hours)
    (warning,) = read(text).check("u")
    assert warning.endswith("a gap in time, following line 6 (3 h).")
    with pytest.raises(InputError, match=r"line 6.*3 h later.*max_gap"):
        read(text, max_gap="2 h").check("u")


def test_a_schedule_has_no_gaps(read):
    assert read("time,u\n0,1\n600,2\n3600,3\n4000,4\n86400,5\n").check("u") == ()


def test_a_long_stretch_of_filled_cells_counts_as_a_gap(read):
    with pytest.raises(InputError, match=r"line 2.*30 s later"):
        read(HOLES, fill="linear", max_gap=20).check("T")


@pytest.mark.parametrize(
    ("more", "kilowatts"),
    [
        ({}, [10, 20, 20, 40, 0, 0]),
        ({"rate": "2 h"}, [15, 20, 20]),
        ({"scale": 2}, [20, 40, 40, 80, 0, 0]),
        ({"peak": "4 kW", "off_below": "1.5 kW"}, [0, 2, 2, 4, 0, 0]),
        ({"mean": "35 kW"}, [20, 40, 40, 80, 0, 0]),
    ],
)
def test_a_running_total_becomes_a_rate(read, more, kilowatts):
    table = read(METER, between="linear", columns={"load": RATE | more})
    assert values(table, "load") == pytest.approx(1e3 * np.array(kilowatts))
    assert table.units["load"] == "W"
    assert table.at("load", np.array([1800.0])) == pytest.approx(1e3 * kilowatts[0])


def test_a_total_that_falls_is_refused(read):
    with pytest.raises(InputError, match="line 4, column 'e': the running total falls"):
        read(METER, columns={"e": {"rate": True}}).check("e")


@pytest.mark.parametrize("offset", ["10 K", "10 degC", 10])
def test_a_shift_moves_time_and_an_offset_is_a_difference(read, offset):
    table = read("time,T [K]\n0,300\n60,301\n", columns={"T": {"shift": "-1 min", "offset": offset}})
    assert table.at("T", np.array([0.0])) == pytest.approx(311)


def test_a_real_scada_export_gives_the_figures_worked_out_independently(shared_file):
    meter = {"source": "e", "unit": "MWh", "min": 1000, "fill": "linear", "rate": "1 h"}
    table = Table.from_csv(
        shared_file("data/district-heating/xai4heat_scada_L4.csv.gz"),
        window=["2020-12-04", "2020-12-29"],
        columns={"power": meter, "load": meter | {"peak": "1 MW", "off_below": "0.1 MW"}},
    )
    power, load = (table.at(name, 3600.0 * np.arange(600)) for name in ("power", "load"))
    assert (power.sum() / 1e6, power.max(), power.argmax()) == pytest.approx((126.15, 574e3, 20 * 24 + 6))
    assert ((load > 0).sum(), round(load.sum() / 1e6, 1)) == (412, 217.7)
    assert table.check("load")[0].endswith("a gap in time, following line 35089 (2 h).")
