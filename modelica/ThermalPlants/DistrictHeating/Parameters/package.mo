within ThermalPlants.DistrictHeating;
package Parameters "Parameter sets, inherited by a component and by the plants that hold it"
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,100},{100,-100}}, radius=25, lineColor={128,128,128}, fillColor={248,248,248}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-60,45},{60,-45}}, lineColor={64,64,64}, fillColor={255,215,136}, fillPattern=FillPattern.Solid)}),
    Documentation(info="<html><p>An FMU can only set parameters that are not bound to others. So each plant inherits these sets and hands them down to its components.</p></html>"));
end Parameters;
