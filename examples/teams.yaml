# Six volunteers each join the kitchen or the garden, or work alone. Each gains or loses by the company.
format: agentnet/1
name: Saturday's teams
display: {kind: groups}
variables:
  ada: {domain: &places [kitchen, garden, alone], owner: Ada}
  ben: {domain: *places, owner: Ben}
  cleo: {domain: *places, owner: Cleo}
  dev: {domain: *places, owner: Dev}
  eli: {domain: *places, owner: Eli}
  fay: {domain: *places, owner: Fay}
agents:
  Ada:
    utility:
      - 2 if ada == 'alone' else 5 * (ada == ben) + 3 * (ada == cleo) + (ada == 'kitchen')
  Ben:
    utility:
      - 1 if ben == 'alone' else 6 * (ben == ada) + 4 * (ben == cleo) - 2 * (ben == fay)
  Cleo:
    utility:
      - 2 if cleo == 'alone' else 4 * (cleo == ada) + 4 * (cleo == ben) + 4 * (cleo == dev)
  Dev:
    utility:
      - 0 if dev == 'alone' else 5 * (dev == cleo) + 1 * (dev == eli)
  Eli:
    utility:
      - 1 if eli == 'alone' else 3 * (eli == dev) + 2 * (eli == 'garden')
  Fay:
    utility:
      - 5 if fay == 'alone' else 2 * (fay == eli)
  organiser:
    require:
      - (ada == 'kitchen') + (ben == 'kitchen') + (cleo == 'kitchen') + (dev == 'kitchen') + (eli == 'kitchen') + (fay == 'kitchen') <= 3
      - (ada == 'garden') + (ben == 'garden') + (cleo == 'garden') + (dev == 'garden') + (eli == 'garden') + (fay == 'garden') <= 3
