"""Under `--steady`, each round is given the last decision to stay near."""

from dataclasses import replace

from agentnet.model.answers.result import Result
from agentnet.model.options import Earlier, Options
from agentnet.model.values.domain import Value
from agentnet.planning.census import Census
from agentnet.protocol.course import Ending


class Steadiness:
    """A result lists no private variable. Where an open method has chosen those too, they are remembered here."""

    def __init__(self) -> None:
        self._latest: tuple[Result, dict[str, Value]] | None = None  # of an attempt, which may not become the decision
        self._values: dict[str, Value] = {}

    def note(self, ending: Ending, census: Census) -> None:
        """Keep all values of an attempt that has just ended, in case it becomes the decision."""
        values = {name: census.domains[name][position] for name, position in ending.positions.items()}
        self._latest = (ending.result, values)

    def options_for(self, options: Options, decision: Result | None) -> Options:
        """The options for the next attempt, with the decision in force as the one to stay near."""
        if not options.steady or decision is None or not decision.assignment:
            return options
        self._adopt_if_latest(decision)
        return replace(options, earlier=Earlier(self._values | decision.assignment, "after_aims"))

    def _adopt_if_latest(self, decision: Result) -> None:
        if self._latest is not None:
            result, values = self._latest
            if result is decision:
                self._values = values
