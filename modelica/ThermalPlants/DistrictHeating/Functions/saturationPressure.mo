within ThermalPlants.DistrictHeating.Functions;
function saturationPressure "Vapour pressure of water"
  input Units.Temperature T "Temperature";
  output Units.Pressure p "Vapour pressure";
protected
  Real t = T - 273.15 "Temperature in degC";
algorithm
  p := 611.21*exp((18.678 - t/234.5)*t/(257.14 + t));
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Ellipse(extent={{-100,100},{100,-100}}, lineColor={108,88,49}, fillColor={255,215,136}, fillPattern=FillPattern.Solid),
      Text(extent={{-70,70},{70,-70}}, textString="f", textColor={108,88,49})}),
    Documentation(info="<html><p>Buck's equation (1996), for 0 to 100 &deg;C.</p></html>"));
end saturationPressure;
