within ThermalPlants.DistrictHeating.Parameters;
partial model Water "Properties of the heating water"
  parameter Units.SpecificHeatCapacity c_p(min=1) = 4180 "Specific heat capacity of water"
    annotation (Dialog(group="Water"));
  parameter Units.Density rho(min=1) = 983 "Density of water"
    annotation (Dialog(group="Water"));
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-66,36},{66,-36}}, lineColor={64,64,64}, fillColor={255,215,136}, fillPattern=FillPattern.Solid),
      Line(points={{-66,0},{66,0}}, color={64,64,64}),
      Line(points={{0,36},{0,-36}}, color={64,64,64})}),
    Documentation(info="<html><p>Constant, and taken near 60 &deg;C.</p></html>"));
end Water;
