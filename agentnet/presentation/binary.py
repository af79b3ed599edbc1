"""Variables that say yes or no, whether as 1 and 0 or in words."""

from agentnet.model.values.domain import Domain, Value

_PAIRS = ({"no", "yes"}, {"false", "true"}, {"n", "y"})
_YES = {"yes", "true", "y"}


def is_binary(domain: Domain) -> bool:
    if len(domain) != 2:
        return False
    return set(domain.values) == {0, 1} or {str(value).casefold() for value in domain.values} in _PAIRS


def is_yes(value: Value | None) -> bool:
    """Of a binary variable. None stands for one that a decision does not have."""
    return value.casefold() in _YES if isinstance(value, str) else bool(value)
