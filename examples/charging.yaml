# Four cars share a 32 A fuse overnight. Each driver's utility is the share of the needed charge that the car gets.
format: agentnet/1
name: charging
data:
  need: {van: 90, coupe: 40, estate: 60, taxi: 80}      # ampere-hours
  parked:
    van: {range: [0, 5]}
    coupe: {range: [0, 2]}
    estate: {range: [2, 5]}
    taxi: {range: [1, 4]}
variables:
  amps: {for: {car: need, hour: "parked[car]"}, domain: [0, 6, 10, 16]}
agents:
  "driver of {car}":
    for: {car: need}
    utility:
      - min(1, sum(amps[car, h] for h in parked[car]) / need[car])
  fuse:
    require:
      - all(sum(amps[car, h] for car in need if h in parked[car]) <= 32 for h in range(6))
