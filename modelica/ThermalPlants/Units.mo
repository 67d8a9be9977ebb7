within ThermalPlants;
package Units "SI units, so that the library needs no other"
  type Temperature = Real(final unit="K", final quantity="ThermodynamicTemperature", min=0, start=288.15, nominal=300, displayUnit="degC");
  type TemperatureDifference = Real(final unit="K", final quantity="ThermodynamicTemperature", displayUnit="K");
  type Time = Real(final unit="s");
  type Length = Real(final unit="m");
  type Area = Real(final unit="m2");
  type Volume = Real(final unit="m3");
  type Velocity = Real(final unit="m/s");
  type Mass = Real(final unit="kg");
  type Density = Real(final unit="kg/m3");
  type Pressure = Real(final unit="Pa", displayUnit="kPa");
  type Energy = Real(final unit="J");
  type Power = Real(final unit="W", displayUnit="kW");
  type HeatFlowRate = Real(final unit="W", final quantity="Power", displayUnit="kW");
  type MassFlowRate = Real(final unit="kg/s");
  type VolumeFlowRate = Real(final unit="m3/s");
  type MolarFlowRate = Real(final unit="mol/s");
  type MolarFlux = Real(final unit="mol/(m2.s)");
  type MolarMass = Real(final unit="kg/mol");
  type MolarEnergy = Real(final unit="J/mol", displayUnit="kJ/mol");
  type MolarHeatCapacity = Real(final unit="J/(mol.K)");
  type SpecificEnergy = Real(final unit="J/kg");
  type SpecificHeatCapacity = Real(final unit="J/(kg.K)");
  type HeatCapacity = Real(final unit="J/K");
  type ThermalConductance = Real(final unit="W/K");
  type ThermalResistance = Real(final unit="K/W");
  type ThermalConductivity = Real(final unit="W/(m.K)");
  type CoefficientOfHeatTransfer = Real(final unit="W/(m2.K)");
  type DynamicViscosity = Real(final unit="Pa.s");
  type Diffusivity = Real(final unit="m2/s");
  type Ratio = Real(final unit="1");
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,100},{100,-100}}, radius=25, lineColor={128,128,128}, fillColor={248,248,248}, fillPattern=FillPattern.Solid),
      Text(extent={{-80,50},{80,-50}}, textString="SI", textColor={64,64,64})}),
    Documentation(info="<html><p>Display units only change how values are shown.</p></html>"));
end Units;
