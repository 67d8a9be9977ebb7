within ThermalPlants.CoalGasification.Chemistry;
function pyrolysisRate "Coal turned to char in one cell"
  input Units.Density coal "Coal in the cell";
  input Units.Temperature Ts "Temperature of the solid";
  input Units.Length dx "Width of the cell";
  output Units.MolarFlux r "Coal used";
algorithm
  r := 5*coal/M_coal*exp(-6039/Ts)*dx;
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Ellipse(extent={{-100,100},{100,-100}}, lineColor={108,88,49}, fillColor={255,215,136}, fillPattern=FillPattern.Solid),
      Text(extent={{-80,60},{80,-60}}, textString="f", textColor={108,88,49})}),
    Documentation(info="<html><p>First order in coal: equation 45 of the paper.</p></html>"));
end pyrolysisRate;
