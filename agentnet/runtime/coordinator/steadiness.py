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
        """An attempt has ended so."""
        values = {name: census.domains[name][position] for name, position in ending.positions.items()}
        self._latest = (ending.result, values)

    def options_for(self, options: Options, decision: Result | None) -> Options:
        """Those of the next attempt, after that decision."""
        if not options.steady or decision is None or not decision.assignment:
            return options
        if self._latest and self._latest[0] is decision:
            self._values = self._latest[1]
        return replace(options, earlier=Earlier(self._values | decision.assignment, "last"))
