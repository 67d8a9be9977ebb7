within ThermalPlants.CatalyticOxidizer;
partial model PartialOxidizer "Two beds, the chamber between them and the reversing valves"
  parameter Integer n(min=2) = 16 "Cells in each bed; even, since half are catalytic" annotation (Dialog(group="Geometry"));
  parameter Units.Area A(min=1e-6) = 2.25 "Cross-section of a bed" annotation (Dialog(group="Geometry"));
  parameter Units.Length L(min=1e-6) = 0.6 "Length of a bed" annotation (Dialog(group="Geometry"));
  parameter Units.Length L_c(min=0) = 0.4 "Length of the chamber" annotation (Dialog(group="Geometry"));
  parameter Units.Ratio eps(min=0.01, max=0.99) = 0.64 "Open share of the cross-section" annotation (Dialog(group="Monolith"));
  parameter Real a(unit="m2/m3", min=1) = 1310 "Channel surface per volume of bed" annotation (Dialog(group="Monolith"));
  parameter Units.Length D_h(min=1e-6) = 1.8e-3 "Hydraulic diameter of a channel" annotation (Dialog(group="Monolith"));
  parameter Units.Density rho_s(min=1) = 2400 "Density of the solid" annotation (Dialog(group="Monolith"));
  parameter Units.SpecificHeatCapacity c_s(min=1) = 865 "Specific heat capacity of the solid" annotation (Dialog(group="Monolith"));
  parameter Units.ThermalConductivity k_s(min=0) = 1.6 "Conductivity of the solid" annotation (Dialog(group="Monolith"));
  parameter Units.Ratio Nu(min=0.01) = 2.976 "Nusselt number of a channel" annotation (Dialog(group="Monolith"));
  parameter Units.Ratio Sh(min=0.01) = 2.976 "Sherwood number of a channel" annotation (Dialog(group="Monolith"));
  parameter Units.Length L_w(min=1e-9) = 76e-6 "Thickness of the washcoat" annotation (Dialog(group="Catalyst"));
  parameter Units.Ratio eps_p(min=1e-3, max=1) = 0.16 "Porosity of the washcoat" annotation (Dialog(group="Catalyst"));
  parameter Units.Ratio tau(min=1) = 4 "Tortuosity of the pores" annotation (Dialog(group="Catalyst"));
  parameter Units.Length d_pore(min=1e-12) = 12e-9 "Diameter of the pores" annotation (Dialog(group="Catalyst"));
  parameter Real k_0(unit="mol/(kg.s.Pa)", min=1e-12) = 1.56 "Pre-exponential factor of the first-order rate" annotation (Dialog(group="Catalyst"));
  parameter Units.TemperatureDifference T_act(min=0) = 9622 "Activation energy over the gas constant" annotation (Dialog(group="Catalyst"));
  parameter Units.MolarEnergy dH(min=0) = 802.5e3 "Heat released by a mole of methane" annotation (Dialog(group="Catalyst"));
  parameter Units.Ratio c_h(min=1e-3) = 0.712 "Factor on the film heat transfer; calibrated, not measured" annotation (Dialog(group="Calibration"));
  parameter Units.Ratio c_k(min=1e-6) = 3.57 "Factor on the reaction rate; calibrated, not measured" annotation (Dialog(group="Calibration"));
  parameter Units.ThermalConductivity UP(min=0) = 8.889 "Wall conductance per length" annotation (Dialog(group="Surroundings"));
  parameter Units.Temperature T_amb = 278.15 "Temperature outside the wall" annotation (Dialog(group="Surroundings"));
  parameter Units.Pressure P(min=1) = 101325 "Pressure of the gas" annotation (Dialog(group="Surroundings"));
  parameter Units.Temperature T_start_A[:] = {332.1, 346.6, 364.5, 385.7, 410.6, 440.1, 474.8, 515.9, 564.1, 619.3, 679.0, 738.0, 788.4, 821.0, 827.9, 806.4}
    "Starting profile of bed A, from its outer end" annotation (Dialog(tab="Initialization"));
  parameter Units.Temperature T_start_B[:] = {294.8, 299.7, 307.5, 318.1, 331.4, 347.3, 365.8, 387.4, 412.4, 441.6, 476.1, 517.5, 567.8, 627.4, 692.0, 751.3}
    "Starting profile of bed B, from its outer end" annotation (Dialog(tab="Initialization"));
  parameter Units.Temperature T_preheat = 0 "Above 0 K, both beds start at this temperature instead" annotation (Dialog(tab="Initialization"));

  Interfaces.RealInput purge_fraction(unit="1", min=0, max=1, start=0.135) "Share of the feed that is drawn from the chamber"
    annotation (Placement(transformation(extent={{-224,96},{-196,124}}), iconTransformation(extent={{-116,62},{-100,78}})));
  Interfaces.RealInput methane_fraction(unit="1", displayUnit="%", min=0, max=0.05, start=0.004, nominal=0.004) "Mole fraction of methane in the feed"
    annotation (Placement(transformation(extent={{-224,66},{-196,94}}), iconTransformation(extent={{-116,22},{-100,38}})));
  Interfaces.RealInput feed_flow(unit="m3/s", min=0, start=2.25) "Feed at 273.15 K and 101325 Pa"
    annotation (Placement(transformation(extent={{-224,36},{-196,64}}), iconTransformation(extent={{-116,-18},{-100,-2}})));
  Interfaces.RealInput T_feed(unit="K", displayUnit="degC", min=200, max=1000, start=293.15, nominal=300) "Temperature of the feed"
    annotation (Placement(transformation(extent={{-224,6},{-196,34}}), iconTransformation(extent={{-116,-58},{-100,-42}})));
  Interfaces.RealOutput purge_heat(unit="W", displayUnit="kW") "Heat in the purge, above the feed's temperature"
    annotation (Placement(transformation(extent={{196,96},{224,124}}), iconTransformation(extent={{100,84},{116,100}})));
  Interfaces.RealOutput T_solid_max(unit="K", displayUnit="degC") "Hottest cell of either bed"
    annotation (Placement(transformation(extent={{196,-54},{224,-26}}), iconTransformation(extent={{100,68},{116,84}})));
  Interfaces.RealOutput T_chamber(unit="K", displayUnit="degC", nominal=300) "Gas temperature in the chamber"
    annotation (Placement(transformation(extent={{196,16},{224,44}}), iconTransformation(extent={{100,52},{116,68}})));
  Interfaces.RealOutput conversion(unit="1", displayUnit="%") "Share of the methane that is burnt, counting the purge"
    annotation (Placement(transformation(extent={{196,-14},{224,14}}), iconTransformation(extent={{100,36},{116,52}})));
  Interfaces.RealOutput T_bed_A[n](each unit="K", each displayUnit="degC", each nominal=300) "Solid temperatures of bed A, from its outer end"
    annotation (Placement(transformation(extent={{-42,-112},{-18,-88}}), iconTransformation(extent={{100,20},{116,36}})));
  Interfaces.RealOutput T_bed_B[n](each unit="K", each displayUnit="degC", each nominal=300) "Solid temperatures of bed B, from its outer end"
    annotation (Placement(transformation(extent={{42,-112},{18,-88}}), iconTransformation(extent={{100,4},{116,20}})));

  Feed feed "Ventilation air"
    annotation (Placement(transformation(extent={{-160,40},{-120,80}})));
  GasPass inward(n=n, A=A, L=L, eps=eps, a=a, D_h=D_h, rho_s=rho_s, Nu=Nu, Sh=Sh,
    L_w=L_w, eps_p=eps_p, tau=tau, d_pore=d_pore, k_0=k_0, T_act=T_act, dH=dH, c_h=c_h, c_k=c_k,
    P=P, towards_chamber=true) "Gas on its way to the chamber"
    annotation (Placement(transformation(extent={{-90,40},{-50,80}})));
  Chamber chamber(L_c=L_c, UP=UP, T_amb=T_amb) "Open space between the beds"
    annotation (Placement(transformation(extent={{-20,40},{20,80}})));
  GasPass outward(n=n, A=A, L=L, eps=eps, a=a, D_h=D_h, rho_s=rho_s, Nu=Nu, Sh=Sh,
    L_w=L_w, eps_p=eps_p, tau=tau, d_pore=d_pore, k_0=k_0, T_act=T_act, dH=dH, c_h=c_h, c_k=c_k,
    P=P, towards_chamber=false) "Gas on its way to the stack"
    annotation (Placement(transformation(extent={{50,40},{90,80}})));
  Vent stack "Exhaust"
    annotation (Placement(transformation(extent={{126,46},{154,74}})));
  Vent purge "Hot gas drawn off"
    annotation (Placement(transformation(extent={{126,92},{154,120}})));
  Reversal reversal(n=n) "Puts one bed in each pass"
    annotation (Placement(transformation(extent={{-40,-30},{40,10}})));
  Bed bed_A(n=n, A=A, L=L, eps=eps, rho_s=rho_s, c_s=c_s, k_s=k_s, UP=UP, T_amb=T_amb,
    T_start=T_start_A, T_preheat=T_preheat) "Upstream at the start"
    annotation (Placement(transformation(extent={{-90,-90},{-50,-50}})));
  Bed bed_B(n=n, A=A, L=L, eps=eps, rho_s=rho_s, c_s=c_s, k_s=k_s, UP=UP, T_amb=T_amb,
    T_start=T_start_B, T_preheat=T_preheat) "Downstream at the start"
    annotation (Placement(transformation(extent={{90,-90},{50,-50}})));

  Units.HeatFlowRate reaction_heat "Heat released in both beds";
  Units.HeatFlowRate stack_heat "Heat in the exhaust, above the feed's temperature";
  Units.HeatFlowRate wall_loss "Heat through the walls of the beds and the chamber";
equation
  conversion = 1 - inward.slip*(chamber.share + (1 - chamber.share)*outward.slip);
  T_solid_max = max(bed_A.T_max, bed_B.T_max);
  reaction_heat = inward.reaction_heat + outward.reaction_heat;
  purge_heat = purge.H_flow - purge.inlet.F*Air.enthalpy(T_feed);
  stack_heat = stack.H_flow - stack.inlet.F*Air.enthalpy(T_feed);
  wall_loss = bed_A.wall_loss + bed_B.wall_loss + chamber.wall_loss;
  connect(methane_fraction, feed.methane_fraction)
    annotation (Line(points={{-210,80},{-180,80},{-180,72},{-162,72}}, color={0,0,127}));
  connect(feed_flow, feed.normal_flow)
    annotation (Line(points={{-210,50},{-180,50},{-180,60},{-162,60}}, color={0,0,127}));
  connect(T_feed, feed.T)
    annotation (Line(points={{-210,20},{-172,20},{-172,48},{-162,48}}, color={0,0,127}));
  connect(purge_fraction, chamber.purge_fraction)
    annotation (Line(points={{-210,110},{-12,110},{-12,82}}, color={0,0,127}));
  connect(feed.outlet, inward.inlet)
    annotation (Line(points={{-120,60},{-90,60}}, color={0,140,72}, thickness=0.5));
  connect(inward.outlet, chamber.inlet)
    annotation (Line(points={{-50,60},{-20,60}}, color={0,140,72}, thickness=0.5));
  connect(chamber.outlet, outward.inlet)
    annotation (Line(points={{20,60},{50,60}}, color={0,140,72}, thickness=0.5));
  connect(outward.outlet, stack.inlet)
    annotation (Line(points={{90,60},{126,60}}, color={0,140,72}, thickness=0.5));
  connect(chamber.purge, purge.inlet)
    annotation (Line(points={{12,80},{12,106},{126,106}}, color={0,140,72}, thickness=0.5));
  connect(inward.solid, reversal.inward)
    annotation (Line(points={{-70,48},{-70,2},{-40,2}}, color={191,0,0}, thickness=0.5));
  connect(outward.solid, reversal.outward)
    annotation (Line(points={{70,48},{70,2},{40,2}}, color={191,0,0}, thickness=0.5));
  connect(reversal.bed_A, bed_A.port)
    annotation (Line(points={{-40,-22},{-70,-22},{-70,-58}}, color={191,0,0}, thickness=0.5));
  connect(reversal.bed_B, bed_B.port)
    annotation (Line(points={{40,-22},{70,-22},{70,-58}}, color={191,0,0}, thickness=0.5));
  connect(bed_A.T, T_bed_A)
    annotation (Line(points={{-70,-84},{-70,-100},{-30,-100}}, color={0,0,127}));
  connect(bed_B.T, T_bed_B)
    annotation (Line(points={{70,-84},{70,-100},{30,-100}}, color={0,0,127}));
  connect(chamber.T, T_chamber)
    annotation (Line(points={{12,38},{12,30},{210,30}}, color={0,0,127}));
  annotation (
    Diagram(coordinateSystem(extent={{-235,-150},{235,135}})),
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={64,64,64}, fillColor={248,248,248}, fillPattern=FillPattern.Solid, radius=12),
      Rectangle(extent={{-84,36},{-58,-36}}, lineColor={64,64,64}, fillColor={215,215,215}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-58,36},{-30,-36}}, lineColor={64,64,64}, fillColor={238,170,90}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-30,36},{30,-36}}, lineColor={64,64,64}, fillColor={255,240,220}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{30,36},{58,-36}}, lineColor={64,64,64}, fillColor={238,170,90}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{58,36},{84,-36}}, lineColor={64,64,64}, fillColor={215,215,215}, fillPattern=FillPattern.Solid),
      Polygon(points={{0,32},{20,0},{15,-22},{0,-27},{-15,-22},{-20,0},{-7,7},{0,32}}, lineColor={191,0,0}, fillColor={255,128,0}, fillPattern=FillPattern.Solid, smooth=Smooth.Bezier),
      Line(points={{-60,62},{60,62}}, color={0,140,72}, thickness=0.5, arrow={Arrow.None,Arrow.Filled}, arrowSize=12),
      Line(points={{60,-62},{-60,-62}}, color={0,140,72}, thickness=0.5, arrow={Arrow.None,Arrow.Filled}, arrowSize=12),
      Text(extent={{-150,150},{150,110}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html><p>The gas always runs from the feed through the inward pass, the chamber and the outward pass to the
stack. A reversal swaps the beds between the passes, which is the same as turning the flow round and leaves no algebraic loop.</p>
<h4>Limits</h4><p>Left out: the unburnt gas washed out at each reversal, axial dispersion of methane, pressure drop,
radiation, combustion in the gas and ageing of the catalyst. The starting profiles are periodic only for the default parameters.</p></html>"));
end PartialOxidizer;
