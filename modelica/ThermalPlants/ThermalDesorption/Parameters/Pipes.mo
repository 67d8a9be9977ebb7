within ThermalPlants.ThermalDesorption.Parameters;
partial model Pipes "Values of the two pipes"
  extends Site;
  parameter Units.Mass m_W1(min=0) = 443 "Mass of the inner pipe"
    annotation (Dialog(group="Well"));
  parameter Units.Mass m_W2(min=0) = 865 "Mass of the outer pipe"
    annotation (Dialog(group="Well"));
  parameter Units.SpecificHeatCapacity c_W(min=0) = 472 "Specific heat of the pipes"
    annotation (Dialog(group="Well"));
  parameter Units.Ratio eta_W(min=0, max=1) = 0.9 "Effectiveness of each pass of the flue gas along a pipe"
    annotation (Dialog(group="Well"));
  parameter Units.Ratio eps(min=0, max=1) = 0.35 "Emissivity of the pipes"
    annotation (Dialog(group="Well"));
  parameter Units.Area A_1(min=0) = 11.369 "Outside surface of the inner pipe"
    annotation (Dialog(group="Well"));
  parameter Units.Area A_2(min=0) = 21.991 "Inside surface of the outer pipe"
    annotation (Dialog(group="Well"));
  parameter Units.ThermalResistance R_Ws(min=0) = 0.01786 "Resistance from the outer pipe to the soil (calibrated)"
    annotation (Dialog(group="Well"));
  annotation (
    Documentation(info="<html><p>From the paper's Tables A1 and A2. <code>R_Ws</code> is calibrated on the 24.8 days of the baseline's phase 2.</p></html>"));
end Pipes;
