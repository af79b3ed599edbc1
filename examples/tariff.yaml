# Two cars can both be filled overnight, in many ways. The site's aim picks the cheapest.
format: agentnet/1
name: tariff
data:
  need: {van: 14, taxi: 9}                 # kWh
  price: {22: 30, 23: 12, 0: 18, 1: 25}    # cents for a kWh, by the hour
variables:
  kwh: {for: [need, price], range: [0, 10]}
agents:
  "{car}":
    for: {car: need}
    utility:
      - min(1, sum(kwh[car, hour] for hour in price) / need[car])
  site:
    require:
      - all(sum(kwh[car, hour] for car in need) <= 10 for hour in price)
    aim:
      minimize:
        - sum(price[hour] * kwh[car, hour] for car in need for hour in price)
