model Tank "One state, so that a step costs little beside the master's own work"
  parameter Real T_start(unit="K") = 300;
  parameter Real tau(unit="s") = 200;
  parameter Real C(unit="J/K") = 1e4;
  input Real T_other(unit="K", start=300);
  input Real heat(unit="W", start=0);
  output Real T(unit="K", start=T_start, fixed=true);
equation
  der(T) = (T_other - T)/tau + (290 - T)/(10*tau) + heat/C;
end Tank;
