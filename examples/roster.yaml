# Four nurses cover a week. Each dislikes some shifts more than others, and the most burdened should bear the least.
format: agentnet/1
name: roster
objective: min
data:
  days: [Mon, Tue, Wed, Thu, Fri, Sat, Sun]
  burden:
    A: {off: 0, early: 1, late: 2, night: 5}
    B: {off: 0, early: 3, late: 1, night: 3}
    C: {off: 0, early: 2, late: 2, night: 2}
    D: {off: 0, early: 1, late: 4, night: 4}
variables:
  shift: {for: [burden, days], domain: [off, early, late, night]}
agents:
  "nurse {n}":
    for: {n: burden}
    utility:
      - sum(burden[n][shift[n, d]] for d in days)
    require:
      - any(shift[n, d] == 'off' for d in days)
      - all(shift[n, days[i + 1]] != 'early' for i in range(6) if shift[n, days[i]] == 'night')
  ward:
    require:
      - all(all_different(shift[n, d] for n in burden) for d in days)
