within ThermalPlants.DistrictHeating.Functions;
function flueTemperature "Gas temperature after a boiler"
  input Units.MolarEnergy heat_left "Lower heating value that stays in the gas, per mole of methane";
  input Units.Ratio air_ratio "Moles of air per mole of methane";
  input Units.MolarHeatCapacity c_dry "Heat capacity of the dry gas";
  input Units.MolarHeatCapacity c_vap "Heat capacity of water vapour";
  output Units.Temperature T "Gas temperature";
algorithm
  T := 298.15 + heat_left/((air_ratio - 1)*c_dry + 2*c_vap);
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Ellipse(extent={{-100,100},{100,-100}}, lineColor={108,88,49}, fillColor={255,215,136}, fillPattern=FillPattern.Solid),
      Text(extent={{-70,70},{70,-70}}, textString="f", textColor={108,88,49})}),
    Documentation(info="<html><p>A mole of methane and its air, both at 25 &deg;C, give <code>air_ratio</code> - 1 moles of dry gas and 2 of vapour.</p></html>"));
end flueTemperature;
