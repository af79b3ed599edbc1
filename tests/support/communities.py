"""Random energy communities: cars, homes and batteries with private variables, under nested fuses."""

import random

from agentnet.formats.native.reading import problem_from


class Community:
    """Whatever is not given is drawn from the seed. With `least`, a car is off or draws at least that much."""

    def __init__(self, seed, **given):
        self._chance = chance = random.Random(seed)
        drawn = {
            "parties": chance.choice([2, 3, 5, 8]),
            "hours": chance.choice([1, 2, 4, 8]),
            "least": 0,
            "store": chance.choice([None, None, "apart", "in the fuse"]),
            "has_claims": chance.random() < 0.4,
            "must_serve": chance.choice([0, 0, 0.1, 0.3]),
            "criterion": chance.choice(["leximin", "leximin", "maximin", "maximin-sum", "sum"]),
        } | given
        self.criterion = drawn["criterion"]
        self.variables = {}
        self.agents = {}
        self._hours = range(drawn["hours"])
        self._loads = [[] for _ in self._hours]
        for number in range(drawn["parties"]):
            if chance.random() < 0.3:
                agent = self._home(number)
            else:
                agent = self._car(number, drawn["least"], drawn["must_serve"])
            if drawn["has_claims"]:
                agent["weight"] = chance.choice([1, 1, 2, 0.5])
                agent["priority"] = 0 if self.criterion == "sum" else chance.choice([0, 0, 1])
        self._fuses(drawn["parties"], drawn["store"])

    def _real(self, name, low, high, **more):
        self.variables[name] = {"real": [low, high], **more}
        return name

    def _draw(self, number, hour, low, high):
        self._loads[hour].append((number, f"kw{number}_{hour}"))
        return self._real(f"kw{number}_{hour}", low, high)

    def _car(self, number, least, must_serve):
        chance = self._chance
        arrival = chance.choice(self._hours)
        most = chance.choice([3.7, 7.4, 11])
        draws = [self._draw(number, hour, 0, most) for hour in self._hours[arrival:][: chance.randint(1, 24)]]
        share = f"0.9 * ({' + '.join(draws)}) / {chance.randint(2, 5 * len(draws))}"
        rules = [f"{share} >= {must_serve}"] if must_serve else []
        for draw in draws if least else ():
            self.variables[f"on_{draw}"] = {"domain": [0, 1], "private": True}
            rules.append(f"{least} * on_{draw} <= {draw} <= {most} * on_{draw}")
        self.agents[f"car{number}"] = {"utility": [f"min(1, {share})"], "require": rules}
        return self.agents[f"car{number}"]

    def _home(self, number):
        served = self._real(f"served{number}", 0, 1, private=True)
        flows, rules = self._battery(f"home{number}", power=2, size=4)
        for hour, flow in enumerate(flows):
            demand = round(self._chance.uniform(0.3, 4), 1)
            rules.append(f"{self._draw(number, hour, -1, 9)} == {demand} * {served} + {flow}")
        self.agents[f"home{number}"] = {"utility": [served], "require": rules}
        return self.agents[f"home{number}"]

    def _battery(self, name, power, size):
        """What it takes in each hour, and its rules."""
        level = str(size / 4)
        flows = []
        rules = []
        for hour in self._hours:
            charge = self._real(f"{name}_in{hour}", 0, power, private=True)
            drain = self._real(f"{name}_out{hour}", 0, power, private=True)
            level += f" + 0.95 * {charge} - 1.05 * {drain}"
            rules.append(f"0 <= {level} <= {size}")
            flows.append(f"{charge} - {drain}")
        return flows, rules

    def _fuses(self, parties, store):
        totals = [" + ".join([name for _, name in loads] or ["0"]) for loads in self._loads]
        main = []
        if store == "in the fuse":
            flows, main = self._battery("store", power=parties, size=2 * parties)
            totals = [f"{total} + {flow}" for total, flow in zip(totals, flows)]
        elif store == "apart":
            flows, rules = self._battery("store", power=parties, size=2 * parties)
            for hour, flow in enumerate(flows):
                draw = self._real(f"store{hour}", -parties, parties, owner="store")
                rules.append(f"{draw} == {flow}")
                totals[hour] += f" + {draw}"
            self.agents["store"] = {"require": rules}
        for total in totals:
            if total != "0":
                main.append(f"{total} <= {round(parties * self._chance.uniform(0.8, 2), 1)}")
        self.agents["main"] = {"require": main}
        for branch in range(2):
            sums = [[name for number, name in loads if number % 2 == branch] for loads in self._loads]
            self.agents[f"branch{branch}"] = {"require": [f"{' + '.join(each)} <= {parties}" for each in sums if each]}

    def document(self):
        return {"format": "agentnet/1", "variables": self.variables, "agents": self.agents}

    def problem(self):
        return problem_from(self.document())
