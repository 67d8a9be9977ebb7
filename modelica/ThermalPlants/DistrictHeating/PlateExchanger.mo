within ThermalPlants.DistrictHeating;
model PlateExchanger "Counterflow plate heat exchanger, as a row of mixed cells on each side"
  extends Parameters.Water;
  extends Parameters.PlatePack;
  parameter Units.Temperature T_start = 313.15 "Initial temperature of all the water"
    annotation (Dialog(tab="Initialization"));
  final parameter Units.Length d_h = 2*d/phi "Hydraulic diameter of a channel";
  final parameter Units.Area A = 2*Y*b*L*phi "Heat-transfer area";
  final parameter Units.Mass M = rho*Y*b*d*L "Water on each side";
  Interfaces.Inlet primaryIn "Hot water from the network, into cell N"
    annotation (Placement(transformation(extent={{-106,54},{-94,66}})));
  Interfaces.Outlet primaryOut "Return to the network, from cell 1"
    annotation (Placement(transformation(extent={{-106,-66},{-94,-54}})));
  Interfaces.Inlet secondaryIn "Return from the building, into cell 1"
    annotation (Placement(transformation(extent={{94,-66},{106,-54}})));
  Interfaces.Outlet secondaryOut "Supply to the building, from cell N"
    annotation (Placement(transformation(extent={{94,54},{106,66}})));
  Interfaces.RealOutput T_hot[N](each unit="K", each displayUnit="degC", each nominal=300,
    each start=T_start, each fixed=true) "Primary water in each cell"
    annotation (Placement(transformation(origin={-40,-96}, extent={{-6,-6},{6,6}}, rotation=-90)));
  Interfaces.RealOutput T_cold[N](each unit="K", each displayUnit="degC", each nominal=300,
    each start=T_start, each fixed=true) "Secondary water in each cell"
    annotation (Placement(transformation(origin={0,-96}, extent={{-6,-6},{6,6}}, rotation=-90)));
  Interfaces.RealOutput heat(unit="W", displayUnit="kW") "Heat that the secondary water carries off"
    annotation (Placement(transformation(origin={40,-96}, extent={{-6,-6},{6,6}}, rotation=-90)));
  Units.Ratio Re_hot "Reynolds number in a primary channel";
  Units.Ratio Re_cold "Reynolds number in a secondary channel";
  Units.CoefficientOfHeatTransfer h_hot "Film coefficient on the primary side";
  Units.CoefficientOfHeatTransfer h_cold "Film coefficient on the secondary side";
  Units.ThermalConductance UA "Conductance between the two sides";
  Units.HeatFlowRate q[N] "Heat through the plates of each cell";
equation
  // m_small keeps the slope of the film coefficients finite at zero flow, which an optimiser needs.
  Re_hot = (primaryIn.m_flow^2 + m_small^2)^0.5/(Y*b*d)*d_h/mu_hot;
  Re_cold = (secondaryIn.m_flow^2 + m_small^2)^0.5/(Y*b*d)*d_h/mu_cold;
  h_hot = Functions.chevronNusselt(Re_hot, mu_hot*c_p/k_hot)*k_hot/d_h;
  h_cold = Functions.chevronNusselt(Re_cold, mu_cold*c_p/k_cold)*k_cold/d_h;
  UA = k_UA*A/(1/h_hot + 1/h_cold + R_wall);
  for j in 1:N loop
    q[j] = UA/N*(T_hot[j] - T_cold[j]);
    M/N*c_p*der(T_hot[j]) = primaryIn.m_flow*c_p*((if j == N then primaryIn.T else T_hot[j + 1]) - T_hot[j]) - q[j]
      "Energy balance of the primary water";
    M/N*c_p*der(T_cold[j]) = secondaryIn.m_flow*c_p*((if j == 1 then secondaryIn.T else T_cold[j - 1]) - T_cold[j]) + q[j]
      "Energy balance of the secondary water";
  end for;
  primaryOut.m_flow = primaryIn.m_flow;
  primaryOut.T = T_hot[1];
  secondaryOut.m_flow = secondaryIn.m_flow;
  secondaryOut.T = T_cold[N];
  heat = secondaryIn.m_flow*c_p*(secondaryOut.T - secondaryIn.T);
  assert(primaryIn.m_flow > -1e-3, "The primary flow is negative, and PlateExchanger does not model reverse flow");
  assert(secondaryIn.m_flow > -1e-3, "The secondary flow is negative, and PlateExchanger does not model reverse flow");
  annotation (defaultComponentName="exchanger",
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-80,90},{0,-90}}, lineColor={64,64,64}, fillColor={255,214,204}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{0,90},{80,-90}}, lineColor={64,64,64}, fillColor={204,229,255}, fillPattern=FillPattern.Solid),
      Line(points={{-100,60},{-50,60},{-20,40},{-60,20},{-20,0},{-60,-20},{-20,-40},{-50,-60},{-100,-60}}, color={191,0,0}, thickness=0.75),
      Line(points={{100,-60},{50,-60},{20,-40},{60,-20},{20,0},{60,20},{20,40},{50,60},{100,60}}, color={0,127,255}, thickness=0.75),
      Text(extent={{-150,130},{150,94}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html><p>Each side is N mixed cells. Primary water enters cell N and secondary water cell 1, and
q<sub>j</sub> = UA/N (T<sub>hot,j</sub> - T<sub>cold,j</sub>) passes between them. UA follows both flows:
UA = k<sub>UA</sub> A / (1/h<sub>hot</sub> + 1/h<sub>cold</sub> + R<sub>wall</sub>).</p>
<h4>Limits</h4><p>Mixed cells pass less heat than true counterflow, by an error that falls as 1/N.
<code>k_UA</code> makes up for it at N = 10. The plates store no heat and none is lost. Either flow may be zero,
but not negative. Cell time constants go below 0.1 s, so use an implicit solver.</p>
<h4>Reference</h4><p>Chaudhry et al., equations 3 and 4.</p></html>"));
end PlateExchanger;
