model Rod "Stiff conduction along a rod, from an end at the input's temperature to an end at 300 K"
  parameter Integer n = 100 "Cells";
  parameter Real diffusivity(unit="m2/s") = 0.05 "Of a rod 1 m long";
  input Real T_end(unit="K", start=300);
  output Real T_near(unit="K") = T[div(n, 10)];
  output Real T_middle(unit="K") = T[div(n, 2)];
  Real T[n](each unit="K", each start=300, each fixed=true);
equation
  for i in 1:n loop
    der(T[i]) = diffusivity*n^2*((if i == 1 then T_end else T[i - 1]) - 2*T[i] + (if i == n then 300 else T[i + 1]));
  end for;
end Rod;
