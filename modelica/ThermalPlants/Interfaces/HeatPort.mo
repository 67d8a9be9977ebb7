within ThermalPlants.Interfaces;
connector HeatPort "Temperature and heat flow"
  Units.Temperature T "Temperature at the port";
  flow Units.HeatFlowRate Q_flow "Heat flow, positive into the part";
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={191,0,0}, fillColor={191,0,0}, fillPattern=FillPattern.Solid)}),
    Diagram(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-50,50},{50,-50}}, lineColor={191,0,0}, fillColor={191,0,0}, fillPattern=FillPattern.Solid),
      Text(extent={{-150,120},{150,60}}, textString="%name", textColor={0,0,127})}),
    Documentation(info="<html><p>Connected ports share one temperature, and their heat flows add up to zero.</p></html>"));
end HeatPort;
