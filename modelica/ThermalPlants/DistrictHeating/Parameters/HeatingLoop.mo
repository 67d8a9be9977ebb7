within ThermalPlants.DistrictHeating.Parameters;
partial model HeatingLoop "Water loop and radiators of a building"
  parameter Boolean radiators = false "Radiators set the heat given off, and heat_demand is ignored"
    annotation (Dialog(group="Building"));
  parameter Units.Mass M_loop(min=1) = 2000 "Water in the pipes and radiators"
    annotation (Dialog(group="Building"));
  parameter Real K_rad(min=0) = 12300.9 "Output of all radiators at 1 K above the room, in W"
    annotation (Dialog(group="Building"));
  parameter Units.Ratio n_rad(min=1) = 1.3 "Radiator exponent"
    annotation (Dialog(group="Building"));
  parameter Units.Temperature T_room = 293.15 "Room temperature"
    annotation (Dialog(group="Building"));
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-66,36},{66,-36}}, lineColor={64,64,64}, fillColor={255,215,136}, fillPattern=FillPattern.Solid),
      Line(points={{-66,0},{66,0}}, color={64,64,64}),
      Line(points={{0,36},{0,-36}}, color={64,64,64})}),
    Documentation(info="<html><p><code>K_rad</code> is calibrated so that 8 kg/s cool from 70 to 40 &deg;C. <code>M_loop</code> is assumed, and sets how slowly the return follows the supply.</p></html>"));
end HeatingLoop;
