"""Replays an exported FMU's reference in hosts other than the one that `export` uses."""

import subprocess
import sys

import pandas as pd
from c_host import CHost

from pycosim.handoff.reference import deviations_of

_LIBCOSIM = """
import sys, fmpy, pandas as pd
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimManipulator import CosimManipulator
from libcosimpy.CosimObserver import CosimObserver
from libcosimpy.CosimSlave import CosimLocalSlave

fmu, inputs, expected, target = sys.argv[1:]
inputs, found = (pd.read_csv(name, index_col=0).astype(float) for name in (inputs, expected))
variables = {v.name: v for v in fmpy.read_model_description(fmu).modelVariables}
reference = {name: variable.valueReference for name, variable in variables.items()}
execution = CosimExecution.from_step_size(round(1e9 * (found.index[1] - found.index[0])))
slave = CosimLocalSlave(fmu, "plant")
execution.add_local_slave(slave)
observer, manipulator = CosimObserver.create_last_value(), CosimManipulator.create_override()
execution.add_observer(observer)
execution.add_manipulator(manipulator)
for name in inputs:
    execution.real_initial_value(0, reference[name], inputs[name].iloc[0])
for row in range(1, len(found)):
    manipulator.slave_real_values(0, [reference[name] for name in inputs], list(inputs.iloc[row - 1]))
    assert execution.step()
    found.iloc[row] = [
        getattr(observer, f"last_{variables[name].type.lower()}_values")(0, [reference[name]])[0]
        for name in found
    ]
found.iloc[1:].to_csv(target)
"""


def reference_of(fmu):
    paths = (fmu.with_name(f"{fmu.stem}_{kind}.csv") for kind in ("in", "ref"))
    return [pd.read_csv(path, index_col=0).astype(float) for path in paths]


def deviation_in_c_host(fmu, folder, platform="linux64", before=()):
    """The largest of two rounds of loading, running, freeing and unloading."""
    host = CHost(fmu, folder, platform)
    inputs, expected = reference_of(fmu)
    real = [variable.name for variable in host.description.modelVariables if variable.type == "Real"]
    expected = expected.loc[:, expected.columns.isin(real)]
    times = expected.index
    rounds = host.run(
        {name: inputs[name].to_numpy() for name in inputs if name in real},
        list(expected),
        start=times[0],
        step=times[1] - times[0],
        rows=len(times),
        before=before,
    )
    assert len(rounds) == 2
    assert "cannot be loaded" not in host.log
    found = (pd.DataFrame(values, times, expected.columns) for values in rounds)
    return max(max(deviations_of(one, expected).values()) for one in found)


def deviation_in_libcosim(fmu, folder, search_path):
    target = folder / "libcosim.csv"
    files = [fmu, *(fmu.with_name(f"{fmu.stem}_{kind}.csv") for kind in ("in", "ref")), target]
    environment = {"PYTHONPATH": str(search_path), "TMPDIR": str(folder)}
    subprocess.run([sys.executable, "-c", _LIBCOSIM, *files], env=environment, check=True, timeout=600)
    return max(deviations_of(pd.read_csv(target, index_col=0), reference_of(fmu)[1].iloc[1:]).values())
