function mpc = village
% A made-up feeder with a weak line to the farm, rooftop solar and an open tie.
mpc.version = '2';
mpc.baseMVA = 1;

% bus type Pd(kW) Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
  1 3   0  0 0 0 1 1 0 11 1 1.1 0.9;  % substation
  2 1  80 20 0 0 1 1 0 11 1 1.1 0.9;  % high street
  3 1  40 10 0 0 1 1 0 11 1 1.1 0.9;  % school
  4 1 120 30 0 0 1 1 0 11 1 1.1 0.9;  % dairy
  5 1 100 25 0 0 1 1 0 11 1 1.1 0.9;  % farm
  6 1 -10  0 0 0 1 1 0 11 1 1.1 0.9;  % the farm's solar roof
];

% bus Pg Qg Qmax Qmin Vg mBase status Pmax(MW) Pmin
mpc.gen = [
  1 0 0 1 -1 1 1 1 0.5 0;
];

% from to r x b rateA(MW) rateB rateC ratio angle status angmin angmax
mpc.branch = [
  1 2 0.01 0.01 0 0    0 0 0 0 1 -360 360;
  2 3 0.01 0.01 0 0    0 0 0 0 1 -360 360;
  2 4 0.01 0.01 0 0    0 0 0 0 1 -360 360;
  4 5 0.01 0.01 0 0.03 0 0 0 0 1 -360 360;
  5 6 0.01 0.01 0 0    0 0 0 0 1 -360 360;
  3 5 0.01 0.01 0 0    0 0 0 0 0 -360 360;
];

% The loads are listed in kW, and MATPOWER wants MW.
define_constants;
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
