# A street runs on a generator. The clinic comes first, and the others share by the size of their connections.
format: agentnet/1
name: outage
data:
  need: {clinic: 30, bakery: 60, laundry: 40, kiosk: 10}
  connection: {clinic: 1, bakery: 3, laundry: 2, kiosk: 1}
  tier: {clinic: 1, bakery: 0, laundry: 0, kiosk: 0}
variables:
  kw: {for: {p: need}, range: [0, "need[p]"]}
agents:
  "{p}":
    for: {p: need}
    utility: ["kw[p]"]
    weight: "connection[p]"
    priority: "tier[p]"
  generator:
    require:
      - sum(kw[p] for p in need) <= 78
