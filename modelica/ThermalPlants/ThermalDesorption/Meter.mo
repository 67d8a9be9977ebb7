within ThermalPlants.ThermalDesorption;
block Meter "Adds up a mass flow"
  Interfaces.RealInput m_flow(unit="kg/s", displayUnit="g/s") "Mass flow"
    annotation (Placement(transformation(origin={-120,0}, extent={{-20,-20},{20,20}})));
  Interfaces.RealOutput mass(unit="kg", start=0, fixed=true) "Mass since the start"
    annotation (Placement(transformation(origin={110,0}, extent={{-10,-10},{10,10}})));
equation
  der(mass) = m_flow;
  annotation (
    defaultComponentName="meter",
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={0,0,127}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-80,35},{80,-35}}, lineColor={64,64,64}, fillColor={64,64,64}, fillPattern=FillPattern.Solid),
      Text(extent={{-75,30},{75,-30}}, textString="kg", textColor={255,255,255}),
      Text(extent={{-200,170},{200,110}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html><p>dm/dt = m<sub>flow</sub>, from zero.</p></html>"));
end Meter;
