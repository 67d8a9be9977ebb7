within ThermalPlants.CatalyticOxidizer;
function burnRate "First-order rate constant per volume of bed, with the film, the pores and the kinetics"
  input Units.Temperature T "Temperature of the catalyst";
  input Real activity(unit="mol/(m3.s.Pa)") "Pre-exponential factor per volume of solid";
  input Units.TemperatureDifference T_act "Activation energy over the gas constant";
  input Units.Ratio eps "Open share of the cross-section";
  input Real a(unit="m2/m3") "Channel surface per volume of bed";
  input Real film(unit="1/m") "Sherwood number over the hydraulic diameter";
  input Units.Length L_w "Thickness of the washcoat";
  input Units.Ratio openness "Porosity of the washcoat over its tortuosity";
  input Units.Length d_pore "Diameter of the pores";
  output Real k(unit="1/s") "Overall rate constant";
protected
  Units.Diffusivity D_m "In the channel";
  Units.Diffusivity D_e "In the washcoat: molecular and Knudsen diffusion in series";
  Real k_v(unit="1/s") "Kinetic rate constant per volume of solid";
  Units.Ratio phi "Thiele modulus";
algorithm
  D_m := Air.methaneDiffusivity(T);
  D_e := openness/(1/D_m + 1/(48.5*d_pore*(T/16.04)^0.5));
  k_v := activity*exp(-T_act/T)*Air.R*T;
  phi := L_w*(k_v*(1 - eps)/(a*L_w*D_e))^0.5;
  k := 1/(1/(film*D_m*a) + phi/(tanh(phi)*(1 - eps)*k_v));
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Ellipse(extent={{-100,100},{100,-100}}, lineColor={108,88,49}, fillColor={255,215,136}, fillPattern=FillPattern.Solid),
      Text(extent={{-80,70},{80,-70}}, textString="f", textColor={108,88,49})}),
    Documentation(info="<html><p>The washcoat is a slab, with an effectiveness of tanh(&phi;)/&phi;, behind the channel's laminar film.</p></html>"));
end burnRate;
