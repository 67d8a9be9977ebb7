package Symbolic "Small models that each use another part of the language"
  function film "Branches, a default argument and an early return"
    input Real flow_rate;
    input Real exponent = 0.8;
    output Real h;
  protected
    Real speed = sqrt(flow_rate^2 + 0.01);
  algorithm
    if speed < 1 then
      h := 3*speed;
      return;
    elseif speed < 2 then
      h := 3*speed^exponent;
    else
      h := 3*2^exponent + log(speed/2);
    end if;
  end film;

  function polynomial "A loop over an array of any size, and two results"
    input Real c[:];
    input Real x;
    output Real value;
    output Real slope;
  algorithm
    value := 0;
    slope := 0;
    for i in size(c, 1):-1:1 loop
      slope := slope*x + value;
      value := value*x + c[i];
    end for;
  end polynomial;

  function cubeRoot "A loop that ends when the data say so"
    input Real a;
    output Real r;
  algorithm
    r := 1 + a/3;
    while abs(r^3 - a) > 1e-13*a loop
      r := r - (r^3 - a)/(3*r^2);
    end while;
  end cubeRoot;

  function lookUp "A search with a break, and a subscript that depends on the data"
    input Real x;
    input Real table[:, 2];
    output Real y;
  protected
    Integer row = 1;
  algorithm
    for i in 2:size(table, 1) - 1 loop
      if x < table[i, 1] then
        break;
      end if;
      row := i;
    end for;
    y := table[row, 2] + (x - table[row, 1])*(table[row + 1, 2] - table[row, 2])/(table[row + 1, 1] - table[row, 1]);
  end lookUp;

  record Fluid
    Real density;
    Real c[2];
  end Fluid;

  function capacity
    input Fluid fluid;
    input Real x;
    output Real C;
  algorithm
    C := fluid.density*(fluid.c[1] + fluid.c[2]*x);
  end capacity;

  model Functions
    parameter Real c[3] = {1, 0.5, 0.25};
    parameter Real table[4, 2] = [0, 0; 0.9, 1; 1.1, 3; 3, 4];
    parameter Fluid fluid(density = 2, c = {1, 0.1});
    input Real u(start = 1.5);
    output Real y;
    Real a(start = 1, fixed = true);
    Real b(start = 2, fixed = true);
    Real value, slope;
  equation
    (value, slope) = polynomial(c, a);
    capacity(fluid, b)*der(a) = film(u) - value*slope;
    der(b) = cubeRoot(1 + b^2) - film(a, 0.6)*b;
    y = lookUp(a, table);
  end Functions;

  model Branches
    type Law = enumeration(linear, square);
    parameter Law law = Law.square;
    parameter Boolean leaky = false;
    input Real u(start = 1);
    output Real y;
    Real a(start = 1, fixed = true);
    Real b(start = 1, fixed = true);
    Real q, r;
    Boolean high = a > b and not u < 0.5;
  algorithm
    r := 0;
    for i in 1:3 loop
      r := r + sin(i*a);
    end for;
  equation
    if high then
      q = a - b;
    else
      q = 0.1*(a - b);
    end if;
    der(a) = smooth(0, noEvent(if u > 1 then u^2 else u)) - q - (if leaky then a else 0);
    der(b) = q - (if law == Law.square then b*abs(b) else b) + (if mod(time, 20) < 10 then 1 else -1);
    y = min(max(a, 0.9), 1.1) + atan2(a, b) - 2^(-a) + sign(a - b)*tanh(r) + semiLinear(a - b, 2, 3);
  end Branches;

  model Arrays
    parameter Integer n = 4;
    parameter Real length = 2;
    parameter Real dx = length/n;
    parameter Real k[n] = {1/(i*dx) for i in 1:n};
    parameter Real A[2, 2] = [-1, 0.5; 0.25, -2];
    input Real u[2](start = {1, 2});
    output Real T[n](start = linspace(1, 2, n), each fixed = true);
    output Real first = T[1];
    output Real hottest = max(T);
    output Real norm = sqrt(T*T);
    Real z[2](each start = 1, each fixed = true);
  equation
    der(T) = k .* (cat(1, {u[1]}, T[1:end - 1]) - T) - fill(sqrt(sum(T[i]^2 for i in 1:n)), n);
    der(z) = A*z + u*min(T);
  end Arrays;

  type Direction = enumeration(ahead, back);

  function fluidAt
    input Real x;
    output Fluid fluid;
  algorithm
    fluid.density := 2*x;
    fluid.c[1] := x;
    fluid.c[2] := x^2;
  end fluidAt;

  function shuffle "Slices, a matrix product and an enumeration"
    input Real x[:];
    input Direction direction;
    output Real y[size(x, 1)];
  protected
    Real powers[size(x, 1), 2];
  algorithm
    powers[:, 1] := x;
    powers[:, 2] := x .^ 2;
    y := powers*{1, 3};
    y[1:2] := {y[2], y[1]};
    y[end] := y[end] + max(x[i]*j for i in 1:size(x, 1), j in 1:2);
    if direction == Direction.back then
      y := -y;
    end if;
    assert(x[1] > 0, "x[1] is " + String(x[1]));
  end shuffle;

  function power "Recursion"
    input Real x;
    input Integer n;
    output Real y;
  algorithm
    y := if n <= 1 then x else x*power(x, n - 1);
  end power;

  model Compounds "Whole arrays and records, in equations and in an algorithm section"
    Real x[3](each start = 1, each fixed = true);
    Real z[3], slope;
    Integer gear;
    Fluid first, second;
    output Real y = capacity(first, x[2]) + capacity(second, slope) + gear*power(x[1], 3);
  algorithm
    z := 2*x;
    z[2:3] := {sum(z), z[1]^2};
    first := fluidAt(z[2]);
    if x[1] > 1 then
      gear := 1;
    else
      gear := 2;
    end if;
  equation
    second = fluidAt(x[3]);
    (, slope) = polynomial(x, 2);
    der(x) = shuffle(z, Direction.back);
  end Compounds;

  model Constrained "Index reduction, a ladder of linear equations, and an array that is states in part"
    input Real u(start = 1);
    output Real y = der(a);
    Real a(start = 1, fixed = true, stateSelect = StateSelect.always), b, q, v[5];
    Real T[3](each start = 1, fixed = {false, true, true});
  equation
    b = a^3 + a;
    der(a) = u - q;
    der(b) = q - v[3];
    v[1] + v[2] = a;
    for i in 2:4 loop
      v[i - 1] - (2 + i*a)*v[i] + v[i + 1] = 0;
    end for;
    v[5] - a*v[4] = T[3];
    T[1] = u;
    der(T[2:3]) = T[1:2] - T[2:3];
  end Constrained;

  connector Port
    Real T(unit = "K");
    flow Real Q(unit = "W");
  end Port;

  model Mass
    parameter Real C = 1000;
    Port port;
    Real T(unit = "K", start = 300);
  equation
    port.T = T;
    C*der(T) = port.Q;
  end Mass;

  model Wall
    parameter Real G = 10;
    Port a, b;
  equation
    a.Q + b.Q = 0;
    a.Q = G*(a.T - b.T);
  end Wall;

  model Heater
    input Real Q;
    Port port;
  equation
    port.Q = -Q;
  end Heater;

  model Network "Aliases, a linear loop, two masses that are one state, and units that are not SI"
    input Real power(unit = "kW", start = 1);
    output Real celsius(unit = "degC") = far.T - 273.15;
    output Real loss(unit = "W") = -second.b.Q;
    output Real imbalance = 1e3*heater.Q - 1e3*near.port.Q - 1e3*lining.port.Q - 1e3*far.port.Q "Only rounding";
    Heater heater(Q = 1000*power);
    Mass near(T(start = 320, fixed = true)), lining(C = 500), far(T(fixed = true));
    Wall first, second(G = 30);
  equation
    connect(heater.port, near.port);
    connect(near.port, lining.port);
    connect(near.port, first.a);
    connect(first.b, second.a);
    connect(second.b, far.port);
  end Network;

  model Implicit "A nonlinear equation, and a parameter that initialisation finds"
    parameter Real k(fixed = false, start = 1);
    input Real u(start = 1);
    output Real q(start = 1);
    Real level(start = 2, fixed = true);
  initial equation
    der(level) = 0;
  equation
    q + q^3 + exp(q) = 3*level;
    der(level) = k*u - q;
  end Implicit;

  model Boiler "A plant to control: a fast wall, slow water, and a film that follows the flow"
    parameter Real UA(unit = "W/K", min = 0) = 400;
    parameter Real leak(unit = "W/K") = 20;
    input Real power(unit = "W", start = 0);
    input Real draw(unit = "kg/s", start = 0.05);
    output Real T[2](each unit = "K", each start = 300, each fixed = true) "Wall and water";
    output Real T_out(unit = "K") = T[2];
    output Real heat(unit = "W") = draw*4180*(T[2] - 290);
  protected
    Real q(unit = "W") = UA*sqrt(draw/0.05)*(T[1] - T[2]);
  equation
    200*der(T[1]) = power - q - leak*(T[1] - 290);
    4e4*der(T[2]) = q - heat;
  end Boiler;

  model Thermostat
    Real T(start = 1, fixed = true);
    Boolean on(start = true, fixed = true);
  equation
    der(T) = (if on then 3 else 0) - T;
    when {T > 2, T < 1} then
      on = T < 1.5;
    end when;
  end Thermostat;

  model Latch
    Real T(start = 1, fixed = true);
    Boolean on(start = true, fixed = true);
  equation
    on = T < 1 or pre(on) and T < 2;
    der(T) = if on then 1 else -1;
  end Latch;

  model Stepped "An equation that cannot be solved for its unknown"
    Real T(start = 1, fixed = true);
    Real q(start = 1);
  equation
    noEvent(sign(q)) = T;
    der(T) = -q;
  end Stepped;

  model Pipe
    input Real u;
    Real T(start = 1, fixed = true);
  equation
    der(T) = delay(u, 5) - T;
  end Pipe;
end Symbolic;
