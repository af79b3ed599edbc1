# One charge point. A car charges at 6 A or more, or not at all.
format: agentnet/1
data:
  plugged: 0
  currents: [0, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]
variables:
  amps: {for: [[bay2]], domain: currents, owner: bay2, fallback: 0, dwell: 30}
agents:
  bay2:
    # An empty bay counts as having 8 A. Otherwise --remember would have it save up a claim for its next car.
    utility:
      - amps['bay2'] + 8 * (1 - plugged)
    require:
      - amps['bay2'] <= max(currents) * plugged
