"""One NMPC step on the district-heating substation, beside do-mpc on the same problem.

Both controllers replay the measurements of one closed loop, from the hand-over at the PI's steady state.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import casadi
import numpy as np

from benchmarks.common import pip_peer, spread
from pycosim import FMU, Sampled, simulate
from pycosim.compiler import compile_model
from pycosim.controllers.nmpc import NMPC
from pycosim.symbolic import translate

PEER = "do-mpc==5.1.2"
TARGET = 8.0
SAME_MOVES = 1e-4  # kg/s, of flows between 5 and 17
PERIOD, HORIZON, SAMPLES = 2.0, 15, 150
COMMANDS = {
    "primary_flow": {"min": 5, "max": 17, "weight": 10},
    "secondary_flow": {"min": 7, "max": 17, "weight": 10},
}
TARGETS = {
    "T_primary_out": {"weight": 100, "max": 323.15, "penalty": 1000},
    "T_secondary_out": {"weight": 100, "max": 353.15, "penalty": 1000},
}
SETPOINTS = {"T_primary_out": 315.15, "T_secondary_out": 343.15}
_PI_FLOWS = {"primary_flow": 6.281, "secondary_flow": 12.5913}
_HAND_OVER = 3600.0
_MEASURED = ("T_hot", "T_cold", "T_secondary_in")


@dataclass(frozen=True)
class _Sample:
    values: dict[str, Any]
    time: float
    period: float = PERIOD

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def ahead(self, name: str, seconds: Any) -> Any:
        return self.values[name]

    def warn(self, message: str) -> None:
        """The replay is judged by its moves."""


class _Recorder:
    """Holds the PI's flows, then hands over to the NMPC and keeps what it saw."""

    inputs, outputs = _MEASURED, tuple(COMMANDS)

    def __init__(self, nmpc: NMPC) -> None:
        self.nmpc = nmpc
        self.samples: list[_Sample] = []

    def start(self) -> Any:
        return self.nmpc.start()

    def step(self, memory: Any, now: Any) -> tuple[Any, dict[str, float]]:
        if now.time < _HAND_OVER:
            return memory, _PI_FLOWS
        values: dict[str, Any] = {name: np.copy(now[name]) for name in _MEASURED}
        values |= {f"setpoint_{name}": value for name, value in SETPOINTS.items()}
        self.samples.append(_Sample(self.nmpc.defaults | values, now.time))
        memory, outputs = self.nmpc.step(memory, self.samples[-1])
        return memory, {name: outputs[name] for name in COMMANDS}


def measure(repeats: int = 3) -> dict[str, Any]:
    """`ratio` is do-mpc's median CPU time for a step over ours. `mean_ratio` also counts the slow steps."""
    model = translate("ThermalPlants.DistrictHeating.Plant")
    nmpc = NMPC(model=model, commands=COMMANDS, targets=TARGETS, horizon=HORIZON, degree=1)
    samples = _record(nmpc)
    python = pip_peer(PEER, f"casadi=={casadi.CasadiMeta.version()}")  # and so the same IPOPT
    job = _job(nmpc, samples)
    pairs = [(_replay(nmpc, samples), _replay_peer(python, job)) for _ in range(repeats)]
    difference = max(float(np.abs(np.subtract(ours["moves"], peer["moves"])).max()) for ours, peer in pairs)
    if not difference <= SAME_MOVES:
        raise RuntimeError(f"The two controllers' moves differ by {difference:.2g} kg/s, so no time counts.")

    def ratios(average: Any) -> list[float]:
        # The first call is left out: ours builds its solver there, and do-mpc does so before.
        return [average(peer["seconds"][1:]) / average(ours["seconds"][1:]) for ours, peer in pairs]

    return {
        "work": "NMPC step on the substation",
        "peer": PEER,
        "target": TARGET,
        **spread(ratios(statistics.median)),
        "mean_ratio": statistics.median(ratios(statistics.mean)),
        "seconds": statistics.median(statistics.median(ours["seconds"]) for ours, _ in pairs),
        "peer_seconds": statistics.median(statistics.median(peer["seconds"]) for _, peer in pairs),
        "largest_move_difference": difference,
    }


def _record(nmpc: NMPC) -> list[_Sample]:
    recorder = _Recorder(nmpc)
    plant = FMU(compile_model("ThermalPlants.DistrictHeating.SubstationPlant").path)
    simulate(
        {"plant": plant, "nmpc": Sampled(recorder)},
        inputs={f"nmpc.{name}": f"plant.{name}" for name in _MEASURED}
        | {f"plant.{name}": f"nmpc.{name}" for name in COMMANDS},
        step=PERIOD,
        stop=_HAND_OVER + SAMPLES * PERIOD,
    )
    return recorder.samples[:SAMPLES]


def _replay(nmpc: NMPC, samples: list[_Sample]) -> dict[str, Any]:
    memory, moves, seconds = nmpc.start(), [], []
    for sample in samples:
        began = time.process_time()
        memory, outputs = nmpc.step(memory, sample)
        seconds.append(time.process_time() - began)
        moves.append([outputs[name] for name in COMMANDS])
    return {"moves": moves, "seconds": seconds}


def _job(nmpc: NMPC, samples: list[_Sample]) -> str:
    model = nmpc.model

    def plain(sample: _Sample) -> dict[str, Any]:
        cells = {
            name: float(value)
            for array in ("T_hot", "T_cold")
            for name, value in zip(model.elements(array), sample[array], strict=True)
        }
        loads = {name: float(sample[name]) for name in model.inputs if name not in COMMANDS}
        return loads | {"states": [cells[name] for name in model.states]}

    return json.dumps(
        {
            "function": model.function.serialize(),
            "inputs": list(model.inputs),
            "outputs": model.outputs,
            "parameters": list(model.parameters.values()),
            "commands": COMMANDS,
            "targets": TARGETS,
            "setpoints": SETPOINTS,
            "horizon": HORIZON,
            "period": PERIOD,
            "samples": [plain(sample) for sample in samples],
        }
    )


def _replay_peer(python: Path, job: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder, "result.json")
        script = Path(__file__).with_name("nmpc_peer.py")
        subprocess.run([python, "-P", script, result], input=job, text=True, check=True, stdout=sys.stderr)
        return json.loads(result.read_text(encoding="utf-8"))


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
