# Elect three of six. A district's utility is how many of those it approves are elected, so none is left without a voice.
format: agentnet/1
name: committee
data:
  seats: 3
  candidates: [A, B, C, D, E, F]
  approves:
    north: [A, B, C]
    east: [A, B, C]
    centre: [A, B, D]
    harbour: [A, C]
    hills: [E]
    south: [D, E, F]
variables:
  elected: {for: [candidates], domain: [0, 1]}
agents:
  "{district}":
    for: {district: approves}
    utility:
      - sum(elected[c] for c in approves[district])
  statutes:
    require:
      - sum(elected[c] for c in candidates) == seats
