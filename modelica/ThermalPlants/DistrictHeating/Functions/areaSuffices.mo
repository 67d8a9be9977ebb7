within ThermalPlants.DistrictHeating.Functions;
function areaSuffices "Whether a condenser is large enough to cool its gas to a given temperature"
  input Units.Temperature T_stack "Gas temperature to reach";
  input Units.MolarFlowRate n_flow "Flow of wet gas, above zero";
  input Units.Temperature T_flue "Gas temperature at the inlet";
  input Units.Ratio x_vapour "Mole fraction of vapour at the inlet";
  input Units.Temperature T_water "Water temperature at the inlet";
  input Units.ThermalConductance W "Heat capacity flow of the water";
  input Parameters.CondenserData data "The condenser";
  output Boolean suffices "The dry and the wet section fit in the area";
protected
  Units.Temperature T_x = max(T_stack, dewPoint(x_vapour)) "Gas between the sections";
  Units.MolarEnergy H_x = flueEnthalpy(T_x, x_vapour, data) "Its enthalpy";
  Units.HeatFlowRate Q_dry = n_flow*(flueEnthalpy(T_flue, x_vapour, data) - H_x) "Heat of the dry section";
  Units.HeatFlowRate Q_wet = n_flow*(H_x - flueEnthalpy(T_stack, x_vapour, data)) "Heat of the wet section";
  Units.HeatFlowRate Q_sensible = n_flow*((1 - x_vapour)*data.c_dry + x_vapour*data.c_vap)*(T_x - T_stack)
    "Part of Q_wet that cools the gas";
  Units.CoefficientOfHeatTransfer h_gas = data.h_rated*(n_flow/data.n_rated)^0.6 "Gas-side film";
  Units.TemperatureDifference cold_end = T_stack - T_water "Gas over water at the gas outlet";
  Units.TemperatureDifference between = T_x - T_water - Q_wet/W "Gas over water between the sections";
  Units.TemperatureDifference hot_end = T_flue - T_water - (Q_wet + Q_dry)/W "Gas over water at the gas inlet";
algorithm
  if cold_end > 0 and between > 0 and hot_end > 0 then
    suffices := Q_dry*(1/h_gas + data.R_water)/logMean(hot_end, between)
      + (Q_sensible/h_gas + Q_wet*data.R_water)/logMean(between, cold_end) <= data.A;
  else
    suffices := false;
  end if;
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Ellipse(extent={{-100,100},{100,-100}}, lineColor={108,88,49}, fillColor={255,215,136}, fillPattern=FillPattern.Solid),
      Text(extent={{-70,70},{70,-70}}, textString="f", textColor={108,88,49})}),
    Documentation(info="<html><p>Counterflow, in two sections that meet at the dew point. Each needs the area Q/(U &Delta;T<sub>log</sub>).
In the wet section only the sensible heat has to cross the gas film, which is the same as raising the film
coefficient by the ratio of total to sensible heat. No area suffices where the water would be as warm as the gas.</p></html>"));
end areaSuffices;
