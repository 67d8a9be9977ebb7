within ThermalPlants.CatalyticOxidizer;
model Plant "Reverse-flow catalytic oxidizer for mine ventilation air, with its cycle timer"
  extends PartialOxidizer;
  parameter Units.Time t_switch(min=1) = 90 "Time between reversals: one half-cycle";
  Interfaces.RealOutput T_chamber_mean(unit="K", displayUnit="degC") "Chamber temperature over the last complete half-cycle: the controlled variable"
    annotation (Placement(transformation(extent={{196,-84},{224,-56}}), iconTransformation(extent={{100,-18},{116,-2}})));
  Interfaces.RealOutput conversion_mean(unit="1", displayUnit="%") "Conversion over the last complete half-cycle"
    annotation (Placement(transformation(extent={{196,-114},{224,-86}}), iconTransformation(extent={{100,-36},{116,-20}})));
  Interfaces.RealOutput forward(unit="1") "1 while bed A is upstream, else 0"
    annotation (Placement(transformation(extent={{196,-144},{224,-116}}), iconTransformation(extent={{100,-54},{116,-38}})));
  Interfaces.RealOutput energy_burnt(unit="J", displayUnit="MJ") "Heat released since the start"
    annotation (Placement(transformation(extent={{-164,-148},{-136,-120}}), iconTransformation(extent={{100,-70},{116,-54}})));
  Interfaces.RealOutput energy_lost(unit="J", displayUnit="MJ") "Heat gone to purge, stack and wall since the start"
    annotation (Placement(transformation(extent={{-114,-148},{-86,-120}}), iconTransformation(extent={{100,-86},{116,-70}})));
  Interfaces.RealOutput energy_stored(unit="J", displayUnit="MJ") "Heat added to the beds since the start"
    annotation (Placement(transformation(extent={{-64,-148},{-36,-120}}), iconTransformation(extent={{100,-102},{116,-86}})));
  CycleTimer timer(t_switch=t_switch, T_start=if T_preheat > 0 then T_preheat else 808.15) "Reverses the flow and averages over each half-cycle"
    annotation (Placement(transformation(extent={{120,-120},{160,-80}})));
protected
  Units.Energy burnt(start=0, fixed=true, nominal=1e8) "Integral of the heat released";
  Units.Energy lost(start=0, fixed=true, nominal=1e8) "Integral of the heat that leaves";
equation
  der(burnt) = reaction_heat;
  der(lost) = purge_heat + stack_heat + wall_loss;
  energy_burnt = burnt;
  energy_lost = lost;
  energy_stored = bed_A.stored + bed_B.stored;
  connect(chamber.T, timer.T)
    annotation (Line(points={{12,38},{12,30},{110,30},{110,-90},{118,-90}}, color={0,0,127}));
  connect(conversion, timer.conversion)
    annotation (Line(points={{210,0},{104,0},{104,-110},{118,-110}}, color={0,0,127}));
  connect(timer.T_mean, T_chamber_mean)
    annotation (Line(points={{162,-88},{180,-88},{180,-70},{210,-70}}, color={0,0,127}));
  connect(timer.conversion_mean, conversion_mean)
    annotation (Line(points={{162,-100},{210,-100}}, color={0,0,127}));
  connect(timer.forward, forward)
    annotation (Line(points={{162,-112},{180,-112},{180,-130},{210,-130}}, color={0,0,127}));
  connect(timer.forward, reversal.forward)
    annotation (Line(points={{162,-112},{180,-112},{180,-130},{0,-130},{0,-32}}, color={0,0,127}));
  annotation (
    experiment(StopTime=9000, Interval=5, Tolerance=1e-6),
    Diagram(coordinateSystem(extent={{-235,-150},{235,135}})),
    Documentation(info="<html><p>The oxidizer of Mar&iacute;n, Vega, D&iacute;ez and Ord&oacute;&ntilde;ez, <em>Control of regenerative
catalytic oxidizers used in coal mine ventilation air methane exploitation</em>. It starts in the periodic state for
0.4 % methane and a purge of 0.135, at a mean chamber temperature of 535 &deg;C. Reversals are time events, so they
fall on their instants at any communication step.</p>
<h4>Limits</h4><p>That state is unstable without feedback, and burns 83 % of the methane. Control
<code>T_chamber_mean</code> with a period of <code>t_switch</code>: <code>T_chamber</code> swings by 75 K within each
half-cycle, and one sample of extra delay can put the flame out.</p></html>"));
end Plant;
