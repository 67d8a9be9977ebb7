within ThermalPlants.DistrictHeating;
model Sink "Takes water away and reports its temperature"
  Interfaces.Inlet inlet "Water taken"
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.RealOutput T(unit="K", displayUnit="degC") "Temperature of the water"
    annotation (Placement(transformation(extent={{100,-10},{120,10}})));
equation
  T = inlet.T;
  annotation (defaultComponentName="sink",
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Ellipse(extent={{-90,90},{90,-90}}, lineColor={64,64,64}, fillColor={204,229,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-55,55},{55,-55}}, textString="T", textColor={64,64,64}),
      Text(extent={{-150,143},{150,107}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html><p>The end of a stream, with an ideal thermometer.</p></html>"));
end Sink;
