within ThermalPlants.DistrictHeating.Functions;
function logMean "Logarithmic mean of two positive temperature differences"
  input Units.TemperatureDifference a "Difference at one end";
  input Units.TemperatureDifference b "Difference at the other end";
  output Units.TemperatureDifference mean "Logarithmic mean";
algorithm
  mean := if abs(a - b) < 1e-6*b then (a + b)/2 else (a - b)/log(a/b);
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Ellipse(extent={{-100,100},{100,-100}}, lineColor={108,88,49}, fillColor={255,215,136}, fillPattern=FillPattern.Solid),
      Text(extent={{-70,70},{70,-70}}, textString="f", textColor={108,88,49})}),
    Documentation(info="<html><p>(a - b)/ln(a/b), and its limit where a and b are nearly equal.</p></html>"));
end logMean;
