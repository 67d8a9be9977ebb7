within ThermalPlants.DistrictHeating;
model IdealFiring "Fuel and water flows with which a boiler and its condenser meet a demand exactly"
  extends Parameters.Water;
  extends Parameters.Combustion;
  extends Parameters.FlueCooling;
  Interfaces.RealInput T_return(unit="K", displayUnit="degC") "Water from the network"
    annotation (Placement(transformation(extent={{-112,54},{-100,66}})));
  Interfaces.RealInput T_supply(unit="K", displayUnit="degC") "Water to the network"
    annotation (Placement(transformation(extent={{-112,-6},{-100,6}})));
  Interfaces.RealInput heat_demand(unit="W", displayUnit="kW") "Heat from boiler and condenser together"
    annotation (Placement(transformation(extent={{-112,-66},{-100,-54}})));
  Interfaces.RealOutput water_flow(unit="kg/s") "Water that carries the demand"
    annotation (Placement(transformation(extent={{100,54},{112,66}})));
  Interfaces.RealOutput fuel_flow(unit="kg/s") "Methane to burn"
    annotation (Placement(transformation(extent={{100,-6},{112,6}})));
  Interfaces.RealOutput efficiency(unit="1") "Heat over fuel, on the lower heating value"
    annotation (Placement(transformation(extent={{100,-66},{112,-54}})));
protected
  parameter Parameters.CondenserData data(A=A_condenser, h_rated=h_rated, R_water=R_water,
    n_rated=(air_ratio + 1)*Q_rated/(eta_boiler*LHV), c_dry=c_dry, c_vap=c_vap, c_liq=c_liq, latent=(HHV - LHV)/2)
    "The condenser as the functions take it";
  parameter Units.Temperature T_flue =
    Functions.flueTemperature((1 - eta_boiler - wall_loss)*LHV, air_ratio, c_dry, c_vap) "Gas after the boiler";
equation
  water_flow = max(heat_demand, 0)/(c_p*max(T_supply - T_return, 1e-6));
  efficiency = (air_ratio + 1)/LHV*Functions.heatPerMole(heat_demand, eta_boiler*LHV/(air_ratio + 1), T_flue,
    2/(air_ratio + 1), T_return, water_flow*c_p, data);
  fuel_flow = max(heat_demand, 0)/(efficiency*LHV)*M_CH4;
  assert(heat_demand <= 0 or T_supply > T_return, "T_supply must be above T_return while there is a heat_demand");
  annotation (defaultComponentName="firing",
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={0,0,127}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Polygon(points={{0,40},{34,-20},{26,-66},{0,-76},{-26,-66},{-34,-20},{-14,-4},{0,40}}, lineColor={191,0,0}, fillColor={255,128,0}, fillPattern=FillPattern.Solid, smooth=Smooth.Bezier),
      Text(extent={{-85,88},{85,48}}, textString="Q = demand", textColor={64,64,64}),
      Text(extent={{-150,140},{150,104}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html><p>Stands for the boiler house's own control, taken to be perfect. The condenser's heat depends on the firing,
and the firing needed depends on that heat. This block solves the two together with the condenser's own
functions, so that the plant has no algebraic loop. Give it the same parameters as the boiler and the condenser.</p>
<p>With no demand both flows are zero, and the efficiency is its limit at vanishing load.</p></html>"));
end IdealFiring;
