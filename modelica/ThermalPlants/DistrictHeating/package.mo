within ThermalPlants;
package DistrictHeating "Substation and condensing boiler of a district-heating network"
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,100},{100,-100}}, radius=25, lineColor={128,128,128}, fillColor={248,248,248}, fillPattern=FillPattern.Solid),
      Polygon(points={{-60,-65},{-60,20},{0,70},{60,20},{60,-65},{-60,-65}}, lineColor={64,64,64}, fillColor={245,235,215}, fillPattern=FillPattern.Solid),
      Line(points={{-90,-10},{20,-10},{20,-28}}, color={191,0,0}, thickness=0.75),
      Line(points={{20,-28},{20,-45},{-90,-45}}, color={0,127,255}, thickness=0.75)}),
    Documentation(info="<html><p>A plate exchanger passes 1 MW from a 90 &deg;C network to a building. The colder the water that it
returns, the more vapour the network's 6 MW gas boiler condenses from its flue gas.</p>
<p><code>Plant</code> is the exchanger alone, <code>SubstationPlant</code> adds the building, and
<code>BoilerPlant</code> is the boiler house. Water runs one way, and there is no pressure network.</p>
<h4>Reference</h4><p>Chaudhry, Pascual Lezaun, Fontes and Bram, <em>Model Predictive Control of a Substation
of a District Heating System for Enhanced Environmental and Economic Performance</em>. The paper gives no
exchanger size and no building model, so those are a reconstruction.</p></html>"));
end DistrictHeating;
