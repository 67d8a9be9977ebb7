within ThermalPlants.DistrictHeating.Parameters;
partial model PlatePack "Size and heat transfer of a plate exchanger"
  parameter Integer N(min=1) = 10 "Cells on each side; k_UA is calibrated for 10"
    annotation (Dialog(group="Exchanger"));
  parameter Units.Ratio Y(min=1) = 50 "Channels on each side"
    annotation (Dialog(group="Exchanger"));
  parameter Units.Length L(min=1e-3) = 1.00251 "Length of a plate"
    annotation (Dialog(group="Exchanger"));
  parameter Units.Length b(min=1e-3) = 0.30 "Width of a plate"
    annotation (Dialog(group="Exchanger"));
  parameter Units.Length d(min=1e-5, displayUnit="mm") = 2.5e-3 "Gap between plates"
    annotation (Dialog(group="Exchanger"));
  parameter Units.Ratio phi(min=1) = 1.17 "Corrugated over flat area of a plate"
    annotation (Dialog(group="Exchanger"));
  parameter Real R_wall(unit="m2.K/W", min=0) = 7.125e-5 "Resistance of the plate and its fouling"
    annotation (Dialog(group="Exchanger"));
  parameter Units.Ratio k_UA(min=0) = 1.97816 "Factor on the conductance, which makes up for the mixing in few cells"
    annotation (Dialog(group="Exchanger"));
  parameter Units.DynamicViscosity mu_hot(min=1e-6) = 4.27e-4 "Viscosity of the primary water"
    annotation (Dialog(group="Exchanger"));
  parameter Units.DynamicViscosity mu_cold(min=1e-6) = 5.04e-4 "Viscosity of the secondary water"
    annotation (Dialog(group="Exchanger"));
  parameter Units.ThermalConductivity k_hot(min=1e-3) = 0.657 "Conductivity of the primary water"
    annotation (Dialog(group="Exchanger"));
  parameter Units.ThermalConductivity k_cold(min=1e-3) = 0.646 "Conductivity of the secondary water"
    annotation (Dialog(group="Exchanger"));
  parameter Units.MassFlowRate m_small(min=1e-6) = 0.05 "Flow below which the film coefficient levels off"
    annotation (Dialog(group="Exchanger"));
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-66,36},{66,-36}}, lineColor={64,64,64}, fillColor={255,215,136}, fillPattern=FillPattern.Solid),
      Line(points={{-66,0},{66,0}}, color={64,64,64}),
      Line(points={{0,36},{0,-36}}, color={64,64,64})}),
    Documentation(info="<html><p>A usual 1 MW pack of 0.5 mm steel plates, with 4e-5 m&sup2;K/W of fouling and water at 66 and 55 &deg;C.</p>
<p>Two values are calibrated. With this <code>L</code>, an ideal counterflow unit cools 5 kg/s from 90 to
42 &deg;C against 8 kg/s at 40 &deg;C. With this <code>k_UA</code>, ten cells do the same. For many cells,
set <code>k_UA</code> to 1.</p></html>"));
end PlatePack;
