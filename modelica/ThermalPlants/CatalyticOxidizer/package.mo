within ThermalPlants;
package CatalyticOxidizer "Regenerative catalytic oxidizer that burns the methane in mine ventilation air"
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={128,128,128}, fillColor={248,248,248}, fillPattern=FillPattern.Solid, radius=25),
      Rectangle(extent={{-84,36},{-58,-36}}, lineColor={64,64,64}, fillColor={215,215,215}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-58,36},{-30,-36}}, lineColor={64,64,64}, fillColor={238,170,90}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-30,36},{30,-36}}, lineColor={64,64,64}, fillColor={255,240,220}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{30,36},{58,-36}}, lineColor={64,64,64}, fillColor={238,170,90}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{58,36},{84,-36}}, lineColor={64,64,64}, fillColor={215,215,215}, fillPattern=FillPattern.Solid),
      Polygon(points={{0,32},{20,0},{15,-22},{0,-27},{-15,-22},{-20,0},{-7,7},{0,32}}, lineColor={191,0,0}, fillColor={255,128,0}, fillPattern=FillPattern.Solid, smooth=Smooth.Bezier),
      Line(points={{-60,62},{60,62}}, color={0,140,72}, thickness=0.5, arrow={Arrow.None,Arrow.Filled}, arrowSize=12),
      Line(points={{60,-62},{-60,-62}}, color={0,140,72}, thickness=0.5, arrow={Arrow.None,Arrow.Filled}, arrowSize=12)}),
    Documentation(info="<html><p>Lean air crosses two monolith beds, and the flow reverses every 90 s, which traps the heat of
reaction between them. Purging hot gas from the chamber in the middle sets the temperature.</p>
<p>Simulate <code>Plant</code>. <code>Core</code> takes the direction as an input, and <code>Predictor</code> is the form
that a model-predictive controller reads. All three share the equations of <code>PartialOxidizer</code>.</p></html>"));
end CatalyticOxidizer;
