"""What users stored with a release must open whole in every later one. Never edit the samples."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest

from pycosim import compare, load, read_results, sweep
from pycosim.controllers import ARX

STORED = Path(__file__).parent / "stored/format-1"


def test_an_identified_model():
    model = ARX.load(STORED / "heater.arx.toml")

    assert (model.period, model.inputs, model.outputs) == (60, ("power",), ("T",))
    assert (*model.output.coefficients, *model.terms[0].coefficients, model.terms[0].delay) == (0.5, 0.005, 1)


def test_a_scenario_still_gives_its_stored_result_folder():
    stored, today = read_results(STORED / "run"), load(STORED / "heater.toml").run()

    assert stored.attrs["scores"]["end"] == pytest.approx(20 * (1 - 0.5) / 0.005, rel=1e-3)
    assert stored.attrs["units"]["heater.T"] == "K"
    np.testing.assert_allclose(today[list(stored)], stored, rtol=1e-12)
    for name, score in stored.attrs["scores"].items():
        assert today.attrs["scores"][name] == pytest.approx(score)


def test_a_result_folder_can_be_compared():
    scores = compare(STORED / "run", STORED / "heater.toml", workers=1).scores

    assert scores["loop.iae"].iloc[0] == pytest.approx(scores["loop.iae"].iloc[1])


def test_a_scenario_with_the_keys_of_a_modelica_part():
    run = load(STORED / "well.toml").run()

    assert (run.attrs["status"], run.attrs["warnings"]) == ("stopped", [])
    # Held for an hour at a time, the first day's ramp falls 12.5 h of half a gram a second short.
    assert run["plant.gas_burnt"].iloc[-1] == pytest.approx(1e-3 * run.index[-1] - 0.5e-3 * 12.5 * 3600)


def test_a_sweep_folder_resumes_with_its_finished_cases(tmp_path):
    folder = shutil.copytree(STORED / "sweep", tmp_path / "sweep")

    table = sweep(STORED / "heater.toml", {"pi.gain": "30,50"}, out=folder, resume=True, workers=1)

    stored = list(csv.DictReader((STORED / "sweep/cases.csv").read_text().splitlines()))
    for column in ("loop.iae", "computing_time"):  # a case that ran again would have another time
        assert table[column].tolist() == pytest.approx([float(row[column]) for row in stored], rel=1e-9)
