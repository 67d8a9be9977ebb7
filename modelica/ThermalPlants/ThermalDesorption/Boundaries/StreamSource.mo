within ThermalPlants.ThermalDesorption.Boundaries;
model StreamSource "Stream set by signals"
  Interfaces.RealInput m_flow(unit="kg/s", displayUnit="g/s") "Mass flow"
    annotation (Placement(transformation(origin={-120,50}, extent={{-20,-20},{20,20}})));
  Interfaces.RealInput T(unit="K", displayUnit="degC") "Temperature"
    annotation (Placement(transformation(origin={-120,-50}, extent={{-20,-20},{20,20}})));
  Interfaces.Outlet outlet "The stream"
    annotation (Placement(transformation(origin={100,0}, extent={{-10,-10},{10,10}})));
equation
  outlet.m_flow = m_flow;
  outlet.T = T;
  annotation (
    defaultComponentName="source",
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={0,0,127}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Polygon(points={{-50,50},{60,0},{-50,-50},{-50,50}}, lineColor={0,127,255}, fillColor={0,127,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-170,145},{170,105}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html><p>Stands for a stream that comes from another FMU.</p></html>"));
end StreamSource;
