within ThermalPlants;
package CoalGasification "Underground coal gasification: air blown through a burning seam"
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,100},{100,-100}}, radius=25, lineColor={128,128,128}, fillColor={248,248,248}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-80,-10},{80,-60}}, fillColor={50,50,50}, fillPattern=FillPattern.Solid),
      Ellipse(extent={{-70,-15},{0,-55}}, lineColor={191,0,0}, fillColor={255,128,0}, fillPattern=FillPattern.Solid),
      Line(points={{-60,70},{-60,-20}}, color={0,127,127}, thickness=1),
      Line(points={{60,70},{60,-20}}, color={0,127,127}, thickness=1)}),
    Documentation(info="<html><p>A one-dimensional packed bed of coal and char between two wells, with eight
gases and three reactions. Steam from ground water raises the heating value of the product gas, and air lowers it.
Flows are per square metre of the channel's cross-section. Start with <code>Plant</code>.</p>
<h4>Limits</h4><p>This is a control benchmark, not a site model. The paper prints the kinetics, the length
and the lags. Every material property and flow here is assumed, or recalled from the literature and not checked.</p>
<h4>Reference</h4><p>Uppal, Utkin, Alsmadi, Bhatti and Khan,
<em>Sliding Mode Control of Underground Coal Gasification Process</em>.</p></html>"));
end CoalGasification;
