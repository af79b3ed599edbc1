# Three friends share a flat, and each says what each room is worth to them. Nobody may envy another's room at its rent.
format: agentnet/1
name: rent
data:
  total: 1500
  rooms: [attic, garden, box]
  worth:
    first: {attic: 700, garden: 550, box: 250}
    second: {attic: 600, garden: 600, box: 300}
    third: {attic: 650, garden: 450, box: 400}
variables:
  room: {for: [worth], domain: rooms}
  rent: {for: [rooms], real: [0, total]}
agents:
  "{friend}":
    for: {friend: worth}
    utility:
      - sum(worth[friend][r] - rent[r] for r in rooms if room[friend] == r)
    require:
      - all(worth[friend][r] - rent[r] >= worth[friend][other] - rent[other]
            for r in rooms for other in rooms if room[friend] == r and other != r)
  landlord:
    require:
      - sum(rent[r] for r in rooms) == total
      - all_different(room[friend] for friend in worth)
