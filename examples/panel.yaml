# Choose 6 of 16 volunteers so that the panel mirrors the town. With --lottery, the lowest chance is as high as it can be.
format: agentnet/1
name: panel
data:
  seats: 6
  volunteers: {file: volunteers.csv}      # volunteers[name][column]
  quotas:                                 # the least and the most seats
    age: {young: [2, 2], middle: [2, 2], old: [2, 2]}
    area: {town: [3, 4], country: [2, 3]}
variables:
  chosen: {for: [volunteers], domain: [0, 1]}
agents:
  "{volunteer}":
    for: {volunteer: volunteers}
    utility:
      - chosen[volunteer]
  organiser:
    require:
      - sum(chosen[v] for v in volunteers) == seats
      - all(quotas[column][group][0]
            <= sum(chosen[v] for v in volunteers if volunteers[v][column] == group)
            <= quotas[column][group][1]
            for column in quotas for group in quotas[column])
