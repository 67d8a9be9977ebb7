"""A 1,000-case sweep on two cores against one: the whole command, with its start-up and its report.

Each run is confined to that many cores, so that the parent process gets no core for free.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.common import spread

STUDY = "catalytic-oxidizer/paper-pi"
VARIED = ("control.gain=-0.005:-0.002", "control.integral_time=800:2400 s", "control.bias=0.12:0.15")


def timed(cores: list[int], cases: int) -> tuple[float, pd.DataFrame]:
    """The wall time, and the table without its computing times."""
    varied = [word for one in VARIED for word in ("--vary", one)]
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "pycosim", "sweep", STUDY, *varied, f"--samples={cases}", "--out", folder],
            check=True,
            stdout=subprocess.DEVNULL,
            env={name: value for name, value in os.environ.items() if name != "PYCOSIM_THREADS"},
            preexec_fn=lambda: os.sched_setaffinity(0, cores),
        )
        seconds = time.perf_counter() - began
        return seconds, pd.read_csv(Path(folder, "cases.csv"), dtype=str).drop(columns="computing_time")


def measure(repeats: int = 3, cases: int = 1000) -> dict[str, Any]:
    cores = sorted(os.sched_getaffinity(0))[:2]
    if len(cores) < 2:
        raise SystemExit("This benchmark needs two cores.")
    timed(cores, 2)  # builds the plant
    pairs = []
    for _ in range(repeats):
        (one, alone), (two, together) = timed(cores[:1], cases), timed(cores, cases)
        pd.testing.assert_frame_equal(alone, together)
        assert len(alone) == cases and (alone["status"] == "completed").all()
        pairs.append((one, two))
    return {
        "work": f"Sweep of {cases} cases on two cores",
        "peer": "The same on one core",
        "target": 1.7,
        **spread([one / two for one, two in pairs]),
        "seconds": min(two for _, two in pairs),
        "peer_seconds": min(one for one, _ in pairs),
    }


if __name__ == "__main__":
    print(json.dumps(measure(*map(int, sys.argv[1:])), indent=1))
