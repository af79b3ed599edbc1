# Three heirs each spread 100 points over the goods. The heir who gets the fewest points should get as many as can be.
format: agentnet/1
name: estate
data:
  points: {file: estate.csv}      # points[good][heir]
  heirs: [eldest, middle, youngest]
variables:
  owner: {for: [points], domain: heirs}
agents:
  "{heir}":
    for: {heir: heirs}
    utility:
      - sum(points[good][heir] for good in points if owner[good] == heir)
