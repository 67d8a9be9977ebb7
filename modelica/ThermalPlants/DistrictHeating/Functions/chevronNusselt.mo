within ThermalPlants.DistrictHeating.Functions;
function chevronNusselt "Nusselt number between plates with 30 degree chevrons"
  input Units.Ratio Re "Reynolds number on the hydraulic diameter";
  input Units.Ratio Pr "Prandtl number";
  output Units.Ratio Nu "Nusselt number";
algorithm
  Nu := 0.348*Re^0.663*Pr^0.33;
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Ellipse(extent={{-100,100},{100,-100}}, lineColor={108,88,49}, fillColor={255,215,136}, fillPattern=FillPattern.Solid),
      Text(extent={{-70,70},{70,-70}}, textString="f", textColor={108,88,49})}),
    Documentation(info="<html><p>Kumar's correlation (1984) for Re above 10.</p></html>"));
end chevronNusselt;
