within ThermalPlants.ThermalDesorption.Parameters;
partial model Firing "Values of the fuel, the air and the burner"
  extends Site;
  parameter Units.Density rho_g(min=0) = 0.728 "Density of natural gas"
    annotation (Dialog(group="Fuel and air"));
  parameter Units.Density rho_a(min=0) = 1.29 "Density of air"
    annotation (Dialog(group="Fuel and air"));
  parameter Units.SpecificHeatCapacity c_g(min=0) = 2185 "Specific heat of natural gas"
    annotation (Dialog(group="Fuel and air"));
  parameter Units.SpecificHeatCapacity c_a(min=0) = 1000 "Specific heat of air"
    annotation (Dialog(group="Fuel and air"));
  parameter Real Q_L(unit="J/m3", min=0) = 34.539e6 "Lower heating value of natural gas"
    annotation (Dialog(group="Fuel and air"));
  parameter Real V_0(unit="m3/m3", min=0) = 9.52 "Air that just burns one volume of gas"
    annotation (Dialog(group="Fuel and air"));
  parameter Units.Mass m_b(min=0) = 25.26 "Mass of the burner wall"
    annotation (Dialog(group="Burner"));
  parameter Units.SpecificHeatCapacity c_b(min=0) = 472 "Specific heat of the burner wall"
    annotation (Dialog(group="Burner"));
  parameter Units.Ratio eta_b(min=0, max=1) = 0.7 "Flue gas temperature rise over that of the burner wall"
    annotation (Dialog(group="Burner"));
  parameter Units.ThermalResistance R_b(min=0) = 0.096 "Resistance from the burner wall to the air"
    annotation (Dialog(group="Burner"));
  annotation (
    Documentation(info="<html><p>From the paper's Table A2, whose heating value is in kJ/m<sup>3</sup> although it is labelled J/m<sup>3</sup>. The air demand is that of methane.</p></html>"));
end Firing;
