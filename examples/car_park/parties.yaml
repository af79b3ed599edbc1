# Who takes part, and which bay is behind which fuses. make_keys.py adds each party's key to a copy of this file.
format: agentnet-parties/1
coordinator:
parties:
  main: {}
  north: {}
  south: {}
  bay1: {optional: true, under: [main, north]}
  bay2: {optional: true, under: [main, north]}
  bay3: {optional: true, under: [main, north]}
  bay4: {optional: true, under: [main, south]}
  bay5: {optional: true, under: [main, south]}
  bay6: {optional: true, under: [main, south]}
