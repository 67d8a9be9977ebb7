within ThermalPlants.DistrictHeating.Functions;
function flueEnthalpy "Enthalpy of a mole of wet gas and its condensate"
  input Units.Temperature T "Temperature";
  input Units.Ratio x_vapour "Mole fraction of vapour before cooling";
  input Parameters.CondenserData data "Heat capacities and heat of condensation";
  output Units.MolarEnergy H "Enthalpy above that of the uncondensed gas at 25 degC";
algorithm
  H := ((1 - x_vapour)*data.c_dry + x_vapour*data.c_vap)*(T - 298.15)
    - condensed(T, x_vapour)*(data.latent - (data.c_liq - data.c_vap)*(T - 298.15));
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Ellipse(extent={{-100,100},{100,-100}}, lineColor={108,88,49}, fillColor={255,215,136}, fillPattern=FillPattern.Solid),
      Text(extent={{-70,70},{70,-70}}, textString="f", textColor={108,88,49})}),
    Documentation(info="<html><p>Heat capacities are constant. The condensate leaves at the gas temperature.</p></html>"));
end flueEnthalpy;
