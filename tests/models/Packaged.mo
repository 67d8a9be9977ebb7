package Packaged "A component to put in SSP packages"
  model Lag "First-order lag between pressures in different units"
    parameter Real tau(unit="s") = 10;
    parameter Real y_start(unit="Pa") = 0;
    input Real u(unit="bar", start=1);
    output Real y(unit="Pa");
    output Real number = 4;
  protected
    Real x(start=y_start, fixed=true, nominal=1e5);
  equation
    tau*der(x) = 1e5*u - x;
    y = x;
  end Lag;
end Packaged;
