within ThermalPlants.CoalGasification;
block DelayedLag "First-order lag behind a dead time: a valve or a gas analyser"
  parameter Boolean ideal = false "Pass the input straight through" annotation (Evaluate=true);
  parameter Units.Time tau(min=0) = 10 "Time constant" annotation (Dialog(enable=not ideal));
  parameter Units.Time tau_d(min=0) = 10 "Dead time" annotation (Dialog(enable=not ideal));
  parameter Real y_start = 0 "Output at rest before the start" annotation (Dialog(tab="Initialization"));
  parameter Real y_nominal = 1 "Usual size of the signal, for the solver" annotation (Dialog(tab="Advanced"));
  Interfaces.RealInput u "Signal in"
    annotation (Placement(transformation(extent={{-140,-20},{-100,20}})));
  Interfaces.RealOutput y(nominal=y_nominal) "Signal out"
    annotation (Placement(transformation(extent={{100,-10},{120,10}})));
  Real z(nominal=y_nominal) "State of the dead time";
initial equation
  if not ideal then
    z = y_start;
    y = y_start;
  end if;
equation
  if ideal then
    z = u;
    y = u;
  else
    der(z) = 2*(u - z)/max(tau_d, 1e-6);
    der(y) = (2*z - u - y)/max(tau, 1e-6);
  end if;
  assert(ideal or min(tau, tau_d) > 0, "tau and tau_d must be positive. For no lag at all, set ideal = true");
  annotation (defaultComponentName="lag",
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={0,0,127}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Line(points={{-80,70},{-80,-60},{85,-60}}, color={160,160,160}),
      Line(points={{-80,-60},{-35,-60},{-22,-15},{-8,14},{10,35},{35,48},{80,55}}, color={0,0,127}, thickness=0.5),
      Text(extent={{-150,150},{150,110}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html><p>y/u = (1 - &tau;<sub>d</sub>s/2) / ((1 + &tau;<sub>d</sub>s/2)(1 + &tau;s)):
the dead time is in first-order Pad&eacute; form, as in the paper.</p>
<h4>Limits</h4><p>After a step the output first moves the wrong way. Clip the output, not the input,
where it must stay positive.</p></html>"));
end DelayedLag;
