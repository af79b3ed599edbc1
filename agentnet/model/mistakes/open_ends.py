"""An unbounded model: one in which things can get better without end, because a variable has an open end."""

from collections.abc import Mapping, Sequence

from agentnet.model import limits
from agentnet.model.errors import InputError, name_list
from agentnet.model.values.domain import Domain, Value, has_open_end

NEARLY = 1 - 1e-6  # of the end, since solvers round


def check_bounded(assignment: Mapping[str, Value], domains: Mapping[str, Domain]) -> None:
    """Refuse a decision that goes as far as an open end allows."""
    names = [name for name, value in assignment.items() if _is_at_an_open_end(value, domains[name])]
    if names:
        raise unbounded(names, domains)


def unbounded(names: Sequence[str], domains: Mapping[str, Domain]) -> InputError:
    """The error for a model in which nothing stops these variables."""
    limit = "" if all(domains[name].is_real for name in names) else f" short of ±{limits.OPEN_INTEGER:,}"
    return InputError(f"the model is unbounded: nothing stops {name_list(names)}{limit}; add a bound or a requirement")


def _is_at_an_open_end(value: Value, domain: Domain) -> bool:
    end = limits.OPEN_REAL if domain.is_real else limits.OPEN_INTEGER
    return not isinstance(value, str) and abs(value) >= NEARLY * end and has_open_end(domain)
