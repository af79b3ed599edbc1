# Four weeks on a ward. The manager edits only the sheets beside this file, which holds the rules.
format: agentnet/1
name: Ward roster
objective: min
data:
  period: {file: period.csv, dates: day-first}
  days: {range: ["period['first day']['date']", "period['last day']['date']"]}
  shifts: [off, early, late, night]
  answers: [yes, no]
  contracts: {file: contracts.csv}
  staff: {file: staff.csv, among: {contract: contracts, senior: answers, last shift: shifts}}
  cover: {file: cover.csv, key: shift, among: {shift: shifts}}
  wishes: {file: wishes.csv, key: row, dates: day-first, among: {nurse: staff, date: days, shift: shifts}}
  leave: {file: leave.csv, key: row, dates: day-first, among: {nurse: staff}}
  most_days_in_a_row: 5
  most_nights_in_a_row: 3
variables:
  shift: {for: [staff, days], domain: shifts}
agents:
  "{n}":
    for: {n: staff}
    # Someone on a longer contract is expected to bear more.
    weight: contracts[staff[n]['contract']]['shifts a week']
    utility:
      # A night costs a point, and so does a shift at the weekend.
      - sum(shift[n, d] == 'night' for d in days)
      - sum(shift[n, d] != 'off' for d in days if weekday(d) in ('Sat', 'Sun'))
      # A wish that is not met costs its points.
      - sum(wishes[w]['points'] * (shift[n, wishes[w]['date']] != wishes[w]['shift'])
            for w in wishes if wishes[w]['nurse'] == n)
    require:
      # Nobody works while on leave.
      - all(shift[n, d] == 'off' for l in leave if leave[l]['nurse'] == n
            for d in dates(leave[l]['from'], leave[l]['to']) if d in days)
      # The contract's shifts are worked, give or take one. Days of leave do not count.
      - -1 <= sum(shift[n, d] != 'off' for d in days)
              - round(contracts[staff[n]['contract']]['shifts a week'] / 7
                      * sum(not any(leave[l]['nurse'] == n and d in dates(leave[l]['from'], leave[l]['to']) for l in leave)
                            for d in days)) <= 1
      - sum(shift[n, d] == 'night' for d in days) <= contracts[staff[n]['contract']]['most nights']
      # Rest: only another night or a day off follows a night, and no early shift follows a late one.
      - all(shift[n, days[i]] in ('night', 'off') for i in range(len(days))
            if (shift[n, days[i - 1]] if i else staff[n]['last shift']) == 'night')
      - all(shift[n, days[i]] != 'early' for i in range(len(days))
            if (shift[n, days[i - 1]] if i else staff[n]['last shift']) == 'late')
      # Rest: runs of days and of nights are limited. A run may have begun in the roster before.
      - all(any(shift[n, d] == 'off' for d in days[max(0, i):i + most_days_in_a_row + 1])
            for i in range(-min(staff[n]['days in a row'], most_days_in_a_row), len(days) - most_days_in_a_row))
      - all(any(shift[n, d] != 'night' for d in days[max(0, i):i + most_nights_in_a_row + 1])
            for i in range(-min(staff[n]['nights in a row'], most_nights_in_a_row), len(days) - most_nights_in_a_row))
  cover:
    require:
      - all(sum(shift[n, d] == s for n in staff) >= cover[s][weekday(d)] for d in days for s in cover)
      - all(sum(shift[n, d] == s for n in staff if staff[n]['senior'] == 'yes') >= cover[s]['seniors']
            for d in days for s in cover if cover[s]['seniors'])
