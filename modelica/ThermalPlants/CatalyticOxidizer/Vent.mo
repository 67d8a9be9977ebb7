within ThermalPlants.CatalyticOxidizer;
model Vent "Sink for gas"
  GasInlet inlet "The gas"
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Units.HeatFlowRate H_flow "Enthalpy flow, counted from 0 K";
  Units.MolarFlowRate methane_flow "Unburnt methane";
equation
  H_flow = inlet.F*Air.enthalpy(inlet.T);
  methane_flow = inlet.F*inlet.y;
  annotation (defaultComponentName="vent",
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Polygon(points={{-100,20},{-14,20},{-6,90},{46,90},{64,-70},{-24,-70},{-18,-20},{-100,-20},{-100,20}}, lineColor={0,140,72}, fillColor={225,243,230}, fillPattern=FillPattern.Solid),
      Text(extent={{-150,-80},{190,-136}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html><p>It takes whatever arrives, and measures the heat and the methane that leave.</p></html>"));
end Vent;
