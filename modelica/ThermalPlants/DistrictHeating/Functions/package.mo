within ThermalPlants.DistrictHeating;
package Functions "Heat transfer and flue-gas properties"
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,100},{100,-100}}, radius=25, lineColor={128,128,128}, fillColor={248,248,248}, fillPattern=FillPattern.Solid),
      Text(extent={{-70,70},{70,-70}}, textString="f", textColor={108,88,49})}),
    Documentation(info="<html><p>Flue-gas quantities are per mole of wet gas as it leaves the boiler, at atmospheric pressure.</p></html>"));
end Functions;
