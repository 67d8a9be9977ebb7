within ThermalPlants.ThermalDesorption;
model Plant "Gas-fired thermal desorption well"
  extends Core;
  parameter Units.Power N_e(min=0, displayUnit="W") = 100 "Power of the extraction fan"
    annotation (Dialog(group="Extraction"));
  parameter Units.Pressure P_eo(min=0) = 101325 "Pressure after the fan"
    annotation (Dialog(group="Extraction"));
  parameter Units.Volume V_e(min=0) = 0.05 "Volume of the extraction pipe"
    annotation (Dialog(group="Extraction"));
  parameter Units.Ratio phi_g(min=0.01, max=1) = 1 "Opening of the gas valve"
    annotation (Dialog(group="Flow network"));
  parameter Units.Ratio phi_a(min=0.01, max=1) = 1 "Opening of the air valve"
    annotation (Dialog(group="Flow network"));
  parameter Units.Pressure dp_gas_nominal(min=0) = 500 "Drop over the open gas valve at the baseline flow"
    annotation (Dialog(group="Flow network"));
  parameter Units.Pressure dp_air_nominal(min=0) = 200 "Drop over the open air valve at the baseline flow"
    annotation (Dialog(group="Flow network"));

  PhaseDetector detector "Finds the phase"
    annotation (Placement(transformation(origin={150,82}, extent={{-16,-16},{16,16}})));
  Interfaces.IntegerOutput phase(min=1, max=3) "1 warming, 2 boiling, 3 dry"
    annotation (Placement(transformation(origin={210,82}, extent={{-12,-12},{12,12}}), iconTransformation(origin={110,45}, extent={{-10,-10},{10,10}})));
  Meter meter "Gas meter"
    annotation (Placement(transformation(origin={60,162}, extent={{-12,-12},{12,12}})));
  Interfaces.RealOutput gas_burnt(unit="kg") "Gas burnt since the start"
    annotation (Placement(transformation(origin={210,162}, extent={{-12,-12},{12,12}}), iconTransformation(origin={110,22.5}, extent={{-10,-10},{10,10}})));
  Extraction extraction(
    N_e=N_e, P_eo=P_eo, V_e=V_e, V_s=V_s, porosity=porosity) "Steam extraction"
    annotation (Placement(transformation(origin={150,-15}, extent={{-20,-20},{20,20}})));
  Interfaces.RealOutput P_v(unit="Pa", displayUnit="kPa") "Pressure of the steam in the pores"
    annotation (Placement(transformation(origin={210,-15}, extent={{-12,-12},{12,12}}), iconTransformation(origin={110,0}, extent={{-10,-10},{10,10}})));
  FlowNetwork network(
    phi_g=phi_g, phi_a=phi_a, dp_gas_nominal=dp_gas_nominal, dp_air_nominal=dp_air_nominal) "Valves and ducts"
    annotation (Placement(transformation(origin={-65,122}, extent={{-20,-20},{20,20}})));
  Interfaces.RealOutput dp_gas(unit="Pa", displayUnit="kPa") "Pressure of the gas supply above the atmosphere"
    annotation (Placement(transformation(origin={210,132}, extent={{-12,-12},{12,12}}), iconTransformation(origin={110,-22.5}, extent={{-10,-10},{10,10}})));
  Interfaces.RealOutput dp_air(unit="Pa", displayUnit="kPa") "Pressure of the air supply above the atmosphere"
    annotation (Placement(transformation(origin={210,112}, extent={{-12,-12},{12,12}}), iconTransformation(origin={110,-45}, extent={{-10,-10},{10,10}})));
  Balance energy(
    scale=1e10,
    stored=burner.E + well.E + soil.E,
    inflow=burner.H_in + burner.Q_fuel - well.H_out - ambient.port.Q_flow
      + soil.liquid.m_flow*soil.h_in - soil.vapour.m_flow*soil.h_v) "Energy balance of the whole plant"
    annotation (Placement(transformation(origin={150,-68}, extent={{-12,-12},{12,12}})));
  Interfaces.RealOutput energy_balance(unit="J") "Energy that is unaccounted for"
    annotation (Placement(transformation(origin={210,-68}, extent={{-12,-12},{12,12}}), iconTransformation(origin={110,-67.5}, extent={{-10,-10},{10,10}})));
  Balance water(scale=1e4, stored=soil.m_w, inflow=soil.liquid.m_flow - soil.vapour.m_flow)
    "Water balance of the soil"
    annotation (Placement(transformation(origin={150,-106}, extent={{-12,-12},{12,12}})));
  Interfaces.RealOutput water_balance(unit="kg") "Water that is unaccounted for"
    annotation (Placement(transformation(origin={210,-106}, extent={{-12,-12},{12,12}}), iconTransformation(origin={110,-90}, extent={{-10,-10},{10,10}})));
equation
  connect(soil.T, detector.T)
    annotation (Line(points={{82,52},{96,52},{96,90},{130.8,90}}, color={0,0,127}));
  connect(soil.theta, detector.theta)
    annotation (Line(points={{82,40},{104,40},{104,74},{130.8,74}}, color={0,0,127}));
  connect(detector.phase, phase)
    annotation (Line(points={{167.6,82},{210,82}}, color={255,127,0}));
  connect(gas_flow, meter.m_flow)
    annotation (Line(points={{-210,58},{-180,58},{-180,162},{45.6,162}}, color={0,0,127}));
  connect(meter.mass, gas_burnt)
    annotation (Line(points={{73.2,162},{210,162}}, color={0,0,127}));
  connect(soil.vapour, extraction.vapour)
    annotation (Line(points={{80,28},{92,28},{92,-15},{130,-15}}, color={0,127,255}, thickness=0.5));
  connect(soil.theta, extraction.theta)
    annotation (Line(points={{82,40},{104,40},{104,-29},{126,-29}}, color={0,0,127}));
  connect(extraction.P_v, P_v)
    annotation (Line(points={{172,-15},{210,-15}}, color={0,0,127}));
  connect(gas_flow, network.G_g)
    annotation (Line(points={{-210,58},{-180,58},{-180,132},{-89,132}}, color={0,0,127}));
  connect(burner.G_a, network.G_a)
    annotation (Line(points={{-118,54},{-104,54},{-104,112},{-89,112}}, color={0,0,127}));
  connect(network.dp_gas, dp_gas)
    annotation (Line(points={{-43,132},{210,132}}, color={0,0,127}));
  connect(network.dp_air, dp_air)
    annotation (Line(points={{-43,112},{210,112}}, color={0,0,127}));
  connect(energy.error, energy_balance)
    annotation (Line(points={{163.2,-68},{210,-68}}, color={0,0,127}));
  connect(water.error, water_balance)
    annotation (Line(points={{163.2,-106},{210,-106}}, color={0,0,127}));
  annotation (
    defaultComponentName="plant",
    experiment(StopTime=3456000, Interval=3600, Tolerance=1e-6),
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={0,0,127}, fillColor={235,244,252}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-80,20},{80,-80}}, lineColor={110,80,50}, fillColor={166,124,82}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-22,30},{22,-70}}, lineColor={64,64,64}, fillColor={175,175,175}, fillPattern=FillPattern.VerticalCylinder),
      Rectangle(extent={{-8,30},{8,-58}}, lineColor={191,0,0}, fillColor={255,128,0}, fillPattern=FillPattern.Solid),
      Polygon(points={{0,90},{0,90},{18,58},{14,36},{0,30},{-14,36},{-18,58},{-6,68},{0,90}}, smooth=Smooth.Bezier, lineColor={191,0,0}, fillColor={255,128,0}, fillPattern=FillPattern.Solid),
      Text(extent={{-170,145},{170,105}}, textString="%name", textColor={0,0,255})}),
    Diagram(coordinateSystem(extent={{-210,-125},{210,186}})),
    Documentation(info="<html><p>The whole well, with signals as its only ports. The inputs start at the paper's baseline. Burner, well and soil
and their connections are inherited from <code>Core</code>: open that class to rewire them.</p>
<p>The default parameters reproduce the paper, <b>whose phase 3 needs an unphysically small heat capacity of the
soil</b>. Set <code>physical = true</code> for a real site.</p></html>"));
end Plant;
