format: agentnet/1
objective: max
variables:
  middle_heat:
    range: [0, 4]
    fallback: 0
agents:
  middle floor:
    utility:
    - 12 + 3 * middle_heat
