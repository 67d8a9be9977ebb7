within ThermalPlants.CatalyticOxidizer;
model Reversal "Reversing valves: they put bed A in the inward pass and bed B in the outward one, or the opposite"
  parameter Integer n(min=1) = 16 "Cells in each bed";
  Interfaces.RealInput forward(unit="1") "1 puts bed A upstream, and 0 bed B"
    annotation (Placement(transformation(origin={0,-110}, extent={{-10,-10},{10,10}}, rotation=90)));
  Interfaces.HeatPort inward[n] "To the inward pass"
    annotation (Placement(transformation(extent={{-210,50},{-190,70}})));
  Interfaces.HeatPort outward[n] "To the outward pass"
    annotation (Placement(transformation(extent={{190,50},{210,70}})));
  Interfaces.HeatPort bed_A[n] "To bed A"
    annotation (Placement(transformation(extent={{-210,-70},{-190,-50}})));
  Interfaces.HeatPort bed_B[n] "To bed B"
    annotation (Placement(transformation(extent={{190,-70},{210,-50}})));
equation
  for i in 1:n loop
    inward[i].T = forward*bed_A[i].T + (1 - forward)*bed_B[i].T;
    outward[i].T = forward*bed_B[i].T + (1 - forward)*bed_A[i].T;
    -bed_A[i].Q_flow = forward*inward[i].Q_flow + (1 - forward)*outward[i].Q_flow;
    -bed_B[i].Q_flow = forward*outward[i].Q_flow + (1 - forward)*inward[i].Q_flow;
  end for;
  annotation (defaultComponentName="reversal",
    Diagram(coordinateSystem(extent={{-200,-100},{200,100}})),
    Icon(coordinateSystem(extent={{-200,-100},{200,100}}), graphics={
      Rectangle(extent={{-200,100},{200,-100}}, lineColor={64,64,64}, fillColor={248,248,248}, fillPattern=FillPattern.Solid, radius=20),
      Line(points={{-190,60},{-130,60},{-130,-60},{-190,-60}}, color={191,0,0}, thickness=0.5),
      Line(points={{190,60},{130,60},{130,-60},{190,-60}}, color={191,0,0}, thickness=0.5),
      Line(points={{-130,60},{130,-60}}, color={191,0,0}, thickness=0.25, pattern=LinePattern.Dash),
      Line(points={{130,60},{-130,-60}}, color={191,0,0}, thickness=0.25, pattern=LinePattern.Dash),
      Text(extent={{-150,95},{150,55}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html><p>Weighting by <code>forward</code>, where one might write <code>if</code>, keeps the equations explicit and smooth.
Energy is conserved at any value, but only 0 and 1 are physical.</p><h4>Limits</h4><p>The valves switch at once and do not leak.</p></html>"));
end Reversal;
