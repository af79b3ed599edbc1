# A shop's rota for two weeks. The days are dates, so everyone can be given a calendar.
format: agentnet/1
name: Shop rota, March
objective: min
data:
  days: [2027-03-01, 2027-03-02, 2027-03-03, 2027-03-04, 2027-03-05, 2027-03-06, 2027-03-07,
         2027-03-08, 2027-03-09, 2027-03-10, 2027-03-11, 2027-03-12, 2027-03-13, 2027-03-14]
  burden:
    Ada: {off: 0, early: 1, late: 2}
    Ben: {off: 0, early: 2, late: 1}
    Cleo: {off: 0, early: 2, late: 2}
variables:
  shift: {for: [burden, days], domain: [off, early, late]}
agents:
  "{p}":
    for: {p: burden}
    utility:
      - sum(burden[p][shift[p, d]] for d in days)
    require:
      - all(any(shift[p, days[i + k]] == 'off' for k in range(6)) for i in range(9))
  shop:
    require:
      - all(sum(shift[p, d] == s for p in burden) == 1 for d in days for s in ('early', 'late'))
