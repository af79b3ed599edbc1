# The fuse of the south row.
format: agentnet/1
data:
  bays: {under: south}
  fuse: 25
variables:
  amps: {for: {bay: bays}, range: [0, 32], owner: "{bay}", fallback: 0}
agents:
  south:
    require:
      - sum(amps[bay] for bay in bays) <= fuse
