"""Sites whose parties keep their parts: car parks at one moment, and a night's plan for cars and homes."""

from random import Random
from typing import NamedTuple

import agentnet
from benchmarks.amounts_problems import Amounts

BRANCHES = 4


class CarPark:
    """Chargers that are off or at 6 to 32 A, with 100 A for every ten, and a main fuse of 8 A for each."""

    def __init__(self, chargers: int) -> None:
        self._chance = Random(0)
        self._needs = [self._chance.randint(10, 32) for _ in range(chargers)]

    def change_a_need(self) -> str:
        """Returns the party's name."""
        car = self._chance.randrange(len(self._needs))
        self._needs[car] = self._chance.choice([need for need in range(10, 33) if need != self._needs[car]])
        return f"car{car}"

    def problem(self) -> agentnet.Problem:
        problem = agentnet.Problem(intended=["slack-limit"])
        amps = []
        for car, need in enumerate(self._needs):
            amps.append(problem.add_variable(f"amps{car}", [0, *range(6, 33)], owner=f"car{car}", fallback=0))
            problem.add_agent(f"car{car}", utility=agentnet.minimum(1, amps[car] / need))
        for start in range(0, len(amps), 10):
            problem.add_agent(f"branch{start}", require=sum(amps[start : start + 10]) <= 100)
        problem.add_agent("main", require=sum(amps) <= 8 * len(amps))
        return problem


class Car(NamedTuple):
    slots: range
    power: float  # kW
    efficiency: float
    need: int  # kWh


class Night:
    """Cars and homes with batteries, under a main fuse and four branches. Each is judged by the share of its need.

    With `least`, a car is off or draws at least so many kW. `supply` scales all fuses. With `by_variable`, a car's
    share is a private variable that a requirement bounds, and not a term.
    """

    def __init__(
        self,
        cars: int,
        slots: int,
        homes: int = 0,
        seed: int = 0,
        least: float = 0,
        supply: float = 1,
        by_variable: bool = False,
    ) -> None:
        self._chance = chance = Random(seed)
        self._slots = range(slots)
        self._hours = 24 / slots
        self._least = least
        self._by_variable = by_variable
        self._cars = [self._car() for _ in range(cars)]
        self._demands = [[round(chance.uniform(0.3, 4), 1) for _ in self._slots] for _ in range(homes)]
        self._main = [round(supply * (cars + homes) * chance.uniform(0.8, 1.4), 1) for _ in self._slots]
        self._branch = round(supply * (cars + homes) / 3, 1)

    def _car(self) -> Car:
        chance = self._chance
        count = len(self._slots)
        arrival = chance.randrange(count - count // 6)
        stay = self._slots[arrival : arrival + chance.randint(count // 6, count * 2 // 3)]
        power = chance.choice([each for each in (3.7, 7.4, 11, 22) if each >= self._least])
        return Car(stay, power, round(chance.uniform(0.85, 0.95), 2), chance.randint(8, 60))

    def change_a_need(self) -> str:
        """Returns the party's name."""
        number = self._chance.randrange(len(self._cars))
        car = self._cars[number]
        self._cars[number] = car._replace(need=self._chance.choice([n for n in range(8, 61) if n != car.need]))
        return f"car{number}"

    def _fuses(self, stays: list[range]) -> dict[str, list[tuple[list[tuple[int, int]], float]]]:
        """By keeper, for each of its limits: the pairs of a party and a slot that it adds up, and its capacity."""
        fuses: dict[str, list[tuple[list[tuple[int, int]], float]]] = {}
        for slot in self._slots:
            present = [(party, slot) for party, stay in enumerate(stays) if slot in stay]
            fuses.setdefault("main", []).append((present, self._main[slot]))
            for branch in range(BRANCHES):
                below = [(party, slot) for party, _ in present if party % BRANCHES == branch]
                fuses.setdefault(f"branch{branch}", []).append((below, self._branch))
        return {keeper: [limit for limit in limits if limit[0]] for keeper, limits in fuses.items()}

    def problem(self) -> agentnet.Problem:
        problem = agentnet.Problem(intended=["slack-limit"])
        draws = [self._add_car(problem, f"car{number}", car) for number, car in enumerate(self._cars)]
        draws += [self._add_home(problem, f"home{number}", each) for number, each in enumerate(self._demands)]
        stays = [car.slots for car in self._cars] + [self._slots] * len(self._demands)
        for keeper, limits in self._fuses(stays).items():
            rules = [sum(draws[party][slot] for party, slot in pairs) <= most for pairs, most in limits]
            problem.add_agent(keeper, require=rules)
        return problem

    def _add_draws(self, problem: agentnet.Problem, name: str, slots: range, most: float) -> dict:
        domain = agentnet.Real(0, most)
        return {slot: problem.add_variable(f"{name}_kw{slot}", domain, owner=name, fallback=0) for slot in slots}

    def _add_car(self, problem: agentnet.Problem, name: str, car: Car) -> dict:
        draws = self._add_draws(problem, name, car.slots, car.power)
        charged = round(car.efficiency * self._hours, 6) * sum(draws.values())
        utility = agentnet.minimum(1, charged / car.need)
        rules = []
        if self._by_variable:
            utility = problem.add_variable(f"{name}_served", agentnet.Real(0, 1), private=True)
            rules.append(car.need * utility <= charged)
        for slot, draw in draws.items() if self._least else ():
            on = problem.add_variable(f"{name}_on{slot}", [0, 1], private=True)
            rules += [self._least * on <= draw, draw <= car.power * on]
        problem.add_agent(name, utility=utility, require=rules)
        return draws

    def _add_home(self, problem: agentnet.Problem, name: str, demands: list[float]) -> dict:
        draws = self._add_draws(problem, name, self._slots, 9)
        served = problem.add_variable(f"{name}_served", agentnet.Real(0, 1), private=True)
        rules = []
        before = 0
        for slot, demand in enumerate(demands):
            charge = problem.add_variable(f"{name}_charge{slot}", agentnet.Real(0, 3), private=True)
            drain = problem.add_variable(f"{name}_drain{slot}", agentnet.Real(0, 3), private=True)
            level = problem.add_variable(f"{name}_level{slot}", agentnet.Real(0, 10), private=True)
            rules.append(draws[slot] == demand * served + charge - drain)
            rules.append(level == before + self._hours * (0.95 * charge - 1.05 * drain))
            before = level
        problem.add_agent(name, utility=served, require=rules)
        return draws

    def amounts(self) -> Amounts:
        """The same problem as matrices. It must have only cars, and no `least`."""
        made = Amounts([], [], [])
        columns = {}
        for number, car in enumerate(self._cars):
            served = len(made.upper)
            columns |= {(number, slot): served + 1 + at for at, slot in enumerate(car.slots)}
            made.upper.extend([1, *[car.power] * len(car.slots)])
            made.utilities.append({served: 1})
            charged = {columns[number, slot]: -round(car.efficiency * self._hours, 6) for slot in car.slots}
            made.limits.append(({served: car.need} | charged, 0))
        for limits in self._fuses([car.slots for car in self._cars]).values():
            made.limits.extend(({columns[pair]: 1 for pair in pairs}, most) for pairs, most in limits)
        return made
