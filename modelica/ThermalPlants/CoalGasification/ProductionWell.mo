within ThermalPlants.CoalGasification;
model ProductionWell "Brings up the product gas and rates it, dry"
  parameter Units.MolarEnergy LHV_tar(min=0) = 1428.6e3 "Heating value counted for tar; the default is that of ethane";
  GasInlet inlet "From the seam"
    annotation (Placement(transformation(extent={{-10,-110},{10,-90}})));
  Interfaces.RealOutput heating_value(unit="J/mol") "Lower heating value of the dry gas"
    annotation (Placement(transformation(extent={{100,70},{120,90}})));
  Interfaces.RealOutput gas_flow(unit="mol/(m2.s)") "Dry gas"
    annotation (Placement(transformation(extent={{100,30},{120,50}})));
  Interfaces.RealOutput oxygen_slip(unit="mol/(m2.s)") "Unburnt oxygen"
    annotation (Placement(transformation(extent={{100,-10},{120,10}})));
  Interfaces.RealOutput T(unit="K") "Temperature of the gas"
    annotation (Placement(transformation(extent={{100,-50},{120,-30}})));
  Interfaces.RealOutput P(unit="Pa") "Pressure of the gas"
    annotation (Placement(transformation(extent={{100,-90},{120,-70}})));
equation
  gas_flow = sum(inlet.F) - inlet.F[Chemistry.H2O];
  heating_value = (inlet.F[1:7]*Chemistry.LHV + inlet.F[Chemistry.tar]*LHV_tar)/gas_flow;
  oxygen_slip = inlet.F[Chemistry.O2];
  T = inlet.T;
  P = inlet.P;
  annotation (defaultComponentName="producer",
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,20},{100,-100}}, lineColor={120,90,60}, fillColor={205,175,135}, fillPattern=FillPattern.Solid),
      Polygon(points={{100,92},{-18,92},{-18,-100},{18,-100},{18,68},{100,68},{100,92}}, lineColor={64,64,64}, fillColor={255,230,190}, fillPattern=FillPattern.Solid),
      Polygon(points={{-5,-65},{5,-65},{5,5},{13,5},{0,40},{-13,5},{-5,5},{-5,-65}}, lineColor={191,0,0}, fillColor={255,128,0}, fillPattern=FillPattern.Solid),
      Line(points={{18,40},{100,40}}, color={0,0,127}, pattern=LinePattern.Dot),
      Text(extent={{-150,135},{150,100}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html><p>The heating value is the mean over the dry gas, by mole (equation 48 of the paper).</p>
<h4>Limits</h4><p>The paper lumps higher hydrocarbons into tar and does not print its heating value. We count it
as ethane, far below the 6348 kJ/mol that its enthalpy of formation gives. So
<code>heating_value*gas_flow</code> is not a term of the energy balance.</p></html>"));
end ProductionWell;
