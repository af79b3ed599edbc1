# A night's plan for an energy community: five cars, three homes with batteries, and a battery that all share.
# A main fuse and two branches limit what they draw in each hour. Each party is judged by the share of its need that is met.
format: agentnet/1
name: community
data:
  hours: {range: [0, 11]}                                # from 18:00 to 06:00
  supply: [9, 8, 8, 10, 14, 24, 30, 30, 30, 30, 28, 22]       # kW that the grid can spare
  branches: {north: 17, south: 11}                       # kW
  cars:                                                  # need in kWh, power in kW
    van: {branch: north, need: 60, power: 11, parked: {range: [0, 11]}}
    taxi: {branch: north, need: 40, power: 11, parked: {range: [0, 4]}}
    coupe: {branch: south, need: 22, power: 3.7, parked: {range: [2, 11]}}
    estate: {branch: south, need: 50, power: 7.4, parked: {range: [4, 11]}}
    hatchback: {branch: north, need: 24, power: 7.4, parked: {range: [7, 11]}}
  homes:                                                 # demand in kW, and the battery's size and charge in kWh
    bakery: {branch: south, size: 10, start: 4, demand: [1, 1, 1, 1, 1, 1, 1, 1, 2, 8, 9, 9]}
    cottage: {branch: south, size: 5, start: 3, demand: [4, 4, 3, 2, 1, 1, 1, 1, 1, 1, 1, 2]}
    farm: {branch: north, size: 8, start: 2, demand: [5, 4, 3, 2, 2, 2, 2, 2, 2, 2, 4, 5]}
variables:
  charging: {for: {car: cars, hour: "cars[car]['parked']"}, real: [0, 11], owner: "{car}"}
  drawing: {for: {home: homes, hour: hours}, real: [0, 12], owner: "{home}"}
  served: {for: {home: homes}, real: [0, 1], private: true}
  storing: {for: {home: homes, hour: hours}, real: [-3, 3], private: true}     # into the home's battery
  battery: {for: hours, real: [-8, 8], owner: shared battery}                   # into the shared one
  stored: {for: hours, real: [0, 30], private: true}
agents:
  "{car}":
    for: {car: cars}
    utility:
      - min(1, sum(charging[car, h] for h in cars[car]['parked']) / cars[car]['need'])
    require:
      - all(charging[car, h] <= cars[car]['power'] for h in cars[car]['parked'])
      - sum(charging[car, h] for h in cars[car]['parked']) <= cars[car]['need']
  "{home}":
    for: {home: homes}
    utility:
      - served[home]
    require:
      - all(drawing[home, h] == homes[home]['demand'][h] * served[home] + storing[home, h] for h in hours)
      - all(0 <= homes[home]['start'] + sum(storing[home, t] for t in range(h + 1)) <= homes[home]['size'] for h in hours)
  shared battery:
    require:
      - all(stored[h] == (stored[h - 1] if h else 20) + battery[h] for h in hours)
      - stored[11] >= 10
  "{branch} fuse":
    for: {branch: branches}
    require:
      - >
        all(sum(charging[c, h] for c in cars if cars[c]['branch'] == branch and h in cars[c]['parked'])
        + sum(drawing[home, h] for home in homes if homes[home]['branch'] == branch) <= branches[branch] for h in hours)
  main fuse:
    require:
      - >
        all(sum(charging[c, h] for c in cars if h in cars[c]['parked'])
        + sum(drawing[home, h] for home in homes) + battery[h] <= supply[h] for h in hours)
