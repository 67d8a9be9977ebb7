within ThermalPlants.CatalyticOxidizer;
model Feed "Source of air with a little methane"
  Interfaces.RealInput methane_fraction(unit="1") "Mole fraction of methane"
    annotation (Placement(transformation(extent={{-120,50},{-100,70}})));
  Interfaces.RealInput normal_flow(unit="m3/s") "Flow at 273.15 K and 101325 Pa"
    annotation (Placement(transformation(extent={{-120,-10},{-100,10}})));
  Interfaces.RealInput T(unit="K", displayUnit="degC") "Temperature"
    annotation (Placement(transformation(extent={{-120,-70},{-100,-50}})));
  GasOutlet outlet "The gas"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
protected
  constant Real molar_density(unit="mol/m3") = 101325/(Air.R*273.15) "Of an ideal gas at normal conditions";
equation
  outlet.F = max(normal_flow, 0)*molar_density;
  outlet.T = T;
  outlet.y = methane_fraction;
  assert(methane_fraction <= 0.05, "A methane fraction above 0.05 is flammable. Give a mole fraction: 0.4 % is 0.004.");
  annotation (defaultComponentName="feed",
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Ellipse(extent={{-100,90},{80,-90}}, lineColor={0,140,72}, fillColor={225,243,230}, fillPattern=FillPattern.Solid),
      Polygon(points={{-55,76},{80,0},{-55,-76},{-55,76}}, lineColor={0,140,72}, fillColor={0,140,72}, fillPattern=FillPattern.Solid),
      Text(extent={{-150,140},{150,100}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html><p>A negative flow counts as zero. The mixture must be too lean to burn by itself.</p></html>"));
end Feed;
