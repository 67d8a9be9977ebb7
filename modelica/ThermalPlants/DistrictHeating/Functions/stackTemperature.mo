within ThermalPlants.DistrictHeating.Functions;
function stackTemperature "Gas temperature after a condenser"
  input Units.MolarFlowRate n_flow "Flow of wet gas";
  input Units.Temperature T_flue "Gas temperature at the inlet";
  input Units.Ratio x_vapour "Mole fraction of vapour at the inlet";
  input Units.Temperature T_water "Water temperature at the inlet";
  input Units.ThermalConductance W "Heat capacity flow of the water";
  input Parameters.CondenserData data "The condenser";
  output Units.Temperature T_stack "Gas temperature at the outlet";
protected
  Units.Temperature low = min(T_water, T_flue) "Too cold to reach";
  Units.Temperature high = T_flue "Within reach";
algorithm
  if n_flow <= 0 then
    T_stack := low;
  elseif W <= 0 then
    T_stack := high;
  else
    for halving in 1:50 loop
      T_stack := (low + high)/2;
      if areaSuffices(T_stack, n_flow, T_flue, x_vapour, T_water, W, data) then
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
    Documentation(info="<html><p>Bisection, which unlike a nonlinear equation in the model cannot fail to converge. Without gas the result is its limit, the water temperature.</p></html>"));
end stackTemperature;
