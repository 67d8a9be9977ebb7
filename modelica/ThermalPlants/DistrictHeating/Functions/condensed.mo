within ThermalPlants.DistrictHeating.Functions;
function condensed "Moles of water that a mole of wet gas has lost on cooling"
  input Units.Temperature T "Temperature that the gas is cooled to";
  input Units.Ratio x_vapour "Mole fraction of vapour before cooling";
  output Units.Ratio moles "Condensate per mole of wet gas";
protected
  Units.Ratio x_saturated = saturationPressure(T)/101325 "Mole fraction of vapour in saturated gas";
algorithm
  moles := if x_saturated < x_vapour then (x_vapour - x_saturated)/(1 - x_saturated) else 0;
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Ellipse(extent={{-100,100},{100,-100}}, lineColor={108,88,49}, fillColor={255,215,136}, fillPattern=FillPattern.Solid),
      Text(extent={{-70,70},{70,-70}}, textString="f", textColor={108,88,49})}),
    Documentation(info="<html><p>Below its dew point the gas stays saturated.</p></html>"));
end condensed;
