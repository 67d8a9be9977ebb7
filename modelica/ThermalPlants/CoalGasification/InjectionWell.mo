within ThermalPlants.CoalGasification;
model InjectionWell "Mixes the injected air with steam from ground water"
  parameter Units.Pressure P_in(min=1e4) = 489400 "Injection pressure";
  parameter Units.Temperature T_in(min=250) = 430 "Temperature of the injected gas";
  parameter Units.Time t_ign(min=0) = 1000 "End of ignition; no steam enters until then";
  Interfaces.RealInput air(unit="mol/(m2.s)") "Air from the valve"
    annotation (Placement(transformation(extent={{-140,40},{-100,80}})));
  Interfaces.RealInput steam(unit="mol/(m2.s)") "Steam from ground water"
    annotation (Placement(transformation(extent={{-140,-80},{-100,-40}})));
  Interfaces.RealOutput steam_fraction(unit="1") "Mole fraction of steam in the mixture"
    annotation (Placement(transformation(extent={{100,50},{120,70}})));
  GasOutlet outlet "To the seam"
    annotation (Placement(transformation(extent={{-10,-110},{10,-90}})));
protected
  Units.MolarFlux F_air "Air, kept above zero because mole fractions need some flow";
  Units.MolarFlux F_steam "Steam that enters";
equation
  F_air = noEvent(max(air, 1e-6));
  // A millisecond early, so that a step which ends on t_ign has switched.
  F_steam = if time < t_ign - 1e-3 then 0 else noEvent(max(steam, 0));
  outlet.F = {0, 0, 0, F_steam, 0, 0.79*F_air, 0.21*F_air, 0};
  outlet.T = T_in;
  outlet.P = P_in;
  steam_fraction = F_steam/(F_air + F_steam);
  assert(noEvent(steam >= 0), "The steam influx is negative. Water can only enter the seam: give zero or more");
  annotation (defaultComponentName="injector",
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,20},{100,-100}}, lineColor={120,90,60}, fillColor={205,175,135}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-100,-45},{-18,-75}}, lineColor={0,127,255}, fillColor={150,200,255}, fillPattern=FillPattern.Solid),
      Polygon(points={{-100,72},{18,72},{18,-100},{-18,-100},{-18,48},{-100,48},{-100,72}}, lineColor={64,64,64}, fillColor={225,235,235}, fillPattern=FillPattern.Solid),
      Polygon(points={{-5,30},{5,30},{5,-35},{13,-35},{0,-70},{-13,-35},{-5,-35},{-5,30}}, lineColor={0,127,127}, fillColor={0,127,127}, fillPattern=FillPattern.Solid),
      Line(points={{18,60},{100,60}}, color={0,0,127}, pattern=LinePattern.Dot),
      Text(extent={{-150,130},{150,95}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html><p>Air is 79 % nitrogen and 21 % oxygen. The steam is a flow of its own,
whatever the air does, and is held back while the seam is being lit.</p></html>"));
end InjectionWell;
