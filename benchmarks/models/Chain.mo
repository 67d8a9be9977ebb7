model Chain "Masses on hardening springs: a step that takes milliseconds"
  parameter Integer n = 60;
  input Real u(start=0);
  output Real y = x[1];
  Real x[n](start={sin(i) for i in 1:n}, each fixed=true);
  Real v[n](each start=0, each fixed=true);
equation
  der(x) = v;
  for i in 1:n loop
    der(v[i]) = 1e3*((if i == 1 then 0.01*u else x[i - 1]) - 2*x[i] + (if i == n then 0 else x[i + 1]) - x[i]^3);
  end for;
end Chain;
