# The main fuse feeds the building and all six bays. The cars get what the building leaves.
format: agentnet/1
data:
  bays: {under: main}
  fuse: 63
  building: 10
readings:
  building: {max_age: 5, safe: 50}  # without the meter, the building counts at the most that it ever draws
variables:
  amps: {for: {bay: bays}, range: [0, 32], owner: "{bay}", fallback: 0}
agents:
  main:
    require:
      - sum(amps[bay] for bay in bays) <= max(0, fuse - building)
