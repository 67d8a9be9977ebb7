within ThermalPlants;
package ThermalDesorption "A gas-fired well that dries and heats contaminated soil"
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,100},{100,-100}}, radius=25, lineColor={128,128,128}, fillColor={248,248,248}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-80,20},{80,-80}}, lineColor={110,80,50}, fillColor={166,124,82}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-22,30},{22,-70}}, lineColor={64,64,64}, fillColor={175,175,175}, fillPattern=FillPattern.VerticalCylinder),
      Rectangle(extent={{-8,30},{8,-58}}, lineColor={191,0,0}, fillColor={255,128,0}, fillPattern=FillPattern.Solid),
      Polygon(points={{0,90},{0,90},{18,58},{14,36},{0,30},{-14,36},{-18,58},{-6,68},{0,90}}, smooth=Smooth.Bezier, lineColor={191,0,0}, fillColor={255,128,0}, fillPattern=FillPattern.Solid)}),
    Documentation(info="<html><p>A burner sends flue gas down a pipe and back up around it. The ring of wet soil outside warms to
100 &deg;C (phase 1), boils dry (phase 2) and is then heated to 525 &deg;C (phase 3).</p>
<p><code>Plant</code> is the whole well, and <code>Core</code> is its heat and water paths alone.
<code>BurnerPlant</code>, <code>WellPlant</code> and <code>SoilPlant</code> cut it into three FMUs.
The values of the parameters are in <code>Parameters</code>.</p>
<h4>Reference</h4><p>Xu, Li, Gao and Zhang, <em>Planned Heating Control Strategy and Thermodynamic Modeling
of a Natural Gas Thermal Desorption System for Contaminated Soil</em>, Energies 13(3), 642, 2020.</p></html>"));
end ThermalDesorption;
