# One of three is on call each weekend. Solve it each week, with --after for the weeks before.
format: agentnet/1
name: on call
objective: min
data:
  team: [A, B, C]
variables:
  on_call: team
agents:
  "engineer {p}":
    for: {p: team}
    utility: ["on_call == p"]
