# Four weeks on a ward. The manager edits only the sheets beside this file, which holds the rules.
format: agentnet/1
name: Ward roster
objective: min
intended: [empty]  # a month may have no leave
data:
  period: {file: period.csv, dates: day-first}
  days: {range: ["period['first day']['date']", "period['last day']['date']"]}
  shifts: [off, early, late, night]
  answers: [yes, no]
  contracts: {file: contracts.csv}
  staff: {file: staff.csv, key: nurse, among: {contract: contracts, senior: answers, last shift: shifts}}
  cover: {file: cover.csv, key: shift, among: {shift: shifts}}
  wishes: {file: wishes.csv, key: row, dates: day-first, among: {nurse: staff, date: days, shift: shifts}}
  leave: {file: leave.csv, key: row, dates: day-first, among: {nurse: staff, from: days, to: days}}
  most_days_in_a_row: 5
  most_nights_in_a_row: 3
variables:
  shift: {for: [staff, days], domain: shifts}
agents:
  "{n}":
    for: {n: staff}
    # Someone on a longer contract is expected to bear more.
    weight: max(1, contracts[staff[n]['contract']]['shifts a week'])
    utility:
      # A night costs a point, and so does a shift at the weekend.
      - sum(shift[n, d] == 'night' for d in days)
      - sum(shift[n, d] != 'off' for d in days if weekday(d) in ('Sat', 'Sun'))
      # A wish that is not met costs its points.
      - sum(wishes[w]['points'] * (shift[n, wishes[w]['date']] != wishes[w]['shift'])
            for w in wishes if wishes[w]['nurse'] == n)

  # Each rule has an agent of its own, by whose name a message calls it.
  "leave of {n} (row {row})":
    for: {row: leave, n: "[leave[row]['nurse']]"}
    require:
      - all(shift[n, d] == 'off' for d in dates(leave[row]['from'], leave[row]['to']))
  "contract of {n}":
    for: {n: staff}
    require:
      # Over the whole period, the contract's shifts are worked, give or take one. Days of leave do not count.
      - -1 <= sum(shift[n, d] != 'off' for d in days)
              - round(contracts[staff[n]['contract']]['shifts a week'] / 7
                      * sum(not any(leave[row]['nurse'] == n and leave[row]['from'] <= d <= leave[row]['to']
                                    for row in leave) for d in days)) <= 1
      - sum(shift[n, d] == 'night' for d in days) <= contracts[staff[n]['contract']]['most nights']
  "rest of {n}":
    for: {n: staff}
    require:
      # Only another night or a day off follows a night.
      - all(shift[n, days[i]] in ('night', 'off') for i in range(len(days))
            if (shift[n, days[i - 1]] if i else staff[n]['last shift']) == 'night')
      # No early shift follows a late one.
      - all(shift[n, days[i]] != 'early' for i in range(len(days))
            if (shift[n, days[i - 1]] if i else staff[n]['last shift']) == 'late')
      # Runs of days and of nights are limited. A run may have begun in the roster before.
      - all(any(shift[n, d] == 'off' for d in days[max(0, i):i + most_days_in_a_row + 1])
            for i in range(-min(staff[n]['days in a row'], most_days_in_a_row), len(days) - most_days_in_a_row))
      - all(any(shift[n, d] != 'night' for d in days[max(0, i):i + most_nights_in_a_row + 1])
            for i in range(-min(staff[n]['nights in a row'], most_nights_in_a_row), len(days) - most_nights_in_a_row))
  "cover for {s} shifts":
    for: {s: cover}
    require:
      - all(sum(shift[n, d] == s for n in staff) >= cover[s][weekday(d)] for d in days)
  "seniors on {s} shifts":
    for: {s: "[s for s in cover if cover[s]['seniors']]"}
    require:
      - all(sum(shift[n, d] == s for n in staff if staff[n]['senior'] == 'yes') >= cover[s]['seniors'] for d in days)
