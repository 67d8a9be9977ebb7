import pytest
from fmpy import read_model_description
from fmpy.validation import validate_fmu

from pycosim.compiler import compile_model

MODEL = """model Shown
  parameter Real G(unit="kg/s", displayUnit="g/s") = 0.002;
  parameter Real odd(unit="m", displayUnit="kg") = 1;
  Real T(unit="K", displayUnit="degC", start=300, fixed=true);
  Real same(unit="K") = T;
  output Real hot(unit="K", displayUnit="degF") = 2*T;
  output Real celsius(unit="degC");
equation
  der(T) = 1;
  celsius = 1 + time;
end Shown;"""


def test_the_description_has_display_units_and_true_offsets(write):
    fmu = compile_model("Shown", [write({"Shown.mo": MODEL}) / "Shown.mo"]).path

    assert validate_fmu(fmu) == []
    described = read_model_description(fmu)
    shown = {
        variable.name: variable.displayUnit for variable in described.modelVariables if variable.displayUnit
    }
    assert shown == {"G": "g/s", "T": "degC", "same": "degC", "hot": "degF"}
    defined = {unit.name: unit for unit in described.unitDefinitions}
    boiling = {
        display.name: display.factor * 373.15 + display.offset for display in defined["K"].displayUnits
    }
    assert boiling == pytest.approx({"degC": 100, "degF": 212})
    assert defined["kg/s"].displayUnits[0].factor == 1000
    assert defined["degC"].baseUnit.offset == 273.15
