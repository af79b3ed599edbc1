# Four offices share three links. Each is judged by the share of its demand that it gets, over any of its routes.
format: agentnet/1
name: bandwidth
data:
  capacity: {north: 100, south: 60, cross: 40}      # Mbit/s
  demand: {studio: 120, clinic: 50, school: 80, depot: 10}
  routes:
    studio: {direct: [north], detour: [cross, south]}
    clinic: {direct: [south]}
    school: {direct: [north, cross]}
    depot: {direct: [cross]}
variables:
  rate: {for: {office: routes, route: "routes[office]"}, real: [0, "demand[office]"]}
agents:
  "{office}":
    for: {office: routes}
    utility:
      - min(1, sum(rate[office, route] for route in routes[office]) / demand[office])
  "{link} link":
    for: {link: capacity}
    require:
      - sum(rate[o, r] for o in routes for r in routes[o] if link in routes[o][r]) <= capacity[link]
