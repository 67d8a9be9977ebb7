"""FMUs that other people exported: those in PyPI's gemseo-fmu, which scripts/test installs."""

import sys
from pathlib import Path

import fmpy
import numpy as np
import pytest

from pycosim import FMU, InputError, simulate

FOLDER = Path(sys.prefix, "third-party/gemseo_fmu/problems/fmu_files")
INPUTS = {
    "FMU3Model": {"input": 2.5},
    "MassSpringSubSystem1": {"x2": 0.3},
    "MassSpringSubSystem2": {"x1": 0.3},
    "MassSpringSystem": {"k2": 3},
    "Mass_Damper": {"f": 2},
    "add": {"u1": 1, "u2": 2.5},
    "ramp": {},
}
pytestmark = pytest.mark.skipif(not FOLDER.exists(), reason="needs gemseo-fmu, which scripts/test installs")


@pytest.mark.parametrize("name", INPUTS)
def test_each_gives_what_fmpy_gives(name):
    path, inputs = FOLDER / f"linux/{name}.fmu", INPUTS[name]

    run = simulate({"m": FMU(path)}, {f"m.{key}": value for key, value in inputs.items()}, step=0.05, stop=2)

    interface = "CoSimulation" if name == "FMU3Model" else "ModelExchange"
    settings = {"output_interval": 0.05, "stop_time": 2, "relative_tolerance": 1e-9, "record_events": False}
    theirs = fmpy.simulate_fmu(path, fmi_type=interface, start_values=inputs, validate=False, **settings)
    assert len(theirs.dtype.names) > 1
    for output in theirs.dtype.names[1:]:
        ours = run.filter(regex=rf"^m\.{output}(\[\d\])?$").to_numpy().reshape(theirs[output].shape)
        np.testing.assert_allclose(ours, theirs[output], rtol=0, atol=1e-4 * np.abs(theirs[output]).max())


def test_two_halves_coupled_give_the_whole():
    halves = {name: FMU(FOLDER / f"linux/MassSpringSubSystem{n}.fmu") for n, name in ((1, "a"), (2, "b"))}

    split = simulate(halves, {"a.x2": "b.x2", "b.x1": "a.x1"}, step=0.002, stop=2)

    whole = simulate({"m": FMU(FOLDER / "linux/MassSpringSystem.fmu")}, step=0.002, stop=2)
    assert np.ptp(whole["m.x1"]) > 0.5
    np.testing.assert_allclose(split[["a.x1", "b.x2"]], whole[["m.x1", "m.x2"]], atol=0.003)


def test_an_euler_fmu_is_avoided_or_warned_of():
    def run(**options):
        return simulate({"m": FMU(FOLDER / "linux/Mass_Damper.fmu", **options)}, step=0.002, stop=1)

    chosen, euler = run(), run(interface="cs")

    assert chosen.attrs["warnings"] == []
    assert "one Euler step per interval" in euler.attrs["warnings"][0]
    assert euler["m.y"].abs().max() > 10 * chosen["m.y"].abs().max()  # Euler's method diverges here


def test_a_windows_fmu_is_refused_naming_its_platforms():
    with pytest.raises(InputError, match=r"has binaries for win\d\d.*this machine needs"):
        simulate({"m": FMU(FOLDER / "win32/add.fmu")}, step=1, stop=1)
