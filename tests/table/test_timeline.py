from datetime import date

import pytest

from pycosim import InputError

HOUR = 3600


def log(*times, header="time"):
    return f"{header};u\n" + "".join(f"{time};{row}\n" for row, time in enumerate(times))


def times(table):
    return table.samples("u")[0].tolist()


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("time", "0", "90000"),
        ("time (h)", "0", "25"),
        ("time_min", "0", "1500"),
        ("Hours", "0", "25"),
        ("time", "0", "25 h"),
        ("time [hh:mm]", "0:00", "25:00"),
        ("time", "00:00:00", "1 days 01:00:00"),
        ("time", "PT0S", "P1DT1H"),
        ("time", "0 s", "1d 1h"),
        ("timestamp", "2024-01-31", "2024-02-01T01:00"),
        ("datetime", "2024/01/30 23:00", "2024/01/31 24:00"),
        ("Datum", "01.02.2024 00:00", "02.02.2024 01:00"),
        ("Date/Time", "31/01/24 12:00", "01/02/24 13:00"),
        ("time", "1/31/2024 12:00 AM", "2/1/2024 1:00 am"),
        ("time", "Jan 31, 2024 11:00 PM", "Friday, February 2, 2024 00:00"),
        ("time", "31-Jan-24 00:00:00.250", "01-Feb-24 01:00:00,250"),
        ("time", "2024-01-31T00:00Z", "2024-02-01 06:30:00+05:30"),
        ("time", "2024-03-30 12:00 CET", "2024-03-31 14:00 CEST"),
        ("Time (UTC)", "2024013100", "2024020101"),
        ("timestamp", "1706659200", "1706749200"),
        ("timestamp", "1706659200000", "1706749200000"),
        ("date", "45322", "45323,0416666667"),
        ("Date;Time", "31.01.2024;00:00", "01.02.2024;01:00"),
        ("date;hour", "2024-01-31;0", "2024-02-01;1"),
        ("logged at", "2024-01-31 00:00", "2024-02-01 01:00"),
    ],
)
def test_spellings_of_25_hours(read, header, first, second):
    table = read(log(first, second, header=header))
    assert (times(table), table.names) == ([0, 25 * HOUR], ("u",))


def test_another_column_can_be_named_as_the_time(read):
    assert times(read(log(0, 2, header="n"), time="n", units={"n": "min"})) == [0, 120]


def test_day_and_month_that_no_row_settles_are_refused_with_the_way_out(read):
    text = log("01/02/2024", "02/02/2024")
    with pytest.raises(InputError, match=r"line 2: '01/02/2024'.*dates = \"day-first\""):
        read(text)
    assert times(read(text, dates="day-first")) == [0, 24 * HOUR]
    assert times(read(text, dates="month-first")) == [0, 31 * 24 * HOUR]


def test_serial_dates_that_could_be_seconds_are_refused(read):
    text = log("45322", "45322,0416666667")
    with pytest.raises(InputError, match="seconds or a spreadsheet's serial date"):
        read(text)
    assert times(read(text, dates="spreadsheet")) == [0, HOUR]
    assert times(read(text, units={"time": "s"}))[0] == 45322


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(
    ("day", "clocks", "step"),
    [
        ("2024-03-31", ["00:00", "01:00", "03:00", "04:00"], HOUR),
        ("2024-03-31", ["00:00", "01:00", "02:00", "04:00"], HOUR),
        ("2024-10-27", ["01:00", "02:00", "02:00", "03:00"], HOUR),
        ("2024-10-27", ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"], HOUR / 2),
    ],
)
def test_rows_stay_evenly_spaced_when_the_clocks_change(read, day, clocks, step, direction):
    table = read(log(*[f"{day} {clock}" for clock in clocks[::direction]]), time_zone="Europe/Berlin")
    assert times(table) == [row * step for row in range(len(clocks))]
    assert table.samples("u")[1].tolist() == list(range(len(clocks)))[::direction]


def test_an_autumn_change_without_a_zone_is_pointed_out(read):
    assert "line 3: this time comes twice" in read(log(*["2024-10-27 02:00"] * 2)).check("u")[0]
    with pytest.raises(InputError, match=r"line 4: the time goes back by 1800 s.*time_zone"):
        read(log("2024-10-27 02:00", "2024-10-27 02:30", "2024-10-27 02:00"))


def test_rows_out_of_order_are_sorted_only_if_asked(read):
    assert read(log(0, 20, 10, 30), sort=True).samples("u")[1].tolist() == [0, 2, 1, 3]


@pytest.mark.parametrize("zero", ["2024-01-02", date(2024, 1, 2), "2024-01-01T23:00Z", "24 h"])
def test_time_zero_can_be_named(read, zero):
    text = log("2024-01-01T00:00+01:00", "2024-01-03T00:00+01:00")
    assert times(read(text, time_zero=zero)) == [-24 * HOUR, 24 * HOUR]


def test_a_window_starts_at_zero_and_is_cut_between_rows(read):
    table = read(log(0, 10, 20, 30), window=[5, 25], between="linear")
    assert [part.tolist() for part in table.samples("u")] == [[0, 5, 15, 20], [0.5, 1, 2, 2.5]]
    assert table.span == (0, 20)


@pytest.mark.parametrize(
    ("stamps", "options", "message"),
    [
        (["2024-02-28", "2024-02-30"], {}, "line 3: '2024-02-30' is not a date"),
        (["13/01/2024", "01/14/2024"], {}, "line 3: '01/14/2024' is not a date"),
        (["2024-01-01 10:00", "2024-01-01 25:00"], {}, "line 3.*not a date"),
        (["24-01-13", "24-01-14"], {}, "which number is the year"),
        (["2024-01-01 10:00Z", "2024-01-01 11:00"], {}, "line 3: this date has no time zone"),
        (["2024-03-31 02:30"], {"time_zone": "Europe/Berlin"}, "line 2.*did not occur"),
        (["2024-03-31 02:30"], {"time_zone": "Berlin"}, "unknown time_zone"),
        (["2024-01-01", "2024-01-02"], {"window": ["2023-01-01", "2023-02-01"]}, "runs from 2024-01-01 to"),
    ],
)
def test_times_that_cannot_be_right_are_refused(read, stamps, options, message):
    with pytest.raises(InputError, match=message):
        read(log(*stamps), **options)
