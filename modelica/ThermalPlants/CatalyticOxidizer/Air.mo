within ThermalPlants.CatalyticOxidizer;
package Air "Properties of air with a trace of methane"
  constant Units.MolarHeatCapacity R = 8.314462 "Gas constant";

  function heatCapacity "Molar heat capacity"
    input Units.Temperature T "Temperature";
    output Units.MolarHeatCapacity value "Molar heat capacity";
  algorithm
    value := 28.11 + T*(1.967e-3 + T*(4.802e-6 - 1.966e-9*T));
    annotation (Inline=true);
  end heatCapacity;

  function enthalpy "Integral of the heat capacity from 0 K"
    input Units.Temperature T "Temperature";
    output Units.MolarEnergy value "Integral of the heat capacity from 0 K";
  algorithm
    value := T*(28.11 + T*(1.967e-3/2 + T*(4.802e-6/3 - 1.966e-9/4*T)));
    annotation (Inline=true);
  end enthalpy;

  function conductivity "Thermal conductivity"
    input Units.Temperature T "Temperature";
    output Units.ThermalConductivity value "Thermal conductivity";
  algorithm
    value := 2.495e-3*T^1.5/(T + 194);
    annotation (Inline=true);
  end conductivity;

  function methaneDiffusivity "Diffusivity of methane in air"
    input Units.Temperature T "Temperature";
    output Units.Diffusivity value "Diffusivity of methane in air";
  algorithm
    value := 2.1e-5*(T/298.15)^1.75;
    annotation (Inline=true);
  end methaneDiffusivity;
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={128,128,128}, fillColor={248,248,248}, fillPattern=FillPattern.Solid, radius=25),
      Text(extent={{-80,50},{80,-50}}, textString="air", textColor={0,140,72})}),
    Documentation(info="<html><p>The usual fits at atmospheric pressure. That of the heat capacity holds up to 1800 K.</p></html>"));
end Air;
