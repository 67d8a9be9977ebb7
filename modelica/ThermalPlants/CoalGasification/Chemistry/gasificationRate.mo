within ThermalPlants.CoalGasification.Chemistry;
function gasificationRate "Char gasified by steam in one cell"
  input Units.Density char "Char in the cell, not negative";
  input Units.Temperature Ts "Temperature of the solid";
  input Units.Length dx "Width of the cell";
  input Real ky(unit="mol/(m3.s)") "Mass transfer through the gas film";
  input Units.Ratio p "Pressure in atmospheres";
  input Units.MolarFlux F_total "Gas that enters";
  input Units.Ratio m_CO "Mole fraction of carbon monoxide";
  input Units.Ratio m_H2 "Mole fraction of hydrogen";
  input Units.Ratio m_H2O "Mole fraction of steam, not negative";
  output Units.MolarFlux r "Char used; negative beyond equilibrium";
protected
  Units.Ratio g "Pressure over the equilibrium constant";
  Units.Ratio drive "Steam in excess of equilibrium";
  Units.Ratio slope "Fall of drive per mole reacted in a mole of gas";
  Real kc(unit="mol/(m3.s)") "Rate constant of the surface";
  Real film(unit="mol/(m3.s)") "Most that the film can carry";
  Real k(unit="mol/(m3.s)") "Surface and film in series";
algorithm
  g := p*exp(16326/Ts - 17.29);
  drive := m_H2O - g*m_CO*m_H2;
  slope := -a3[H2O] + g*(a3[H2]*m_CO + a3[CO]*m_H2);
  kc := char/M_char*m_H2O*exp(5.052 - 12908/Ts)*(p/(m_H2O*p + exp(-22.216 + 24880/Ts)))^2;
  film := ky*(if drive > 0 then m_H2O else m_CO);
  k := kc*film/(film + kc*abs(drive) + 1e-30);
  r := F_total*drive/slope*(1 - exp(-k*slope*dx/F_total));
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Ellipse(extent={{-100,100},{100,-100}}, lineColor={108,88,49}, fillColor={255,215,136}, fillPattern=FillPattern.Solid),
      Text(extent={{-80,60},{80,-60}}, textString="f", textColor={108,88,49})}),
    Documentation(info="<html><p>Equation 47 of the paper, integrated across the cell, so that the gas
approaches equilibrium and does not pass it. The paper does not print the equilibrium constant;
ours is 2.6 atm at 1000 K.</p></html>"));
end gasificationRate;
