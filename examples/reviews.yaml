# Each paper gets two reviewers, and nobody more than three papers. The least well matched paper comes first.
format: agentnet/1
name: reviews
data:
  reviewers: [R1, R2, R3, R4]
  fit:                            # a reviewer who is not listed has a conflict of interest
    flows: {R1: 0.9, R2: 0.4, R3: 0.7}
    privacy: {R1: 0.8, R2: 0.3, R3: 0.6, R4: 0.5}
    voting: {R1: 0.7, R3: 0.8, R4: 0.2}
    markets: {R1: 0.9, R2: 0.6, R3: 0.5, R4: 0.6}
    matching: {R2: 0.5, R3: 0.9, R4: 0.4}
variables:
  reads: {for: {paper: fit, r: "fit[paper]"}, domain: [0, 1]}
agents:
  "{paper}":
    for: {paper: fit}
    utility:
      - sum(fit[paper][r] * reads[paper, r] for r in fit[paper])
    require:
      - sum(reads[paper, r] for r in fit[paper]) == 2
  "{r}":
    for: {r: reviewers}
    require:
      - sum(reads[paper, r] for paper in fit if r in fit[paper]) <= 3
