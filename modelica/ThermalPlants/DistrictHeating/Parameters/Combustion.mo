within ThermalPlants.DistrictHeating.Parameters;
partial model Combustion "Fuel, air and losses of a gas boiler"
  parameter Units.HeatFlowRate Q_rated(min=1) = 6e6 "Rated output without the condenser"
    annotation (Dialog(group="Boiler"));
  parameter Units.Ratio eta_boiler(min=0.1, max=1) = 0.90 "Efficiency without the condenser, on the lower heating value"
    annotation (Dialog(group="Boiler"));
  parameter Units.Ratio wall_loss(min=0, max=1) = 0.015 "Share of the lower heating value lost through the casing"
    annotation (Dialog(group="Boiler"));
  parameter Units.Ratio air_ratio(min=9.52) = 10 "Moles of air per mole of methane; 10 is 5 % excess"
    annotation (Dialog(group="Boiler"));
  parameter Units.MolarEnergy LHV(min=1) = 802.3e3 "Lower heating value of methane"
    annotation (Dialog(group="Boiler"));
  parameter Units.MolarEnergy HHV(min=1) = 890.3e3 "Higher heating value of methane"
    annotation (Dialog(group="Boiler"));
  parameter Units.MolarMass M_CH4(min=1e-3) = 16.043e-3 "Molar mass of methane"
    annotation (Dialog(group="Boiler"));
  parameter Units.MolarMass M_CO2(min=1e-3) = 44.010e-3 "Molar mass of carbon dioxide"
    annotation (Dialog(group="Boiler"));
  parameter Units.MolarMass M_H2O(min=1e-3) = 18.015e-3 "Molar mass of water"
    annotation (Dialog(group="Boiler"));
  parameter Units.MolarHeatCapacity c_dry(min=1) = 30.6 "Mean heat capacity of the dry flue gas"
    annotation (Dialog(group="Boiler"));
  parameter Units.MolarHeatCapacity c_vap(min=1) = 34.2 "Mean heat capacity of water vapour"
    annotation (Dialog(group="Boiler"));
  parameter Units.MolarHeatCapacity c_liq(min=1) = 75.3 "Mean heat capacity of the condensate"
    annotation (Dialog(group="Boiler"));
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-66,36},{66,-36}}, lineColor={64,64,64}, fillColor={255,215,136}, fillPattern=FillPattern.Solid),
      Line(points={{-66,0},{66,0}}, color={64,64,64}),
      Line(points={{0,36},{0,-36}}, color={64,64,64})}),
    Documentation(info="<html><p>Methane burns completely in dry air at 25 &deg;C. <code>eta_boiler</code> is inferred from the paper, and <code>wall_loss</code> is assumed.</p></html>"));
end Combustion;
