format: agentnet/1
objective: max
variables:
  slot:
    domain: [early, late]
    owner: bakery
  heater: ['on', 'off']
  kw:
    range: [0, 40]
agents:
  bakery:
    utility:
    - {scope: [slot, heater], table: [[3, 1], [0, 2]]}
    - {scope: [slot], rows: [[early, 2]], default: 0}
    - kw / 40 if heater == 'on' else 0
