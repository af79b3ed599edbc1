format: agentnet/1
objective: max
variables:
  attic_heat:
    range: [0, 4]
    fallback: 0
agents:
  attic:
    utility:
    - 10 + 2 * attic_heat
