"""OpenModelica's own simulation of a model, which takes no FMU and none of our solver."""

import subprocess

import pandas as pd

from pycosim.compiler import require_compiler


def simulate_in_omc(model, files, folder, *, stop, intervals, tolerance=1e-8, signals=".*"):
    omc = require_compiler()
    loads = "".join(f'loadFile("{file.as_posix()}", uses=false);\n' for file in files)
    (folder / "own.mos").write_text(
        f"{loads}simulate({model}, stopTime={stop}, numberOfIntervals={intervals}, tolerance={tolerance}, "
        f'outputFormat="csv", fileNamePrefix="own", variableFilter="{signals}", simflags="-noEventEmit", '
        'cflags="-O0"); getErrorString();'
    )
    done = subprocess.run(
        [omc.program, "own.mos"],
        cwd=folder,
        env=omc.environment(folder),
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert (folder / "own_res.csv").exists(), done.stdout
    return pd.read_csv(folder / "own_res.csv").drop_duplicates("time", keep="last").set_index("time")
