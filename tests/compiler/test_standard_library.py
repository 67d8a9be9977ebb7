import numpy as np
import pytest

from pycosim import FMU, simulate
from pycosim.compiler import compile_model
from pycosim.compiler.libraries import available_libraries

pytestmark = pytest.mark.skipif(
    "Modelica" not in available_libraries(),
    reason="needs the Modelica Standard Library, installed by OMEdit or named in OPENMODELICALIBRARY",
)


def test_a_table_is_read_from_a_file_that_travels_in_the_fmu(write):
    model = """model Lib
      Modelica.Blocks.Sources.CombiTimeTable table(tableOnFile=true, tableName="load",
        fileName=Modelica.Utilities.Files.loadResource("modelica://Lib/Resources/load.txt"));
      output Real y = table.y[1];
    end Lib;"""
    folder = write(
        {"Lib/package.mo": model, "Lib/Resources/load.txt": "#1\ndouble load(3,2)\n0 0\n4 12\n8 4\n"}
    )
    built = compile_model("Lib", [folder / "Lib"])
    (folder / "Lib/Resources/load.txt").unlink()

    run = simulate({"lib": FMU(built.path)}, step=1, stop=8)

    np.testing.assert_allclose(run["lib.y"], np.interp(run.index, [0, 4, 8], [0, 12, 4]))
    assert built.warnings == ()
