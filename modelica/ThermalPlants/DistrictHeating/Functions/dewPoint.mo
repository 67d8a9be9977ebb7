within ThermalPlants.DistrictHeating.Functions;
function dewPoint "Temperature at which a gas starts to condense"
  input Units.Ratio x_vapour "Mole fraction of vapour";
  output Units.Temperature T "Dew point";
protected
  Real s = log(max(x_vapour, 1e-6)*101325/611.21) "Exponent of Buck's equation";
  Real half = 234.5*(18.678 - s)/2 "Half the sum of the quadratic's roots";
algorithm
  T := 273.15 + half - (half^2 - 234.5*257.14*s)^0.5;
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Ellipse(extent={{-100,100},{100,-100}}, lineColor={108,88,49}, fillColor={255,215,136}, fillPattern=FillPattern.Solid),
      Text(extent={{-70,70},{70,-70}}, textString="f", textColor={108,88,49})}),
    Documentation(info="<html><p>The inverse of <code>saturationPressure</code>, which is a quadratic in the temperature.</p></html>"));
end dewPoint;
