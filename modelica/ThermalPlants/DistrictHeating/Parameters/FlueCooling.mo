within ThermalPlants.DistrictHeating.Parameters;
partial model FlueCooling "Size, heat transfer and drives of a flue-gas condenser"
  parameter Units.Area A_condenser(min=0) = 125 "Heat-transfer area"
    annotation (Dialog(group="Condenser"));
  parameter Units.CoefficientOfHeatTransfer h_rated(min=1e-3) = 100 "Gas-side film coefficient at the rated gas flow"
    annotation (Dialog(group="Condenser"));
  parameter Real R_water(unit="m2.K/W", min=0) = 5e-4 "Resistance of the wall and the water film"
    annotation (Dialog(group="Condenser"));
  parameter Units.Pressure dp_fan(min=0) = 1000 "Pressure drop of the gas at its rated flow"
    annotation (Dialog(group="Condenser"));
  parameter Units.Pressure dp_pump(min=0) = 20e3 "Pressure drop of the water"
    annotation (Dialog(group="Condenser"));
  parameter Units.Ratio eta_drives(min=0.01, max=1) = 0.7 "Efficiency of the fan and of the pump"
    annotation (Dialog(group="Condenser"));
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-66,36},{66,-36}}, lineColor={64,64,64}, fillColor={255,215,136}, fillPattern=FillPattern.Solid),
      Line(points={{-66,0},{66,0}}, color={64,64,64}),
      Line(points={{0,36},{0,-36}}, color={64,64,64})}),
    Documentation(info="<html><p>The area is the paper's. The rest is assumed.</p></html>"));
end FlueCooling;
