"""The patterns of `--freeze`: a variable's name, a family's name, or one with indices such as `shift[*,mon..wed]`."""

from collections.abc import Collection, Sequence

from agentnet.model.errors import InputError, brief, suggestion
from agentnet.model.indexed_names import family_of, keys_of, names_like

ANY = "*"
RUN = ".."


def frozen_by(patterns: Sequence[str], variables: Collection[str], earlier: Collection[str]) -> list[str]:
    """The variables that some pattern matches, and that the earlier decision has.

    A pattern that freezes nothing is a mistake, and raises `InputError`.
    """
    frozen: set[str] = set()
    for pattern in patterns:
        try:
            if not isinstance(pattern, str):
                raise InputError("a pattern is a piece of text")
            matched = [name for name in _matching(pattern.strip(), variables) if name in earlier]
            if not matched:
                raise InputError("it matches no variable that the earlier decision has")
        except InputError as error:
            raise InputError(f"cannot freeze {brief(pattern)}: {error.cause}") from None
        frozen.update(matched)
    return [name for name in variables if name in frozen]


def _matching(pattern: str, variables: Collection[str]) -> list[str]:
    if pattern in variables:
        return [pattern]
    if ANY in pattern and family_of(pattern) is None:
        return names_like(pattern, variables)
    family = (family_of(pattern) or pattern).strip()
    members = {name: keys_of(name) for name in variables if family_of(name) == family}
    if not members:
        raise InputError(f"there is no variable {brief(family)}{_hint_for(family, variables)}")
    if family_of(pattern) is None:
        return list(members)

    example = next(iter(members))
    indices = _indices_of(pattern, count=len(members[example]))
    if len(indices) != len(members[example]):
        raise InputError(f"it needs an index, or *, for each of those in {example}")
    members = {name: keys for name, keys in members.items() if len(keys) == len(indices)}
    wanted = [_keys_for(index, _in_order(list(members.values()), place)) for place, index in enumerate(indices)]
    return [name for name, keys in members.items() if all(key in own for key, own in zip(keys, wanted))]


def _hint_for(word: str, variables: Collection[str]) -> str:
    """The pattern for all that have the word as a key, or else a name that is near."""
    for name in variables:
        keys = keys_of(name)
        if word in keys:
            indices = [key if key == word else ANY for key in keys]
            return f"; did you mean {family_of(name)}[{','.join(indices)}]?"
    names = dict.fromkeys(family_of(name) or name for name in variables)
    return suggestion(word, names) or "; write a variable's name, or a pattern like shift[*,mon..wed]"


def _indices_of(pattern: str, count: int) -> list[str]:
    """A comma with a space after it may be within a key, as in `Smith, J`, or between two."""
    indices = keys_of(pattern)
    if len(indices) < count:
        indices = ",".join(indices).split(",")
    return [index.strip() for index in indices]


def _in_order(members: Sequence[Sequence[str]], place: int) -> list[str]:
    """The keys of one index, in the problem's order.

    Some members may lack some keys, as where a nurse starts late. So a new key goes after the one that it follows in
    its own row, or else before the one that follows it.
    """
    rows: dict[tuple[str, ...], list[str]] = {}
    for keys in members:
        rows.setdefault((*keys[:place], *keys[place + 1 :]), []).append(keys[place])
    ordered: list[str] = []
    for row in sorted(rows.values(), key=len, reverse=True):
        known = set(ordered)
        if known.issuperset(row):
            continue
        at = next((ordered.index(key) for key in row if key in known), len(ordered))
        for key in row:
            if key in known:
                at = ordered.index(key)
            else:
                ordered.insert(at, key)
            at += 1
    return ordered


def _keys_for(index: str, keys: list[str]) -> set[str]:
    """A run without a first key starts at the first of all, and one without a last goes on to the end."""
    if index == ANY:
        return set(keys)
    if index in keys or RUN not in index:
        return {keys[_place_of(index, keys)]}
    first, _, last = index.partition(RUN)
    start = _place_of(first, keys) if first.strip() else 0
    stop = _place_of(last, keys) if last.strip() else len(keys) - 1
    if start > stop:
        raise InputError(f"{brief(keys[start])} comes after {brief(keys[stop])}")
    return set(keys[start : stop + 1])


def _place_of(written: str, keys: list[str]) -> int:
    """A key may be in quotes, as it is in an expression."""
    for key in (written.strip(), written.strip().strip("'\"")):
        if key in keys:
            return keys.index(key)
    hint = suggestion(key, keys) or f"; its keys there go from {brief(keys[0])} to {brief(keys[-1])}"
    raise InputError(f"the variable has no key {brief(key)} in that place{hint}")
