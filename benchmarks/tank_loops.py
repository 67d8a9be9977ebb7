"""Two tanks that swap temperatures, in each master. Runs in that master's own environment.

Arguments: master, FMU, steps, and "pi" or "open". Prints the CPU time and tank a's temperature at 500 s.
"""

import json
import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

STARTS = {"a": 350.0, "b": 300.0}
SETPOINT, GAIN, INTEGRAL_TIME, LIMITS = 340.0, 200.0, 100.0, (-5e3, 5e3)
CHECKED_AT = 500


def pi_law() -> Callable[[float], float]:
    """pycosim's PI, as lean as a peer's user would write it."""
    integral, share, (low, high) = 0.0, 1 / INTEGRAL_TIME, LIMITS

    def law(measured: float) -> float:
        nonlocal integral
        command = min(max(GAIN * (SETPOINT - measured) + integral, low), high)
        integral += (command - integral) * share
        return command

    return law


def pycosim(path: str, steps: int, controlled: bool) -> float:
    from pycosim import FMU, Sampled, simulate
    from pycosim.controllers import PI

    parts: dict[str, Any] = {name: FMU(path, {"T_start": start}) for name, start in STARTS.items()}
    inputs: dict[str, Any] = {"a.T_other": "b.T", "b.T_other": "a.T"}
    if controlled:
        parts["pi"] = Sampled(PI(gain=GAIN, integral_time=INTEGRAL_TIME, limits=LIMITS))
        inputs |= {"pi.measured": "a.T", "pi.setpoint": SETPOINT, "a.heat": "pi.command"}
    return float(simulate(parts, inputs, step=1, stop=steps, record=["a.T", "b.T"])["a.T"].iloc[CHECKED_AT])


def fmpy(path: str, steps: int, controlled: bool) -> float:
    import fmpy
    from fmpy.fmi2 import FMU2Slave

    model, folder = fmpy.read_model_description(path, validate=False), fmpy.extract(path, tempfile.mkdtemp())
    where = {variable.name: [variable.valueReference] for variable in model.modelVariables}
    identifier = model.coSimulation.modelIdentifier
    a, b = tanks = [
        FMU2Slave(guid=model.guid, unzipDirectory=folder, modelIdentifier=identifier) for _ in STARTS
    ]
    for tank, start in zip(tanks, STARTS.values(), strict=True):
        tank.instantiate()
        tank.setupExperiment(startTime=0)
        tank.setReal(where["T_start"], [start])
        tank.enterInitializationMode()
        tank.exitInitializationMode()
    output, other, both, law, rows = (
        where["T"],
        where["T_other"],
        where["T_other"] + where["heat"],
        pi_law(),
        [],
    )
    for k in range(steps):
        (hot,), (cold,) = a.getReal(output), b.getReal(output)
        rows.append((hot, cold))
        if controlled:
            a.setReal(both, [cold, law(hot)])
        else:
            a.setReal(other, [cold])
        b.setReal(other, [hot])
        a.doStep(k, 1)
        b.doStep(k, 1)
    return float(rows[CHECKED_AT][0])


def pyfmi(path: str, steps: int, controlled: bool) -> float:
    import numpy as np
    from pyfmi import load_fmu

    a, b = tanks = [load_fmu(path, kind="CS", log_level=0) for _ in STARTS]
    for tank, start in zip(tanks, STARTS.values(), strict=True):
        tank.setup_experiment(tolerance_defined=False, start_time=0)
        tank.set("T_start", start)
        tank.initialize()
    output, other, both = (
        np.array([a.get_variable_valueref(name) for name in names], dtype=np.uint32)
        for names in (["T"], ["T_other"], ["T_other", "heat"])
    )
    law, rows = pi_law(), []
    for k in range(steps):
        hot, cold = a.get_real(output), b.get_real(output)
        rows.append((hot, cold))
        if controlled:
            a.set_real(both, [cold[0], law(float(hot[0]))])
        else:
            a.set_real(other, cold)
        b.set_real(other, hot)
        if a.do_step(k, 1, True) or b.do_step(k, 1, True):
            raise RuntimeError("A step failed.")
    return float(rows[CHECKED_AT][0][0])


def omsimulator(path: str, steps: int, controlled: bool) -> float:
    from OMSimulator import OMSimulator

    oms = OMSimulator()
    oms.setCommandLineOption("--suppressPath=true --numProcs=1")
    oms.newModel("m")
    oms.addSystem("m.s", oms.system_wc)
    for name, start in STARTS.items():
        oms.addSubModel(f"m.s.{name}", path)
        oms.setReal(f"m.s.{name}.T_start", start)
    oms.addConnection("m.s.a.T", "m.s.b.T_other")
    oms.addConnection("m.s.b.T", "m.s.a.T_other")
    oms.setFixedStepSize("m.s", 1.0)
    oms.setStopTime("m", float(steps))
    oms.setResultFile("m", "tanks.mat", 4096)
    oms.removeSignalsFromResults("m", ".*")
    oms.addSignalsToResults("m", r"m\.s\.[ab]\.T")
    oms.instantiate("m")
    oms.initialize("m")
    if controlled:
        law, seen = pi_law(), []
        for _ in range(steps):
            seen.append(oms.getReal("m.s.a.T")[0])
            oms.setReal("m.s.a.heat", law(seen[-1]))
            oms.doStep("m")
        check = seen[CHECKED_AT]
    else:
        oms.stepUntil("m", float(CHECKED_AT))
        check = oms.getReal("m.s.a.T")[0]
        oms.stepUntil("m", float(steps))
    oms.terminate("m")
    oms.delete("m")
    return float(check)


def libcosimpy(path: str, steps: int, controlled: bool) -> float:
    from libcosimpy.CosimEnums import CosimVariableType
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimManipulator import CosimManipulator
    from libcosimpy.CosimObserver import CosimObserver
    from libcosimpy.CosimSlave import CosimLocalSlave

    execution = CosimExecution.from_step_size(step_size=10**9)
    slaves = [CosimLocalSlave(fmu_path=path, instance_name=name) for name in STARTS]
    a, b = (execution.add_local_slave(slave) for slave in slaves)
    where = {variable.name.decode(): variable.reference for variable in execution.slave_variables(a)}
    for tank, other, start in ((a, b, STARTS["a"]), (b, a, STARTS["b"])):
        execution.real_initial_value(tank, where["T_start"], start)
        execution.connect_real_variables(tank, where["T"], other, where["T_other"])
    latest, series = (
        CosimObserver.create_last_value(),
        CosimObserver.create_time_series(buffer_size=steps + 1),
    )
    override, law = CosimManipulator.create_override(), pi_law()
    execution.add_observer(latest)
    execution.add_observer(series)
    execution.add_manipulator(override)
    for tank in (a, b):
        series.start_time_series(tank, value_reference=where["T"], variable_type=CosimVariableType.REAL)
    seen = [STARTS["a"]]
    for count in [1] * steps if controlled else [CHECKED_AT, steps - CHECKED_AT]:
        if controlled:
            override.slave_real_values(a, [where["heat"]], [law(seen[-1])])
        execution.step(count)
        seen.append(latest.last_real_values(a, [where["T"]])[0])
    return float(seen[CHECKED_AT if controlled else 1])


if __name__ == "__main__":
    name, fmu, count, mode = sys.argv[1:]
    master = {one.__name__: one for one in (pycosim, fmpy, pyfmi, omsimulator, libcosimpy)}[name]
    # The short run takes the imports, and its own time, which is all set-up, is taken off the long one's.
    times = []
    for length in (CHECKED_AT + 1, CHECKED_AT + 1, CHECKED_AT + 1 + int(count)):
        began = time.process_time()
        result = master(fmu, length, mode == "pi")
        times.append(time.process_time() - began)
    Path("result.json").write_text(json.dumps({"seconds": times[2] - times[1], "check": result}))
    os._exit(0)  # some masters crash as they unload
