within ThermalPlants.CatalyticOxidizer;
model Chamber "Open space between the beds, from which hot gas is purged"
  parameter Units.Length L_c(min=0) = 0.4 "Length of the chamber" annotation (Dialog(group="Geometry"));
  parameter Units.ThermalConductivity UP(min=0) = 8.889 "Wall conductance per length" annotation (Dialog(group="Surroundings"));
  parameter Units.Temperature T_amb = 278.15 "Temperature outside the wall" annotation (Dialog(group="Surroundings"));
  GasInlet inlet "Gas from the upstream bed"
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  GasOutlet outlet "Gas to the downstream bed"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
  GasOutlet purge "Gas drawn off"
    annotation (Placement(transformation(extent={{50,90},{70,110}})));
  Interfaces.RealInput purge_fraction(unit="1") "Share of the gas to draw off"
    annotation (Placement(transformation(origin={-60,110}, extent={{-10,-10},{10,10}}, rotation=-90)));
  Interfaces.RealOutput T(unit="K", displayUnit="degC") "Temperature of the gas that leaves"
    annotation (Placement(transformation(origin={60,-110}, extent={{-10,-10},{10,10}}, rotation=-90)));
  Units.Ratio share "The purge fraction, kept within 0 and 1";
  Units.HeatFlowRate wall_loss "Heat through the wall";
equation
  share = min(max(purge_fraction, 0), 1);
  T = T_amb + (inlet.T - T_amb)*exp(-UP*L_c/(max(inlet.F, 1e-3)*Air.heatCapacity(inlet.T)));
  wall_loss = inlet.F*(Air.enthalpy(inlet.T) - Air.enthalpy(T));
  outlet.F = (1 - share)*inlet.F;
  outlet.T = T;
  outlet.y = inlet.y;
  purge.F = share*inlet.F;
  purge.T = T;
  purge.y = inlet.y;
  annotation (defaultComponentName="chamber",
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={64,64,64}, fillColor={255,240,220}, fillPattern=FillPattern.Solid, radius=20),
      Polygon(points={{0,70},{44,0},{34,-48},{0,-60},{-34,-48},{-44,0},{-16,16},{0,70}}, lineColor={191,0,0}, fillColor={255,128,0}, fillPattern=FillPattern.Solid, smooth=Smooth.Bezier),
      Text(extent={{-190,-106},{40,-146}}, textString="%name", textColor={0,0,255}, horizontalAlignment=TextAlignment.Right)}),
    Documentation(info="<html><p>The gas cools in plug flow along the wall, and is then split. Nothing burns here, so the purge carries off the methane
that the upstream bed left.</p><h4>Limits</h4><p>No storage: at zero flow the temperature reads ambient.</p></html>"));
end Chamber;
