package Users "Models as users write them"
  type Fuel = enumeration(gas, oil);

  model Cell
    parameter Real k = 1;
    Real T(start=1, fixed=true);
  equation
    der(T) = -k*T;
  end Cell;

  model Rod "Cells & a \"source\""
    parameter Integer n(min=1, max=99) = 2;
    parameter Boolean doubled = false;
    parameter Fuel fuel = Fuel.gas annotation (Evaluate=true);
    parameter String site = "north" annotation (Evaluate=true);
    parameter Real T_ref(unit="K", min=0) = 300 annotation (Evaluate=true);
    parameter String note = "";
    parameter Real k = 0.5;
    parameter Real k_twice = 2*k;
    final parameter Real one = 1;
    parameter Real weights[:] = {1, 2};
    Cell cells[n](each k=k);
    input Real u(start=0);
    output Real total;
    output Real weight = sum(weights);
    output Real echo = T_ref + (if fuel == Fuel.oil and site <> "north" then 1000 else 0);
    output Boolean noted = note == "C:\\temp\\größe \"1\" & <2>";
  equation
    if doubled then
      total = 2*sum(cells.T) + u;
    else
      total = sum(cells.T) + u;
    end if;
    annotation (experiment(StopTime=7));
  end Rod;

  model Room "A thermostat, a when, a sample and a delay"
    output Real T(start=292, fixed=true);
    output Integer switches(start=0, fixed=true);
    output Real logged(start=0, fixed=true);
    output Real level(start=0, fixed=true);
    output Real late;
    Boolean heating(start=true, fixed=true);
    Real slow(start=0, fixed=true);
  equation
    60*der(T) = 283 - T + (if heating then 20 else 0);
    heating = T < 292.5 or pre(heating) and T < 294.5;
    when change(heating) then
      switches = pre(switches) + 1;
    end when;
    when sample(0.5, 7) then
      logged = T;
    end when;
    der(level) = 0.03;
    when level > 1.003 then
      reinit(level, 0);
    end when;
    50*der(slow) = 1 - slow;
    late = delay(slow, 25);
  end Room;
end Users;
