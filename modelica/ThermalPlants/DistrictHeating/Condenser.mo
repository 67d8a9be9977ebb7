within ThermalPlants.DistrictHeating;
model Condenser "Counterflow flue-gas cooler with a dry and a condensing section, at steady state"
  extends Parameters.Water;
  extends Parameters.Combustion;
  extends Parameters.FlueCooling;
  FlueInlet flueIn "Gas from the boiler"
    annotation (Placement(transformation(extent={{94,54},{106,66}})));
  FlueOutlet flueOut "Gas to the stack"
    annotation (Placement(transformation(extent={{-106,54},{-94,66}})));
  Interfaces.Inlet waterIn "Return from the network"
    annotation (Placement(transformation(extent={{-106,-46},{-94,-34}})));
  Interfaces.Outlet waterOut "Water to the boiler"
    annotation (Placement(transformation(extent={{94,-46},{106,-34}})));
  Interfaces.RealOutput heat(unit="W", displayUnit="kW") "Heat to the water"
    annotation (Placement(transformation(origin={40,-96}, extent={{-6,-6},{6,6}}, rotation=-90)));
  Interfaces.RealOutput condensate_flow(unit="kg/s") "Water condensed from the gas"
    annotation (Placement(transformation(origin={0,-96}, extent={{-6,-6},{6,6}}, rotation=-90)));
  Interfaces.RealOutput auxiliary_power(unit="W", displayUnit="kW") "Electricity for the fan and the pump"
    annotation (Placement(transformation(origin={-40,-96}, extent={{-6,-6},{6,6}}, rotation=-90)));
  Units.Temperature T_dew "Dew point of the incoming gas";
  Units.Ratio condensed "Condensate per mole of incoming gas";
  Units.VolumeFlowRate V_stack "Gas to the stack";
protected
  constant Units.MolarHeatCapacity R = 8.314462618 "Gas constant";
  constant Units.Pressure p = 101325 "Pressure of the gas";
  parameter Parameters.CondenserData data(A=A_condenser, h_rated=h_rated, R_water=R_water,
    n_rated=(air_ratio + 1)*Q_rated/(eta_boiler*LHV), c_dry=c_dry, c_vap=c_vap, c_liq=c_liq, latent=(HHV - LHV)/2)
    "The condenser as the functions take it";
equation
  T_dew = Functions.dewPoint(flueIn.x_vapour);
  flueOut.T = Functions.stackTemperature(flueIn.n_flow, flueIn.T, flueIn.x_vapour, waterIn.T, waterIn.m_flow*c_p, data);
  condensed = Functions.condensed(flueOut.T, flueIn.x_vapour);
  flueOut.n_flow = flueIn.n_flow*(1 - condensed);
  flueOut.x_vapour = (flueIn.x_vapour - condensed)/(1 - condensed);
  condensate_flow = flueIn.n_flow*condensed*M_H2O;
  heat = flueIn.n_flow*(Functions.flueEnthalpy(flueIn.T, flueIn.x_vapour, data)
    - Functions.flueEnthalpy(flueOut.T, flueIn.x_vapour, data)) "Energy balance of the gas";
  waterOut.m_flow = waterIn.m_flow;
  waterOut.T = waterIn.T + heat/(max(waterIn.m_flow, 1e-9)*c_p) "Energy balance of the water";
  V_stack = flueOut.n_flow*R*flueOut.T/p;
  auxiliary_power = (dp_fan*(flueIn.n_flow/data.n_rated)^2*V_stack + dp_pump*waterIn.m_flow/rho)/eta_drives;
  annotation (defaultComponentName="condenser",
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-80,90},{0,-90}}, lineColor={64,64,64}, fillColor={204,229,255}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{0,90},{80,-90}}, lineColor={64,64,64}, fillColor={235,235,235}, fillPattern=FillPattern.Solid),
      Line(points={{-100,60},{100,60}}, color={95,95,95}, thickness=0.75),
      Line(points={{-100,-40},{-64,-40},{-48,-10},{-16,-70},{16,-10},{48,-70},{64,-40},{100,-40}}, color={0,127,255}, thickness=0.75),
      Polygon(points={{-58,50},{-48,26},{-58,16},{-68,26},{-58,50}}, lineColor={0,127,255}, fillColor={0,127,255}, fillPattern=FillPattern.Solid, smooth=Smooth.Bezier),
      Polygon(points={{-24,40},{-14,16},{-24,6},{-34,16},{-24,40}}, lineColor={0,127,255}, fillColor={0,127,255}, fillPattern=FillPattern.Solid, smooth=Smooth.Bezier),
      Text(extent={{-150,130},{150,94}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html><p>The gas cools to its dew point in the dry section, and goes on cooling saturated in the wet one. The stack
temperature is the one at which the two sections fill <code>A_condenser</code>; see <code>Functions.areaSuffices</code>.
The boiler's parameters give the rated gas flow and the properties of the gas.</p>
<h4>Limits</h4><p>No stored heat. Nothing condenses on a cold wall while the bulk of the gas is above its dew
point, so the heat has a kink there.</p><h4>Reference</h4><p>Chaudhry et al., section 2.3.</p></html>"));
end Condenser;
