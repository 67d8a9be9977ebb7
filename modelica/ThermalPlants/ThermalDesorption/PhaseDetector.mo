within ThermalPlants.ThermalDesorption;
block PhaseDetector "Tells whether the soil is warming, boiling or dry"
  parameter Real theta_dry(unit="m3/m3", min=0) = 1e-5 "Water content below which the soil counts as dry";
  Interfaces.RealInput T(unit="K", displayUnit="degC") "Temperature of the soil"
    annotation (Placement(transformation(origin={-120,50}, extent={{-20,-20},{20,20}})));
  Interfaces.RealInput theta(unit="m3/m3") "Water content of the soil"
    annotation (Placement(transformation(origin={-120,-50}, extent={{-20,-20},{20,20}})));
  Interfaces.IntegerOutput phase "1 below boiling, 2 boiling, 3 dry and above boiling"
    annotation (Placement(transformation(origin={110,0}, extent={{-10,-10},{10,10}})));
protected
  constant Units.Temperature T_boil = 373.15 "Boiling point";
equation
  phase = if T < T_boil then 1 elseif theta > theta_dry then 2 else 3;
  annotation (
    defaultComponentName="detector",
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={0,0,127}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Line(points={{-80,-70},{-35,-20},{25,-20},{80,75}}, color={191,0,0}, thickness=0.5),
      Text(extent={{-90,5},{-50,-40}}, textString="1", textColor={64,64,64}),
      Text(extent={{-25,35},{15,-10}}, textString="2", textColor={64,64,64}),
      Text(extent={{15,85},{55,40}}, textString="3", textColor={64,64,64}),
      Text(extent={{-170,145},{170,105}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html><p>This is the only class with events, and no physics depends on it. The phase falls back to 1 when the soil cools, so a controller should latch it.</p></html>"));
end PhaseDetector;
