within ThermalPlants.DistrictHeating.Functions;
function heatPerMole "Heat that boiler and condenser take from a mole of gas, when together they meet a demand"
  input Units.HeatFlowRate demand "Heat from boiler and condenser together";
  input Units.MolarEnergy boiler_share "Heat that the boiler takes from a mole of wet gas";
  input Units.Temperature T_flue "Gas temperature at the inlet";
  input Units.Ratio x_vapour "Mole fraction of vapour at the inlet";
  input Units.Temperature T_water "Water temperature at the inlet";
  input Units.ThermalConductance W "Heat capacity flow of the water";
  input Parameters.CondenserData data "The condenser";
  output Units.MolarEnergy heat "Heat per mole of wet gas";
protected
  Units.Temperature low = min(T_water, T_flue) "Too cold to reach";
  Units.Temperature high = T_flue "Within reach";
  Units.Temperature T_stack "Trial";
  Units.MolarEnergy H_fired = boiler_share + flueEnthalpy(T_flue, x_vapour, data) "Gas before the boiler";
algorithm
  heat := H_fired - flueEnthalpy(low, x_vapour, data);
  if demand > 0 and W > 0 then
    for halving in 1:50 loop
      T_stack := (low + high)/2;
      heat := H_fired - flueEnthalpy(T_stack, x_vapour, data);
      if areaSuffices(T_stack, demand/heat, T_flue, x_vapour, T_water, W, data) then
        high := T_stack;
      else
        low := T_stack;
      end if;
    end for;
  end if;
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Ellipse(extent={{-100,100},{100,-100}}, lineColor={108,88,49}, fillColor={255,215,136}, fillPattern=FillPattern.Solid),
      Text(extent={{-70,70},{70,-70}}, textString="f", textColor={108,88,49})}),
    Documentation(info="<html><p>As <code>stackTemperature</code>, but the gas flow follows from the demand at each trial. Without demand the result is its limit, with the gas cooled to the water temperature.</p></html>"));
end heatPerMole;
