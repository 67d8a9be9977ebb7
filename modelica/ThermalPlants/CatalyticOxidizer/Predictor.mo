within ThermalPlants.CatalyticOxidizer;
model Predictor "The oxidizer for a model-predictive controller: it reverses by the clock and has no discrete state"
  extends PartialOxidizer;
  parameter Units.Time t_switch(min=1) = 90 "Time between reversals: one half-cycle";
protected
  constant Units.Time lag = 1e-3 "Keeps the instant of a reversal in the half-cycle that it ends";
equation
  reversal.forward = if mod(time - lag, 2*t_switch) < t_switch then 1 else 0;
  annotation (
    Diagram(coordinateSystem(extent={{-235,-150},{235,135}})),
    Documentation(info="<html><p>The equations of <code>Plant</code> with the bed temperatures as the only states. A collocation method
evaluates the model at the end of each interval, which must still see that interval's direction.</p></html>"));
end Predictor;
