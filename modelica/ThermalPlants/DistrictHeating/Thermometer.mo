within ThermalPlants.DistrictHeating;
model Thermometer "Temperature of passing water"
  Interfaces.Inlet inlet "Water in"
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.Outlet outlet "Water out"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
  Interfaces.RealOutput T(unit="K", displayUnit="degC") "Temperature of the water"
    annotation (Placement(transformation(origin={0,110}, extent={{-10,-10},{10,10}}, rotation=90)));
equation
  outlet.m_flow = inlet.m_flow;
  outlet.T = inlet.T;
  T = inlet.T;
  annotation (defaultComponentName="thermometer",
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Line(points={{0,60},{0,100}}, color={0,0,127}, thickness=0.25),
      Line(points={{-100,0},{100,0}}, color={0,127,255}, thickness=0.5),
      Ellipse(extent={{-60,60},{60,-60}}, lineColor={64,64,64}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-45,45},{45,-45}}, textString="T", textColor={64,64,64}),
      Text(extent={{-150,-77},{150,-113}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html><p>No lag and no error.</p></html>"));
end Thermometer;
