within ThermalPlants.DistrictHeating;
model Source "Water at a given flow and temperature"
  Interfaces.RealInput m_flow(unit="kg/s") "Mass flow"
    annotation (Placement(transformation(extent={{-120,40},{-100,60}})));
  Interfaces.RealInput T(unit="K", displayUnit="degC") "Temperature"
    annotation (Placement(transformation(extent={{-120,-60},{-100,-40}})));
  Interfaces.Outlet outlet "Water supplied"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
equation
  outlet.m_flow = m_flow;
  outlet.T = T;
  annotation (defaultComponentName="source",
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Ellipse(extent={{-90,90},{90,-90}}, lineColor={64,64,64}, fillColor={204,229,255}, fillPattern=FillPattern.Solid),
      Polygon(points={{-35,50},{65,0},{-35,-50},{-35,50}}, lineColor={0,127,255}, fillColor={0,127,255}, fillPattern=FillPattern.Solid),
      Line(points={{-100,50},{-75,50}}, color={0,0,127}, thickness=0.25),
      Line(points={{-100,-50},{-75,-50}}, color={0,0,127}, thickness=0.25),
      Text(extent={{-150,143},{150,107}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html><p>An ideal pump or valve on a network of unlimited size.</p></html>"));
end Source;
