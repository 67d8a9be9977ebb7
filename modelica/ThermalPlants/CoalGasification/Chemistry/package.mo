within ThermalPlants.CoalGasification;
package Chemistry "The gases, the solids and their three reactions"
  constant Integer CO = 1 "Index of carbon monoxide";
  constant Integer CO2 = 2 "Index of carbon dioxide";
  constant Integer H2 = 3 "Index of hydrogen";
  constant Integer H2O = 4 "Index of steam";
  constant Integer CH4 = 5 "Index of methane";
  constant Integer N2 = 6 "Index of nitrogen";
  constant Integer O2 = 7 "Index of oxygen";
  constant Integer tar = 8 "Index of tar";
  constant Units.Ratio a1[8] = {0.008, 0.058, 0.083, 0.05468, 0.044, 0, 0, 0.124/9} "Gas from a mole of coal, by pyrolysis";
  constant Units.Ratio a2[8] = {0, 1, 0, 0.075, 0, 0, -1.0275, 0} "Gas from a mole of char, by oxidation";
  constant Units.Ratio a3[8] = {1, 0, 1.055, -0.98, 0, 0, 0, 0} "Gas from a mole of char, by steam gasification";
  constant Units.Ratio char_yield = 0.766 "Char from a mole of coal";
  constant Units.MolarEnergy hf[8] = 1e3*{-110.53, -393.51, 0, -241.83, -74.87, 0, 0, -228} "Enthalpies of formation";
  constant Units.MolarHeatCapacity cp[8] = {31.7, 50.0, 29.7, 38.8, 64.0, 31.4, 33.3, 400} "Mean heat capacities of the hot gases";
  constant Units.MolarEnergy LHV[7] = 1e3*{282.98, 0, 241.83, 0, 802.30, 0, 0} "Lower heating values, without tar";
  constant Units.Ratio gas_atoms[3, 8] = {{1, 1, 0, 0, 1, 0, 0, 9}, {0, 0, 2, 2, 4, 0, 0, 0.34574*9/0.124}, {1, 2, 0, 1, 0, 0, 2, 0}}
    "C, H and O in each gas; tar takes the hydrogen that the other yields leave";
  constant Units.Ratio coal_atoms[3] = {1, 0.912, 0.194} "C, H and O in coal";
  constant Units.Ratio char_atoms[3] = {1, 0.15, 0.02} "C, H and O in char";
  constant Units.MolarMass M_coal = 0.016034102 "Molar mass of coal";
  constant Units.MolarMass M_char = 0.01248218 "Molar mass of char";
  constant Units.MolarEnergy hf_coal = -46915.02 "Enthalpy of formation of coal, by Dulong's rule";
  constant Units.MolarEnergy hf_char = -4836.6 "Enthalpy of formation of char, by Dulong's rule";
  constant Units.Temperature T_ref = 298.15 "Temperature of the enthalpies of formation";
  constant Units.Pressure atm = 101325 "The rate laws take pressure in atmospheres";
  constant Units.MolarHeatCapacity R = 8.314462 "Gas constant";
  annotation (
    Icon(coordinateSystem(extent={{-100,-100},{100,100}}), graphics={
      Rectangle(extent={{-100,100},{100,-100}}, radius=25, lineColor={128,128,128}, fillColor={248,248,248}, fillPattern=FillPattern.Solid),
      Polygon(points={{-15,70},{15,70},{15,15},{60,-65},{-60,-65},{-15,15},{-15,70}}, lineColor={0,127,127}, fillColor={170,220,220}, fillPattern=FillPattern.Solid)}),
    Documentation(info="<html><p>Pyrolysis: coal &rarr; 0.766 char + gases and tar.<br>
Oxidation: char + 1.0275 O<sub>2</sub> &rarr; CO<sub>2</sub> + 0.075 H<sub>2</sub>O.<br>
Gasification: char + 0.98 H<sub>2</sub>O &harr; CO + 1.055 H<sub>2</sub>.</p>
<p>The rate constants are the paper's. The formulas of coal and char, the pyrolysis yields and the equilibrium
constant are recalled from the literature and were not checked against a source: treat them as assumed.</p></html>"));
end Chemistry;
