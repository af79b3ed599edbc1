# Three flats share an old boiler that can give 6 units of heat tonight.
# The ground floor is snug and makes the most of every unit. The attic is draughty.
format: agentnet/1
name: One boiler, three flats
variables:
  ground_heat: {range: [0, 4]}
  middle_heat: {range: [0, 4]}
  attic_heat: {range: [0, 4]}
agents:
  ground floor:
    utility: [12 + 4 * ground_heat]   # degrees in the living room
  middle floor:
    utility: [12 + 3 * middle_heat]
  attic:
    utility: [10 + 2 * attic_heat]
  boiler:
    require: [ground_heat + middle_heat + attic_heat <= 6]
