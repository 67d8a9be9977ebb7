import shutil

import pytest

SCENARIO = """\
title = "A lag under PI control"
step = "1 s"
stop = "2 min"

[parts.plant]
fmu = "Lag.fmu"
parameters = { tau = "0.1 min" }
inputs = { u = "pi.command" }

[parts.site]
csv = "data/site.csv"
between = "linear"

[parts.pi]
controller = "PI"
period = "2 s"
parameters = { gain = 2, integral_time = "6 s", limits = ["0 degC", "200 degC"], bias = 300 }
inputs = { measured = "plant.y", setpoint = "site.T" }

[scores.loop]
signal = "plant.y"
setpoint = "pi.setpoint"
command = "pi.command"

[scores.end]
final = "plant.y"
"""


@pytest.fixture
def write(tmp_path, build_fmu):
    """Writes SCENARIO with some texts replaced, beside its FMU and table, in an awkward folder."""
    folder = tmp_path / "Größe & co"
    (folder / "data").mkdir(parents=True)
    (folder / "data/site.csv").write_text("time,T [degC]\n0,30\n10,50\n120,50\n")
    shutil.copy(build_fmu("Bench.Lag"), folder / "Lag.fmu")

    def scenario(*replacements, text=SCENARIO, name="loop.toml"):
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new, 1)
        (folder / name).write_text(text, encoding="utf-8")
        return folder / name

    return scenario
