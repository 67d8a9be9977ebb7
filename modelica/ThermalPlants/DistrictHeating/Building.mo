within ThermalPlants.DistrictHeating;
model Building "Heating loop that gives off a set heat, or what its radiators can"
  extends Parameters.Water;
  extends Parameters.HeatingLoop;
  parameter Units.Temperature T_start = 324.15 "Initial temperature of all the water"
    annotation (Dialog(tab="Initialization"));
  constant Integer sections = 5 "Mixed sections that the water passes in turn";
  Interfaces.Inlet inlet "Supply"
    annotation (Placement(transformation(extent={{-106,14},{-94,26}})));
  Interfaces.Outlet outlet "Return"
    annotation (Placement(transformation(extent={{-106,-66},{-94,-54}})));
  Interfaces.RealInput heat_demand(unit="W", displayUnit="kW") "Heat to give off, unless radiators is set"
    annotation (Placement(transformation(origin={0,-96}, extent={{-6,-6},{6,6}}, rotation=90)));
  Interfaces.RealOutput heat(unit="W", displayUnit="kW") "Heat given off to the rooms"
    annotation (Placement(transformation(extent={{80,-26},{92,-14}})));
  Units.Temperature T_loop[sections](each start=T_start, each fixed=true) "Water in each section";
  Units.HeatFlowRate q_loop[sections] "Heat that each section gives off";
equation
  for i in 1:sections loop
    q_loop[i] = (if radiators then K_rad*max(T_loop[i] - T_room, 0)^n_rad else heat_demand)/sections;
    M_loop/sections*c_p*der(T_loop[i]) = inlet.m_flow*c_p*((if i == 1 then inlet.T else T_loop[i - 1]) - T_loop[i]) - q_loop[i]
      "Energy balance";
  end for;
  outlet.m_flow = inlet.m_flow;
  outlet.T = T_loop[sections];
  heat = sum(q_loop);
  assert(outlet.T > 273.15, "The building's water would freeze: heat_demand is more than the flows bring in. Lower it, or set radiators");
  annotation (defaultComponentName="building",
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Polygon(points={{-80,-90},{-80,30},{0,95},{80,30},{80,-90},{-80,-90}}, lineColor={64,64,64}, fillColor={245,235,215}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-44,0},{-28,-60}}, lineColor={191,0,0}, fillColor={255,214,204}, fillPattern=FillPattern.Solid, radius=6),
      Rectangle(extent={{-20,0},{-4,-60}}, lineColor={191,0,0}, fillColor={255,214,204}, fillPattern=FillPattern.Solid, radius=6),
      Rectangle(extent={{4,0},{20,-60}}, lineColor={191,0,0}, fillColor={255,214,204}, fillPattern=FillPattern.Solid, radius=6),
      Rectangle(extent={{28,0},{44,-60}}, lineColor={191,0,0}, fillColor={255,214,204}, fillPattern=FillPattern.Solid, radius=6),
      Line(points={{-100,20},{-36,20},{-36,0}}, color={191,0,0}, thickness=0.75),
      Line(points={{36,-60},{36,-74},{-60,-74},{-60,-60},{-100,-60}}, color={0,127,255}, thickness=0.75),
      Text(extent={{-150,134},{150,98}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html><p>The water passes five mixed sections. Each gives off a fifth of <code>heat_demand</code> or, with
<code>radiators</code> set, K<sub>rad</sub>/5 (T - T<sub>room</sub>)<sup>n</sup>.</p>
<h4>Limits</h4><p>The rooms stay at one temperature. Every radiator gets its share of the flow, which in real
buildings fails at low flow. A set demand is drawn however cold the water is, and the run stops before it freezes.</p></html>"));
end Building;
