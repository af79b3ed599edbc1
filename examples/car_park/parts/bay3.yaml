# One charge point. A car charges at 6 A or more, or not at all.
format: agentnet/1
data:
  plugged: 0
variables:
  amps: {for: [[bay3]], domain: [0, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16], owner: bay3, fallback: 0, dwell: 30}
agents:
  bay3:
    # An empty bay counts as half served. Otherwise --remember would have it save up a claim for its next car.
    utility:
      - amps['bay3'] / 16 + (1 - plugged) / 2
    require:
      - amps['bay3'] <= 16 * plugged
