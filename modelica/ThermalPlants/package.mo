package ThermalPlants "Thermal process plants for co-simulation with external controllers"
  annotation (
    version="1.0.0",
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,100},{100,-100}}, radius=25, lineColor={128,128,128}, fillColor={248,248,248}, fillPattern=FillPattern.Solid),
      Polygon(points={{0,80},{50,0},{40,-60},{0,-75},{-40,-60},{-50,0},{-20,20},{0,80}}, smooth=Smooth.Bezier, lineColor={191,0,0}, fillColor={255,128,0}, fillPattern=FillPattern.Solid)}),
    Documentation(info="<html><p>Four published systems. Each package holds its components and a
<code>Plant</code> whose only ports are signals in SI units, ready to be compiled to an FMU.</p>
<p>The library needs no other. Its heat and signal connectors can be connected to those of the
Modelica Standard Library. Heat flow is positive into a part, and streams run one way.</p></html>"));
end ThermalPlants;
