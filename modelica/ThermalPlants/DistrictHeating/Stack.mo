within ThermalPlants.DistrictHeating;
model Stack "Lets flue gas out and reports its temperature"
  FlueInlet inlet "Gas let out"
    annotation (Placement(transformation(extent={{-110,-70},{-90,-50}})));
  Interfaces.RealOutput T(unit="K", displayUnit="degC") "Temperature of the gas"
    annotation (Placement(transformation(extent={{100,-10},{120,10}})));
equation
  T = inlet.T;
  annotation (defaultComponentName="stack",
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Line(points={{-100,-60},{-40,-60}}, color={95,95,95}, thickness=0.75),
      Line(points={{30,0},{100,0}}, color={0,0,127}, thickness=0.25),
      Polygon(points={{-50,-90},{-28,60},{28,60},{50,-90},{-50,-90}}, lineColor={64,64,64}, fillColor={175,175,175}, fillPattern=FillPattern.Solid),
      Ellipse(extent={{-20,98},{70,66}}, lineColor={175,175,175}, fillColor={235,235,235}, fillPattern=FillPattern.Solid),
      Text(extent={{-150,143},{150,107}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html><p>The end of the gas path, with an ideal thermometer.</p></html>"));
end Stack;
