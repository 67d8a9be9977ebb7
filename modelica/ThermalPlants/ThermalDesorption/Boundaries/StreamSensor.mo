within ThermalPlants.ThermalDesorption.Boundaries;
model StreamSensor "Ends a stream and reports it as signals"
  Interfaces.Inlet inlet "The stream"
    annotation (Placement(transformation(origin={-100,0}, extent={{-10,-10},{10,10}})));
  Interfaces.RealOutput m_flow(unit="kg/s", displayUnit="g/s") "Mass flow"
    annotation (Placement(transformation(origin={110,50}, extent={{-10,-10},{10,10}})));
  Interfaces.RealOutput T(unit="K", displayUnit="degC") "Temperature"
    annotation (Placement(transformation(origin={110,-50}, extent={{-10,-10},{10,10}})));
equation
  m_flow = inlet.m_flow;
  T = inlet.T;
  annotation (
    defaultComponentName="sensor",
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={0,0,127}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Ellipse(extent={{-60,60},{60,-60}}, lineColor={0,127,255}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Line(points={{0,0},{30,40}}, color={0,127,255}, thickness=0.5),
      Text(extent={{-170,145},{170,105}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html><p>Hands a stream on to another FMU.</p></html>"));
end StreamSensor;
