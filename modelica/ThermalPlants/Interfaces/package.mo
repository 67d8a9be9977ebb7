within ThermalPlants;
package Interfaces "Connectors that the plants share"
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,100},{100,-100}}, radius=25, lineColor={128,128,128}, fillColor={248,248,248}, fillPattern=FillPattern.Solid),
      Polygon(points={{-60,60},{60,0},{-60,-60},{-60,60}}, lineColor={0,0,127}, fillColor={0,0,127}, fillPattern=FillPattern.Solid)}),
    Documentation(info="<html><p>Signal and heat connectors match those of the Modelica Standard Library.</p></html>"));
end Interfaces;
