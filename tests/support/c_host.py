"""Builds and runs fmi_host.c, on Linux or under wine."""

import io
import os
import subprocess
from pathlib import Path

import fmpy
import numpy as np

from pycosim.compiler import require_compiler
from pycosim.compiler.native.toolchains import toolchain_for


class CHost:
    def __init__(self, fmu, folder, platform="linux64"):
        self.folder, self.platform = folder, platform
        fmpy.extract(str(fmu), str(folder))
        self.description = fmpy.read_model_description(str(folder))
        toolchain = toolchain_for(platform, require_compiler().prefix)
        self.binary = (
            folder
            / "binaries"
            / platform
            / (self.description.coSimulation.modelIdentifier + toolchain.suffix)
        )
        self.program = folder / "host.exe"
        libraries = ["-ldl"] if platform == "linux64" else ["-static"]
        source = Path(__file__).with_name("fmi_host.c")
        toolchain.run(["-w", "-Isources/fmi", source, "-o", self.program, *libraries], folder)

    def run(self, inputs, outputs, *, step, rows, start=0.0, rounds=2, resources=None, before=()):
        """The outputs of the first and the last round. What the host and the FMU said is left in `log`."""
        reference = {variable.name: variable.valueReference for variable in self.description.modelVariables}
        words = [self.description.guid, start, step, rows]
        for names in (inputs, outputs):
            words += [len(names), *(reference[name] for name in names)]
        words += [float(column[row]) for row in range(rows) for column in inputs.values()]
        (self.folder / "job.txt").write_text(" ".join(map(str, words)))
        windows = self.platform == "win64"
        binary = f"Z:{self.binary}".replace("/", "\\") if windows else self.binary
        resources = resources or (self.folder / "resources").as_uri()
        result = subprocess.run(
            [*before, self.program, binary, resources, "job.txt", str(rounds)],
            cwd=self.folder,
            # Blocks in the allocator's cache would count as in use.
            env=os.environ if windows else {"GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"},
            capture_output=True,
            text=True,
            timeout=600,
        )
        self.log = result.stderr
        assert result.returncode == 0, result.stderr
        return np.loadtxt(io.StringIO(result.stdout), ndmin=2).reshape(-1, rows, len(outputs))
