within ThermalPlants.CatalyticOxidizer;
model GasPass "Gas that crosses a bed: it exchanges heat with every cell, and burns in the half next to the chamber"
  parameter Integer n(min=2) = 16 "Cells in each bed; even, since half are catalytic" annotation (Dialog(group="Geometry"));
  parameter Units.Area A(min=1e-6) = 2.25 "Cross-section of a bed" annotation (Dialog(group="Geometry"));
  parameter Units.Length L(min=1e-6) = 0.6 "Length of a bed" annotation (Dialog(group="Geometry"));
  parameter Units.Ratio eps(min=0.01, max=0.99) = 0.64 "Open share of the cross-section" annotation (Dialog(group="Monolith"));
  parameter Real a(unit="m2/m3", min=1) = 1310 "Channel surface per volume of bed" annotation (Dialog(group="Monolith"));
  parameter Units.Length D_h(min=1e-6) = 1.8e-3 "Hydraulic diameter of a channel" annotation (Dialog(group="Monolith"));
  parameter Units.Density rho_s(min=1) = 2400 "Density of the solid" annotation (Dialog(group="Monolith"));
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
  parameter Units.Pressure P(min=1) = 101325 "Pressure of the gas" annotation (Dialog(group="Surroundings"));
  parameter Boolean towards_chamber = true "The gas enters at the bed's outer end" annotation (Evaluate=true);
  GasInlet inlet "Gas entering the bed"
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  GasOutlet outlet "Gas leaving the bed"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
  Interfaces.HeatPort solid[n] "Channel walls of each cell, from the bed's outer end"
    annotation (Placement(transformation(extent={{-10,-70},{10,-50}})));
  Units.Temperature T_gas[n + 1] "Gas temperature at the cell faces, in flow order";
  Units.Ratio x[n + 1] "Share of the entering methane that is left at the cell faces";
  Units.Ratio slip "Share of the entering methane that leaves unburnt";
  Units.HeatFlowRate reaction_heat "Heat released in the bed";
protected
  parameter Integer cell[n] = {if towards_chamber then j else n + 1 - j for j in 1:n} "The bed's cells in flow order"
    annotation (Evaluate=true);
  parameter Units.Volume V = A*L/n "Volume of a cell";
  Units.MolarFlowRate F "Flow, kept off zero so that it can divide";
  Units.Temperature T[n] "Solid temperatures in flow order";
  Units.TemperatureDifference s[n] "Rise of the solid temperature across a cell";
  Units.Ratio N[n] "Transfer units of a cell: film and axial dispersion in series";
  Units.Ratio Da[n] "Damkoehler number of a cell";
  Units.MolarEnergy h[n + 1] "Enthalpy of the gas at the cell faces";
  Units.HeatFlowRate released[n] "Heat of reaction in a cell";
equation
  assert(mod(n, 2) == 0, "The cell count n must be even, since half of the cells are catalytic.");
  F = max(inlet.F, 1e-3);
  T_gas[1] = inlet.T;
  h[1] = Air.enthalpy(inlet.T);
  x[1] = 1;
  for j in 1:n loop
    T[j] = solid[cell[j]].T;
    s[j] = (T[min(j + 1, n)] - T[max(j - 1, 1)])/(min(j + 1, n) - max(j - 1, 1));
    N[j] = V*Air.conductivity(T[j])/(F*Air.heatCapacity(T[j])*(D_h/(c_h*Nu*a) + D_h^2/(192*eps)));
    T_gas[j + 1] = T[j] + s[j]*(0.5 - 1/N[j]) + (T_gas[j] - T[j] + s[j]*(0.5 + 1/N[j]))*exp(-N[j]);
    h[j + 1] = Air.enthalpy(T_gas[j + 1]);
    if 2*cell[j] > n then
      Da[j] = P/(Air.R*T[j])*V/F*burnRate(T[j], c_k*rho_s*k_0, T_act, eps, a, Sh/D_h, L_w, eps_p/tau, d_pore);
    else
      Da[j] = 0;
    end if;
    x[j + 1] = x[j]*exp(-Da[j]);
    released[j] = inlet.F*inlet.y*(x[j] - x[j + 1])*dH;
    -solid[cell[j]].Q_flow = inlet.F*(h[j] - h[j + 1]) + released[j] "Energy balance";
  end for;
  slip = x[n + 1];
  reaction_heat = sum(released[j] for j in 1:n);
  outlet.F = inlet.F;
  outlet.T = T_gas[n + 1];
  outlet.y = inlet.y*slip;
  annotation (defaultComponentName="pass",
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,50},{100,-50}}, lineColor={0,140,72}, fillColor={225,243,230}, fillPattern=FillPattern.Solid),
      Polygon(points={{-70,18},{40,18},{40,32},{70,8},{40,-16},{40,-2},{-70,-2},{-70,18}}, lineColor={0,140,72}, fillColor={0,140,72}, fillPattern=FillPattern.Solid),
      Line(points={{-60,-16},{-60,-46}}, color={191,0,0}, thickness=0.25, arrow={Arrow.Filled,Arrow.Filled}, arrowSize=10),
      Line(points={{-30,-16},{-30,-46}}, color={191,0,0}, thickness=0.25, arrow={Arrow.Filled,Arrow.Filled}, arrowSize=10),
      Line(points={{30,-16},{30,-46}}, color={191,0,0}, thickness=0.25, arrow={Arrow.Filled,Arrow.Filled}, arrowSize=10),
      Text(extent={{-150,100},{150,60}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html><p>The gas crosses a bed in about 0.3 s, so it stores nothing. Its energy balance is solved exactly across each cell,
against a solid temperature that is linear within the cell. With a flat one, the heat front smears and a lean flame goes
out even on a fine grid.</p>
<p>Heat passes through a laminar film, in series with a resistance that stands for Taylor-Aris dispersion. Methane decays
as exp(-Da) in each catalytic cell, and the heat of reaction goes to the solid. Gas properties are taken at the solid's temperature.</p>
<h4>Limits</h4><p>The flow runs one way. Below 1e-3 mol/s the gas temperatures are those for that flow.</p></html>"));
end GasPass;
