"""A model run without a scenario file."""

import numpy as np
import pytest

from pycosim import InputError, load


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "in.csv").write_text(text)
        return tmp_path / "in.csv"

    return write


def test_columns_feed_the_inputs_of_their_names_and_give_the_stop_time(build_fmu, table):
    run = load(
        build_fmu("Bench.Meter"), {"celsius": "300 K"}, input=table("time,Power [kW]\n0,0.01\n7,0.02\n9,0\n")
    ).run()

    assert run.index[-1] == 9
    assert 7 in run.index
    assert run["energy"].iloc[-1] == pytest.approx(7 * 10 + 2 * 20)
    assert run["raw_celsius"].iloc[-1] == pytest.approx(26.85)
    assert run.attrs["unwired"] == {"pressure": 1e5}


def test_between_linear_interpolates(build_fmu, table):
    run = load(
        build_fmu("Bench.Gain"), {"k": 3}, input=table("time,u\n0,0\n4,8\n"), between="linear", step=1
    ).run()

    assert list(run) == ["u", "y"]
    np.testing.assert_allclose(run["y"], 6 * run.index)


def test_a_misspelt_column_is_refused_and_a_foreign_one_is_noted(build_fmu, table):
    meter = build_fmu("Bench.Meter")

    with pytest.raises(InputError, match=r"column 'presure' fits no input\. Did you mean 'pressure'"):
        load(meter, input=table("time,power,presure\n0,1,1\n"))
    assert (
        "operator"
        in load(meter, input=table("time,power,operator\n0,1,x\n1,1,y\n")).run().attrs["warnings"][0]
    )


def test_a_run_past_the_end_of_its_table_says_so(build_fmu, table):
    run = load(build_fmu("Bench.Gain"), input=table("time,u\n0,0\n4,8\n"), stop="1 min").run()

    assert "the table ends at 4 s" in run.attrs["warnings"][0]
    assert run["y"].iloc[-1] == 16


def test_a_long_stop_time_does_not_take_the_models_tiny_default_step(build_fmu):
    assert len(load(build_fmu("Bench.Lag"), stop="30 d").run()) == 501


def test_input_replaces_a_scenarios_wire(write, table):
    run = load(write(), input=table("time,pi.setpoint [degC]\n0,80\n")).run()

    assert run["plant.y"].iloc[-1] == pytest.approx(353.15, abs=1e-3)


def test_a_later_start_keeps_the_length_of_the_default_experiment(testbed):
    assert load(testbed(2), start=60).run().index[[0, -1]].tolist() == [60, 63]


def test_set_gives_values_to_parameters_that_have_none_and_picks_a_local_choice(tmp_path):
    (tmp_path / "Open.mo").write_text("""
        model Open
          type Mode = enumeration(once, twice);
          parameter Real k;
          parameter Mode mode = Mode.once annotation (Evaluate=true);
          input Real u(start=1);
          output Real y = if mode == Mode.twice then 2*k*u else k*u;
        end Open;""")

    assert load(tmp_path / "Open.mo", {"k": 4, "u": 3, "mode": "twice"}).run()["y"].iloc[-1] == 24
