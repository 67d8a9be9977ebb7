within ThermalPlants.CatalyticOxidizer;
block CycleTimer "Reverses the flow at a fixed interval, and averages over each half-cycle"
  parameter Units.Time t_switch(min=1) = 90 "Time between reversals";
  parameter Units.Temperature T_start = 808.15 "Mean temperature until the first reversal" annotation (Dialog(tab="Initialization"));
  parameter Units.Ratio conversion_start = 0.828 "Mean conversion until the first reversal" annotation (Dialog(tab="Initialization"));
  Interfaces.RealInput T(unit="K", displayUnit="degC") "Temperature to average"
    annotation (Placement(transformation(extent={{-120,40},{-100,60}})));
  Interfaces.RealInput conversion(unit="1") "Conversion to average"
    annotation (Placement(transformation(extent={{-120,-60},{-100,-40}})));
  Interfaces.RealOutput T_mean(unit="K", displayUnit="degC") "Mean of T over the last complete half-cycle"
    annotation (Placement(transformation(extent={{100,50},{120,70}})));
  Interfaces.RealOutput conversion_mean(unit="1") "Mean conversion over the last complete half-cycle"
    annotation (Placement(transformation(extent={{100,-10},{120,10}})));
  Interfaces.RealOutput forward(unit="1") "1 in the first half-cycle, 0 in the second, and so on"
    annotation (Placement(transformation(extent={{100,-70},{120,-50}})));
protected
  Real T_sum(unit="K.s", start=0, fixed=true, nominal=1000) "Integral of T - T_start since the last reversal";
  Real conversion_sum(unit="s", start=0, fixed=true, nominal=100) "Integral of the conversion since the last reversal";
initial equation
  forward = 1;
  T_mean = T_start;
  conversion_mean = conversion_start;
equation
  der(T_sum) = T - T_start;
  der(conversion_sum) = conversion;
  when sample(t_switch, t_switch) then
    forward = 1 - pre(forward);
    T_mean = T_start + pre(T_sum)/t_switch;
    conversion_mean = pre(conversion_sum)/t_switch;
    reinit(T_sum, 0);
    reinit(conversion_sum, 0);
  end when;
  annotation (defaultComponentName="timer",
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={0,0,127}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Ellipse(extent={{-44,80},{44,-8}}, lineColor={64,64,64}),
      Line(points={{0,68},{0,36},{24,22}}, color={64,64,64}, thickness=0.5),
      Line(points={{-80,-76},{-80,-34},{-40,-34},{-40,-76},{0,-76},{0,-34},{40,-34},{40,-76},{80,-76}}, color={0,0,127}, thickness=0.25),
      Text(extent={{-150,150},{150,110}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html><p>A reversal is a time event. A communication step that ends on one already returns the new means.
Reversals fall on multiples of <code>t_switch</code>, so start a run at time zero.</p></html>"));
end CycleTimer;
