"""Sites with nested limits: car parks of any size, small sites of every kind, and a plain dynamic program for parks."""

import random
from fractions import Fraction

OFF_OR_6_TO_32 = [0, *range(6, 33)]
SMALL_DOMAINS = [[0, 2, 3], [0, 1, 2], [0, 3], [-2, 0, 1], [0, 0.5, 1.5], [4, 1, 2], [2], ["off", "eco", "full"]]


class Park:
    """Chargers that each want their `needs`. Each of the `sizes` is how many lie under one fuse, innermost first."""

    def __init__(self, chargers, amps_each=8, sizes=(10,), amps=OFF_OR_6_TO_32, seed=0):
        chance = random.Random(seed)
        self.amps = list(amps)
        self.needs = [chance.randint(max(amps) // 3, max(amps)) for _ in range(chargers)]
        self.main = self._fuse(range(chargers), amps_each, sizes)

    def _fuse(self, chargers, amps_each, sizes):
        """Its chargers, its limit and its inner fuses, which allow a little more for each charger."""
        inner = []
        if sizes:
            groups = [chargers[first : first + sizes[-1]] for first in range(0, len(chargers), sizes[-1])]
            inner = [self._fuse(group, amps_each + 1, sizes[:-1]) for group in groups]
        return chargers, amps_each * len(chargers), inner

    def document(self):
        variables = {}
        agents = {}
        for number, need in enumerate(self.needs):
            variables[f"amps{number}"] = {"domain": self.amps, "owner": f"car{number}", "fallback": 0}
            agents[f"car{number}"] = {"utility": [f"min(1, amps{number} / {need})"]}
        fuses = [self.main]
        for number, (chargers, limit, inner) in enumerate(fuses):
            total = " + ".join(f"amps{charger}" for charger in chargers)
            agents[f"fuse{number}"] = {"require": [f"{total} <= {limit}"]}
            fuses += inner
        return {"format": "agentnet/1", "variables": variables, "agents": agents}

    def fairest(self, weights=None):
        """The leximin vector of the utilities over their weights, from sorted lists with an entry for every amount."""
        weights = weights or [1] * len(self.needs)

        def charger_table(number):
            utilities = {amps: min(1, Fraction(amps, self.needs[number])) for amps in self.amps}
            weight = weights[number]
            # Of two with the same quotient, the heavier is the worse off.
            return {amps: [(float(utility / weight), -weight)] for amps, utility in utilities.items()}

        def fuse_table(chargers, limit, inner):
            best = {0: []}
            for table in [fuse_table(*each) for each in inner] or map(charger_table, chargers):
                joined = {}
                for used, vector in best.items():
                    for amps, more in table.items():
                        if used + amps <= limit:
                            joined[used + amps] = max(joined.get(used + amps, []), sorted(vector + more))
                best = joined
            return best

        return [round(quotient, 9) for quotient, _ in max(fuse_table(*self.main).values())]


def small_site(seed):
    """A document that brute force can solve, whose requirements are nested limits of every kind."""
    return _SmallSite(random.Random(seed)).document()


class _SmallSite:
    def __init__(self, chance):
        self._chance = chance
        self._variables = {}
        self._agents = {}
        self._summands = {}  # what each variable adds to a sum, as text
        self._amounts = {}  # and the numbers that this can be

    def document(self):
        chance = self._chance
        loads = [self._load(f"car{number}") for number in range(chance.randint(2, 4))]
        split = chance.choice([0, 0, 0, 2])
        for group in (loads[:split], loads[split:]):
            if group:
                self._limits_over(group)
        if chance.random() < 0.1:
            self._add("idle", "utility", "0.5")
        objective = chance.choice(["max", "max", "min"])
        return {"format": "agentnet/1", "objective": objective, "variables": self._variables, "agents": self._agents}

    def _add(self, agent, key, term):
        self._agents.setdefault(agent, {}).setdefault(key, []).append(term)

    def _variable(self, name):
        domain = self._chance.choice(SMALL_DOMAINS)
        self._variables[name] = domain
        if "eco" in domain:
            self._summands[name] = f"({name} == 'eco') + 3 * ({name} == 'full')"
            self._amounts[name] = [0, 1, 3]
        elif self._chance.random() < 0.1:
            self._summands[name] = f"min({name}, 2)"
            self._amounts[name] = [min(value, 2) for value in domain]
        else:
            weight = self._chance.choice([1, 1, 1, 3, 0.23, -1, 0])
            self._summands[name] = f"{weight} * {name}"
            self._amounts[name] = [weight * value for value in domain]
        return name

    def _utility_of(self, name):
        chance = self._chance
        domain = self._variables[name]
        if "eco" in domain or chance.random() < 0.5:
            cells = [0, 1, 1, 2, 2, 3, 0.25, -1, 10**12]
            table = [None if chance.random() < 0.05 else chance.choice(cells) for _ in domain]
            return {"scope": [name], "table": table}
        return chance.choice(["min(1, {} / 3)", "{}", "-abs({} - 2)"]).format(name)

    def _load(self, agent):
        """The variables of one load that limits may mention."""
        chance = self._chance
        name = self._variable(f"{agent}_amps")
        kind = chance.choice(["plain"] * 4 + ["bare", "private", "two", "shared", "cable"])
        if kind != "bare":
            self._add(agent, "utility", self._utility_of(name))
        if kind == "private":
            self._variables[f"{agent}_on"] = [0, 1]
            self._add(agent, "utility", f"0.5 * {agent}_on")
            self._add(agent, "require", f"{agent}_on or {self._summands[name]} <= 0.5")
        if kind == "shared":
            self._add(f"{agent}_owner", "utility", self._utility_of(name))
        if kind == "cable":
            self._add(f"{agent}_cable", "require", f"{name} != {chance.choice(self._variables[name])!r}")
        if kind == "two":
            other = self._variable(f"{agent}_pump")
            self._add(agent, "utility", self._utility_of(other))
            return [name, other]
        return [name]

    def _limits_over(self, loads):
        chance = self._chance
        for _ in range(chance.choice([1, 1, 1, 2])):
            keeper = chance.choice(["main", "main", "branch", "garage", "car0"])
            self._add(keeper, "require", self._limit_on([name for load in loads for name in load]))
        split = chance.randint(0, len(loads) - 1)
        for group in (loads[:split], loads[split:]):
            if 0 < len(group) < len(loads) and chance.random() < 0.7:
                self._limits_over(group)

    def _limit_on(self, names):
        """Its edge is near an amount that the sum can have."""
        chance = self._chance
        factor = chance.choice([1, 1, 1, 2, 0.1, -1])
        constant = chance.choice([0, 0, 1.5])
        total = f"{factor} * ({' + '.join(self._summands[name] for name in names)}) + {constant}"
        amount = factor * sum(chance.choice(self._amounts[name]) for name in names) + constant
        low = round(amount - abs(factor) * chance.choice([0, 1, 3]), 6)
        high = round(amount + abs(factor) * chance.choice([0, 1, 3]), 6)
        forms = [f"{total} <= {high}", f"{high} >= {total}", f"{total} < {high}", f"not {total} > {high}"] * 2
        forms += [f"{total} >= {low}", f"{low} <= {total} <= {high}", f"{total} == {round(amount, 6)}"]
        return chance.choice(forms)
