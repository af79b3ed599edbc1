"""Who and what has come or gone since the earlier decision. None of it counts as a change, but all of it is told."""

from difflib import get_close_matches
from typing import NamedTuple

from agentnet.model.answers.result import Result
from agentnet.model.problem import Problem, domains_of, terms_of
from agentnet.model.values.domain import Value

MOST_COMPARED = 200  # names on each side
ALIKE = 0.85  # by difflib's measure, which one wrong letter in seven reaches


class Turnover(NamedTuple):
    """The agents with a utility that have `joined` or `left`, and the earlier values of the `removed` variables."""

    joined: list[str]
    left: list[str]
    removed: dict[str, Value]

    def warnings(self) -> list[str]:
        """One for each who has left while someone of nearly the same name has joined."""
        return [
            f"{old!r} has left and {new!r} has joined; if they are one, give them one name, or their place is not kept"
            for old in self.left[:MOST_COMPARED]
            for new in self.joined[:MOST_COMPARED]
            if _may_be_one(old.casefold(), new.casefold())
        ]


def turnover_since(earlier: Result, problem: Problem) -> Turnover:
    """A cluster's result may keep all utilities private. Its parties then stand in for the agents that had one."""
    domains = domains_of(problem)
    before = {*earlier.parties, *earlier.utilities}
    with_utility = [name for name, (utility, _) in terms_of(problem).items() if utility]
    return Turnover(
        joined=[name for name in with_utility if name not in before] if before else [],
        left=[name for name in earlier.utilities or earlier.parties if name not in terms_of(problem)],
        removed={name: value for name, value in earlier.assignment.items() if name not in domains},
    )


def _may_be_one(old: str, new: str) -> bool:
    """Whether one name has all the words of the other, or they differ by a slip. Numbered names differ on purpose."""
    old_words = set(old.replace(",", " ").split())
    new_words = set(new.replace(",", " ").split())
    if old_words <= new_words or new_words <= old_words:
        return True
    return not any(map(str.isdigit, old + new)) and bool(get_close_matches(old, [new], 1, ALIKE))
