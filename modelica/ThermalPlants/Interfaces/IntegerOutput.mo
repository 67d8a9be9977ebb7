within ThermalPlants.Interfaces;
connector IntegerOutput = output Integer "Integer signal output"
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Polygon(points={{-100,100},{100,0},{-100,-100},{-100,100}}, lineColor={255,127,0}, fillColor={255,255,255}, fillPattern=FillPattern.Solid)}),
    Diagram(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Polygon(points={{-50,50},{50,0},{-50,-50},{-50,50}}, lineColor={255,127,0}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-150,120},{150,60}}, textString="%name", textColor={0,0,127})}),
    Documentation(info="<html><p>For a mode or a count.</p></html>"));
