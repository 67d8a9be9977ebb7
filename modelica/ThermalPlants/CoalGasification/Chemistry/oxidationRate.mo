within ThermalPlants.CoalGasification.Chemistry;
function oxidationRate "Char burnt in one cell"
  input Units.Density char "Char in the cell, not negative";
  input Units.Temperature Ts "Temperature of the solid";
  input Units.Length dx "Width of the cell";
  input Real ky(unit="mol/(m3.s)") "Mass transfer through the gas film";
  input Units.Ratio p "Pressure in atmospheres";
  input Units.MolarFlux F_total "Gas that enters";
  input Units.MolarFlux F_O2 "Oxygen that enters";
  output Units.MolarFlux r "Char used";
protected
  Real kc(unit="mol/(m3.s)") "Rate constant of the surface";
  Real k(unit="mol/(m3.s)") "Surface and film in series";
algorithm
  kc := 9.55e8*char/M_char*p*exp(-22142/Ts)/sqrt(max(Ts, 1));
  k := kc*ky/(kc + ky + 1e-30);
  r := -F_O2/a2[O2]*(1 - exp(a2[O2]*k*dx/F_total));
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Ellipse(extent={{-100,100},{100,-100}}, lineColor={108,88,49}, fillColor={255,215,136}, fillPattern=FillPattern.Solid),
      Text(extent={{-80,60},{80,-60}}, textString="f", textColor={108,88,49})}),
    Documentation(info="<html><p>Equation 46 of the paper, integrated across the cell, so that a wide cell
cannot burn more oxygen than enters it.</p></html>"));
end oxidationRate;
