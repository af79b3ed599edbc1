# One charge point. A car charges at 6 A or more, or not at all.
format: agentnet/1
data:
  plugged: 0
  currents: [0, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]
variables:
  amps: {for: [[bay3]], domain: currents, owner: bay3, fallback: 0, dwell: 30}
agents:
  bay3:
    utility:
      # To charge at all counts far more than the current does, so no car is switched off while all of them fit.
      - (amps['bay3'] > 0) + amps['bay3'] / 1000
      # An empty bay counts as a little served. So its next car starts soon, and yet takes no other car's whole share.
      - 0.2 * (1 - plugged)
    require:
      - amps['bay3'] <= max(currents) * plugged
