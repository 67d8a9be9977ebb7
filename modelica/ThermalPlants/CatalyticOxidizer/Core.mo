within ThermalPlants.CatalyticOxidizer;
model Core "The oxidizer without a timer: the direction is an input"
  extends PartialOxidizer;
  Interfaces.RealInput forward(unit="1", min=0, max=1, start=1) "1 puts bed A upstream, and 0 bed B"
    annotation (Placement(transformation(extent={{-224,-124},{-196,-96}}), iconTransformation(extent={{-116,-98},{-100,-82}})));
equation
  connect(forward, reversal.forward)
    annotation (Line(points={{-210,-110},{0,-110},{0,-32}}, color={0,0,127}));
  annotation (
    Diagram(coordinateSystem(extent={{-235,-150},{235,135}})),
    Documentation(info="<html><p>It has no events, and the bed temperatures are its only states. Use it to time the reversals from outside.</p></html>"));
end Core;
