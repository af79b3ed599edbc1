format: agentnet/1
name: evening-peak               # optional
objective: max                   # max (default): utilities. min: costs, so the worst-off has the highest
variables:
  heater: [on, off]              # a list of numbers or strings
  slot: {domain: [early, late], owner: bakery}
  kw: {range: [0, 40]}           # integers, both ends included
agents:
  bakery:
    utility:                     # terms, summed
      - {scope: [slot, heater], table: [[3, 1], [0, 2]]}     # nested in scope order
      - {scope: [slot], rows: [[early, 2]], default: 0}      # values, then the utility
      - kw / 40 if heater == 'on' else 0                     # an expression
  substation:                    # no utility: it constrains, and has no place in the vector
    require:
      - kw <= 30
