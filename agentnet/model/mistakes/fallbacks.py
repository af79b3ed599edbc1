"""Fallbacks that can break a limit, alone or in a mix with decided values."""

from collections.abc import Iterator, Mapping

from agentnet.model.compile.limits import Limit, Requirements
from agentnet.model.errors import KeyPath
from agentnet.model.problem import Part, Problem, fallbacks_of, parts_of
from agentnet.model.terms.computed import Function

MOST_NAMES = 3


def danger_of_fallbacks(limit: Limit, fallbacks: Mapping[str, float], spans_parties: bool) -> str | None:
    """How these fallbacks, which are given as ranks, can break the limit. None if they cannot.

    A party falls back as a whole, so they mix with decided values only in a limit that `spans_parties`.
    """
    easiest = limit.easiest_mix()
    known = {name: fallbacks[name] for name in limit.signs if name in fallbacks}
    demanding = [name for name, rank in known.items() if limit.is_harder(name, rank, easiest[name])]
    if not demanding or not limit.holds(easiest):  # in the second case nothing meets it, so they are not to blame
        return None
    values = [f"{name} = {limit.scales[name].value(known[name])}" for name in demanding]
    listed = ", ".join(values[:MOST_NAMES])
    if len(values) > MOST_NAMES:
        listed += ", ..."
    if not limit.holds(easiest | known):
        return f"the fallbacks break `{limit.text}`, with {listed}; it can hold only while a decision is in force"
    if not spans_parties or len(limit.signs) == 1 or limit.holds(limit.hardest_mix()):
        return None
    if not limit.scales[demanding[0]].is_numeric:
        listed += ", with text counted in the order of its domain,"
    return (
        f"the fallback {listed} can break `{limit.text}` in a mix with decided values; a standing cluster has the "
        "others fall back first, but cannot if that party's equipment fails"
    )


def unsafe_fallbacks(problem: Problem) -> Iterator[tuple[KeyPath, str]]:
    """The path of each requirement that the fallbacks can break, and how."""
    if not fallbacks_of(problem):
        return
    for part in parts_of(problem):
        for number, term in enumerate(part.require):
            # A function is not called here, since it may be slow. Its agent checks it when it runs.
            if not isinstance(term, Function) and not part.fallbacks.keys().isdisjoint(term.scope):
                for danger in _dangers(part._replace(require=(term,))):
                    yield ("agents", part.name, "require", number), danger


def _dangers(part: Part) -> Iterator[str]:
    for limit in Requirements(part).limits:
        stated = [name for name in limit.signs if name in part.fallbacks]
        fallbacks = {name: limit.scales[name].rank(part.fallbacks[name]) for name in stated}
        spans_parties = any(name not in part.private and part.owners.get(name) != part.name for name in limit.signs)
        danger = danger_of_fallbacks(limit, fallbacks, spans_parties)
        if danger:
            yield danger
