format: agentnet/1
objective: max
variables:
  ground_heat:
    range: [0, 4]
    fallback: 0
  middle_heat:
    range: [0, 4]
    fallback: 0
  attic_heat:
    range: [0, 4]
    fallback: 0
agents:
  boiler:
    require:
    - ground_heat + middle_heat + attic_heat <= 6
