# The fuse of the north row.
format: agentnet/1
data:
  bays: {under: north}
  fuse: 32
variables:
  amps: {for: {bay: bays}, range: [0, 32], owner: "{bay}", fallback: 0}
agents:
  north:
    require:
      - sum(amps[bay] for bay in bays) <= fuse
