format: agentnet/1
objective: min
variables:
  x6:
    real: [0.1, 1000000000000000]
  x21:
    real: [0.1, 1000000000000000]
  x27:
    real: [0.1, 1000000000000000]
  x31:
    real: [0.1, 1000000000000000]
  x35:
    real: [0, 1000000000000000]
  x38:
    real: [0, 1000000000000000]
agents:
  a6:
    utility:
    - (-1) * min(1, x6 * 0.00014285714285714287)
    weight: 2
  a21:
    utility:
    - (-1) * min(1, x21 * 0.001)
    weight: 2
  a27:
    utility:
    - (-1) * min(1, x27 * 1e-05)
    weight: 2
  a31:
    utility:
    - (-1) * min(1, x31 * 0.0003333333333333333)
  a35:
    utility:
    - (-1) * min(1, x35 * 3.3333333333333335e-07)
    weight: 2
  a38:
    utility:
    - (-1) * min(1, x38 * 3.3333333333333335e-07)
    weight: 3
  l:
    require:
    - x21 + x27 + x31 + x38 <= 1567054.4
    - x6 + x31 + x38 <= 700.3
    - x21 + x35 <= 3337746.5
    - x27 <= 6.4
