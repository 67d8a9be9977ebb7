package Bench "Small models with exact solutions, for the master's tests"
  model Lag "First-order lag with no feed-through"
    parameter Real tau(unit="s", min=0) = 10;
    parameter Real y_start(unit="K") = 300;
    final parameter Real rate(unit="1/s") = 1/tau;
    input Real u(unit="K", start=300, min=200, max=500);
    output Real y(unit="K", displayUnit="degC", start=y_start, fixed=true);
    Real gap(unit="K") = u - y;
  equation
    der(y) = rate*gap;
  end Lag;

  model Gain "Direct feed-through"
    parameter Real k = 2;
    parameter Real b = 0;
    input Real u(start=0);
    output Real y;
  equation
    y = k*u + b;
  end Gain;

  model Meter "Ports in units other than SI, and an assertion"
    input Real pressure(unit="bar", start=1, max=10);
    input Real celsius(unit="degC", start=20);
    input Real power(unit="W", start=0);
    output Real pressure_out(unit="bar") = pressure;
    output Real celsius_out(unit="degC") = celsius;
    parameter Real bar(unit="bar") = 1;
    parameter Real degree(unit="degC") = 1;
    output Real raw_pressure(unit="1") = pressure/bar "The number that arrives";
    output Real raw_celsius(unit="1") = celsius/degree "The number that arrives";
    output Real energy(unit="J", start=0, fixed=true);
    output Real profile[3](each unit="K") = {1, 2, 3}*time;
  equation
    der(energy) = power;
    assert(energy < 1000, "The meter is full");
  end Meter;

  model Timer "An edge of the input resets a state, which the FMU does not declare as feed-through"
    input Real on(start=0);
    output Real z(start=0, fixed=true);
    output Real flow_rate = 2*on;
  equation
    der(z) = 1;
    when on > 0.5 then
      reinit(z, 0);
    end when;
  end Timer;

  model Mass "Half of a two-mass oscillator: on a spring to the wall, and on one to the other mass"
    parameter Real x_start = 0;
    input Real other(start=0);
    output Real x(start=x_start, fixed=true);
    Real v(start=0, fixed=true);
  equation
    der(x) = v;
    der(v) = -x + (other - x);
    annotation (experiment(Tolerance=1e-9));
  end Mass;
end Bench;
