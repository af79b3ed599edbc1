format: agentnet/1
objective: max
variables:
  ground_heat:
    range: [0, 4]
    fallback: 0
agents:
  ground floor:
    utility:
    - 12 + 4 * ground_heat
