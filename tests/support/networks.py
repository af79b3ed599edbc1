"""Small random problems that are networks, written in the many ways that people write them."""

import random


def _document(variables, agents):
    return {"format": "agentnet/1", "variables": variables, "agents": agents}


def _curve(chance, amount, rising=True):
    """Concave, so that it suits every criterion."""
    need = chance.randint(1, 6)
    if not rising:
        return chance.choice([f"-({amount}) / {need}", f"-max(0, {amount} - 1)"])
    forms = [
        "({0}) / {1}",
        "0.1 * ({0}) + {1}",
        "min(1, ({0}) / {1})",
        "min(2 * ({0}), {0} + {1})",
        "-max(0, {1} - ({0}))",
    ]
    return chance.choice(forms).format(amount, need)


def _limit(chance, terms, most):
    symbol = chance.choice(["<=", "<=", "<=", "<", "==", ">="])
    weight = chance.choice(["", "", "0.7 * "])
    bound = round(chance.randint(1, max(1, most)) * (0.7 if weight else 1), 1)
    return f"{' + '.join(weight + term for term in terms)} {symbol} {bound}"


def _nested(chance, names):
    yield names
    if len(names) > 2:
        cut = chance.randint(1, len(names) - 1)
        yield from _nested(chance, names[:cut])
        yield from _nested(chance, names[cut:])


def fuses(chance):
    names = [f"x{number}" for number in range(chance.randint(2, 5))]
    variables = {name: {"range": [chance.randint(-1, 1), chance.randint(1, 3)]} for name in names}
    mixed = chance.random() < 0.3
    agents = {f"a{name}": {"utility": [_curve(chance, name, not mixed or chance.random() < 0.5)]} for name in names}
    if chance.random() < 0.3:
        agents["ax0"]["utility"] = [chance.choice(["3 - (x0 - 2) ** 2", "-abs(x0 - 1)", "7"])]
    for number, group in enumerate(_nested(chance, names)):
        if chance.random() < 0.8:
            agents[f"fuse{number}"] = {"require": [_limit(chance, group, 2 * len(group))]}
    return _document(variables, agents)


def mesh(chance):
    variables = {f"use{bus}": {"range": [0, 2]} for bus in range(3)} | {"source": [0, 1, 2, 3, 4]}
    coming, going = [["source"], [], []], [[f"use{bus}"] for bus in range(3)]
    for one, other in ((0, 1), (1, 2), (2, 0)):
        variables[f"f{one}{other}"] = {"range": [chance.randint(-1, 0), chance.randint(0, 2)]}
        going[one].append(f"f{one}{other}")
        coming[other].append(f"f{one}{other}")
    agents = {
        f"bus{bus}": {
            "utility": [_curve(chance, f"use{bus}")],
            "require": [chance.choice(["{} == {}", "{1} == {0}", "{} >= {}"]).format(*map(" + ".join, sides))],
        }
        for bus, sides in enumerate(zip(coming, going))
    }
    return _document(variables, agents)


def hours(chance):
    cars, slots = range(chance.randint(2, 3)), range(2)
    variables = {f"p{car}{slot}": [0, 0.5, 1] for car in cars for slot in slots}
    agents = {f"car{car}": {"utility": [_curve(chance, f"p{car}0 + p{car}1")]} for car in cars}
    agents["site"] = {"require": [_limit(chance, [f"p{car}{slot}" for car in cars], 2) for slot in slots]}
    return _document(variables, agents)


def choices(chance):
    items, people = list("ABCD"), [f"p{number}" for number in range(chance.randint(2, 5))]
    variables = {person: chance.sample(items, chance.randint(2, 4)) for person in people}
    cell = chance.choice([lambda: chance.randint(1, 3), lambda: chance.randint(0, 999) / 100])
    agents = {
        person: {"utility": [{"scope": [person], "table": [None if chance.random() < 0.1 else cell() for _ in listed]}]}
        for person, listed in variables.items()
    }
    if chance.random() < 0.3:
        agents["mother"] = {"utility": ["2 if p0 == 'A' else 1"], "require": ["p0 != 'B'"]}
    for group in (["A"], ["B"], ["C"], ["D"], ["A", "B"]):
        takers = [f"({person} == {item!r})" for person in people for item in group]
        agents["".join(group)] = {"require": [_limit(chance, takers, 1 + len(group))]}
    return _document(variables, agents) | {"objective": chance.choice(["max", "min"])}


def ticks(chance):
    """One choice each, as variables of 0 and 1."""
    people, items = range(3), range(3)
    variables = {f"t{person}{item}": [0, 1] for person in people for item in items}
    agents = {
        f"p{person}": {
            "utility": [f"{chance.randint(0, 4)} * t{person}{item}" for item in items],
            "require": [" + ".join(f"t{person}{item}" for item in items) + chance.choice([" == 1", " <= 1"])],
        }
        for person in people
    }
    agents["items"] = {"require": [_limit(chance, [f"t{person}{item}" for person in people], 2) for item in items]}
    return _document(variables, agents)


def chores(chance):
    people = ["ann", "bo", "cy"]
    variables = {f"job{job}": people for job in range(chance.randint(2, 5))}
    agents = {
        person: {"utility": [f"({job} == {person!r})" for job in variables] + [str(chance.randint(0, 2))]}
        for person in people
    }
    return _document(variables, agents) | {"objective": chance.choice(["max", "min"])}


KINDS = [fuses, mesh, hours, choices, ticks, chores]


def network_document(kind, seed):
    return kind(random.Random(seed))
