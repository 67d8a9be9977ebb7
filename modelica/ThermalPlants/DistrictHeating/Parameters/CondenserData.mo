within ThermalPlants.DistrictHeating.Parameters;
record CondenserData "What the functions need to know of a condenser and its gas"
  Units.Area A "Heat-transfer area";
  Units.CoefficientOfHeatTransfer h_rated "Gas-side film coefficient at the rated gas flow";
  Units.MolarFlowRate n_rated "Rated flow of wet gas";
  Real R_water(unit="m2.K/W") "Resistance of the wall and the water film";
  Units.MolarHeatCapacity c_dry "Heat capacity of the dry gas";
  Units.MolarHeatCapacity c_vap "Heat capacity of water vapour";
  Units.MolarHeatCapacity c_liq "Heat capacity of the condensate";
  Units.MolarEnergy latent "Heat of condensation at 25 degC";
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-66,36},{66,-36}}, lineColor={64,64,64}, fillColor={255,215,136}, fillPattern=FillPattern.Solid),
      Line(points={{-66,0},{66,0}}, color={64,64,64}),
      Line(points={{0,36},{0,-36}}, color={64,64,64})}),
    Documentation(info="<html><p>Scalars only, so that an FMU allocates no memory to pass it to a function.</p></html>"));
end CondenserData;
