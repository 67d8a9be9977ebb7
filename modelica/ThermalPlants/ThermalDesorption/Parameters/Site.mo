within ThermalPlants.ThermalDesorption.Parameters;
partial model Site "Values that burner, well and soil share"
  parameter Units.Temperature T_0 = 293.15 "Temperature of the air, the fuel and the undisturbed ground"
    annotation (Dialog(group="Site"));
  parameter Units.SpecificHeatCapacity c_f(min=0) = 1150 "Mean specific heat of flue gas"
    annotation (Dialog(group="Site"));
  parameter Units.Temperature T_start = 293.15 "Initial temperature"
    annotation (Dialog(tab="Initialization"));
  annotation (
    Documentation(info="<html><p>The specific heat is a usual mean for lean flue gas.</p></html>"));
end Site;
