within ThermalPlants.CatalyticOxidizer;
model Bed "Monolith that stores heat, conducts it along its length and loses it through the wall"
  parameter Integer n(min=2) = 16 "Cells in each bed; even, since half are catalytic" annotation (Dialog(group="Geometry"));
  parameter Units.Area A(min=1e-6) = 2.25 "Cross-section of a bed" annotation (Dialog(group="Geometry"));
  parameter Units.Length L(min=1e-6) = 0.6 "Length of a bed" annotation (Dialog(group="Geometry"));
  parameter Units.Ratio eps(min=0.01, max=0.99) = 0.64 "Open share of the cross-section" annotation (Dialog(group="Monolith"));
  parameter Units.Density rho_s(min=1) = 2400 "Density of the solid" annotation (Dialog(group="Monolith"));
  parameter Units.SpecificHeatCapacity c_s(min=1) = 865 "Specific heat capacity of the solid" annotation (Dialog(group="Monolith"));
  parameter Units.ThermalConductivity k_s(min=0) = 1.6 "Conductivity of the solid" annotation (Dialog(group="Monolith"));
  parameter Units.ThermalConductivity UP(min=0) = 8.889 "Wall conductance per length" annotation (Dialog(group="Surroundings"));
  parameter Units.Temperature T_amb = 278.15 "Temperature outside the wall" annotation (Dialog(group="Surroundings"));
  parameter Units.Temperature T_start[:] = {773.15, 773.15} "Starting profile at two or more equal cells, interpolated onto n" annotation (Dialog(tab="Initialization"));
  parameter Units.Temperature T_preheat = 0 "Above 0 K, every cell starts at this temperature instead" annotation (Dialog(tab="Initialization"));
  Interfaces.HeatPort port[n] "Channel walls of each cell, from the outer end"
    annotation (Placement(transformation(extent={{-10,50},{10,70}})));
  Interfaces.RealOutput T[n](each unit="K", each displayUnit="degC", each nominal=300, each stateSelect=StateSelect.prefer) "Temperature of each cell"
    annotation (Placement(transformation(origin={0,-70}, extent={{-10,-10},{10,10}}, rotation=-90)));
  Units.Temperature T_max "Temperature of the hottest cell";
  Units.HeatFlowRate wall_loss "Heat through the wall";
  Units.Energy stored "Heat added since the start";
protected
  parameter Integer m = size(T_start, 1) "Cells of the starting profile";
  parameter Integer below[n] = {min(max(div((2*i - 1)*m + n, 2*n), 1), m - 1) for i in 1:n} "Its cell on the outer side of each of ours"
    annotation (Evaluate=true);
  parameter Units.Temperature T_0[n] = {if T_preheat > 0 then T_preheat else T_start[below[i]]
    + ((i - 0.5)*m/n + 0.5 - below[i])*(T_start[below[i] + 1] - T_start[below[i]]) for i in 1:n} "Starting temperatures";
  parameter Units.Length dz = L/n "Length of a cell";
  parameter Units.HeatCapacity C = (1 - eps)*rho_s*c_s*A*dz "Heat capacity of a cell";
  parameter Units.ThermalConductance G = (1 - eps)*k_s*A/dz "Conductance between cells";
  Units.Temperature hottest[n] "Highest temperature up to each cell";
initial equation
  T = T_0;
equation
  for i in 1:n loop
    port[i].T = T[i];
    C*der(T[i]) = port[i].Q_flow - UP*dz*(T[i] - T_amb) + G*(T[max(i - 1, 1)] - 2*T[i] + T[min(i + 1, n)]) "Energy balance";
  end for;
  hottest[1] = T[1];
  for i in 2:n loop
    hottest[i] = max(hottest[i - 1], T[i]);
  end for;
  T_max = hottest[n];
  wall_loss = UP*dz*sum(T[i] - T_amb for i in 1:n);
  stored = C*sum(T[i] - T_0[i] for i in 1:n);
  assert(T_max < 1800, "The bed has passed 1800 K, beyond the gas properties. Purge more, or feed less methane.");
  annotation (defaultComponentName="bed",
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,50},{0,-50}}, lineColor={64,64,64}, fillColor={215,215,215}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{0,50},{100,-50}}, lineColor={64,64,64}, fillColor={238,170,90}, fillPattern=FillPattern.Solid),
      Line(points={{-100,30},{100,30}}, color={96,96,96}, thickness=0.25),
      Line(points={{-100,10},{100,10}}, color={96,96,96}, thickness=0.25),
      Line(points={{-100,-10},{100,-10}}, color={96,96,96}, thickness=0.25),
      Line(points={{-100,-30},{100,-30}}, color={96,96,96}, thickness=0.25),
      Text(extent={{15,100},{195,60}}, textString="%name", textColor={0,0,255}, horizontalAlignment=TextAlignment.Left)}),
    Documentation(info="<html><p>C dT<sub>i</sub>/dt = Q<sub>i</sub> - UP &Delta;z (T<sub>i</sub> - T<sub>amb</sub>) + G (T<sub>i-1</sub> - 2 T<sub>i</sub> + T<sub>i+1</sub>).
Cells are numbered from the outer end, and no heat is conducted through either end. The reaction is in <code>GasPass</code>.</p>
<h4>Limits</h4><p>One temperature across the section, and constant properties.</p></html>"));
end Bed;
