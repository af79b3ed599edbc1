"""What an agent keeps from pass to pass: its part, its factors and its share of the latest decision."""

from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from msgspec.structs import replace

from agentnet.model.aims import aim_value
from agentnet.model.errors import InputError, RunError
from agentnet.model.fairness.scores import score_of
from agentnet.model.fairness.standing import Footing, check_size, prepared, priced
from agentnet.model.options import Disclosure
from agentnet.model.problem import Part
from agentnet.model.values.numbers import Rational
from agentnet.planning.factors import Factor, Utility, factors_of, registration_of
from agentnet.planning.pieces import split
from agentnet.planning.policy import NO_POLICY, Policy
from agentnet.planning.shapes import Doubts, Outline
from agentnet.protocol.declaration import Declaration


def no_keys() -> bytes:
    raise RunError("this runtime gives no keys for a secret run")


Recall = Callable[[int], Sequence[float]]


def no_past(rounds: int) -> Sequence[float]:
    return ()


class Precautions(NamedTuple):
    """For a secret run. An agent accepts only these `trustees`, if it names any, and no two among its `housemates`.

    Those are the agents of its process, or None in a rehearsal. Nor may two have the same of the pinned `keys`. The
    `policy` of its parties file holds for runs of any level.
    """

    fresh_key: Callable[[], bytes] = no_keys
    trustees: tuple[str, ...] = ()
    housemates: frozenset[str] | None = None
    policy: Policy = NO_POLICY
    keys: Mapping[str, str] = MappingProxyType({})


class Sealed(NamedTuple):
    """How a secret run ended, as the agent itself saw it. `execution` tells that computation from any other."""

    feasible: bool
    trustees: list[str]
    execution: str


NO_PRECAUTIONS = Precautions()


class Party:
    """`own` is its part as it was written, and `part` as algorithms see it. `recall` gives its last utilities.

    In `warm_starts` an algorithm may leave hints for the party's next run. A host keeps them from round to round.

    An `objection` is a fault that depends on its secret numbers. It is raised only once the trustees have agreed on
    the round's terms, or else a coordinator could probe those numbers with false terms.
    """

    __slots__ = (
        *("is_scaled", "_outline", "_unpriced", "_factors", "footing", "kept", "recall", "own", "part", "positions"),
        *("declaration", "objection", "precautions", "registration", "sealed", "warm_starts"),
    )

    def __init__(
        self,
        part: Part,
        reveals: bool,
        disclose: Disclosure,
        precautions: Precautions = NO_PRECAUTIONS,
        footing: Footing | None = None,
        past: Sequence[float] = (),
        recall: Recall = no_past,
        warm_starts: dict[type, Any] | None = None,
    ) -> None:
        claim = precautions.policy.claim_of(part.name, part.claim)
        self.own = part if claim == part.claim else part._replace(claim=claim)
        self.precautions = precautions
        self.recall = recall
        self.warm_starts = {} if warm_starts is None else warm_starts
        self.declaration: Declaration | None = None  # from its host, which knows the part as it was registered
        self._take(footing, past, reveals, disclose)

    def prepare(self, footing: Footing, past: Sequence[float]) -> None:
        self._take(footing, past, self.registration.reveals, self.registration.disclose)

    def _take(self, footing: Footing | None, past: Sequence[float], reveals: bool, disclose: Disclosure) -> None:
        self.objection: InputError | None = None
        if footing:
            self._check_size(footing, past, is_secret=disclose == "secret")
        self.part = prepared(self.own, footing, past) if footing else self.own
        self.footing = footing
        self.is_scaled = footing is not None and footing.scales(past)
        self._unpriced = self.part
        self._register(reveals, disclose)

    def _check_size(self, footing: Footing, past: Sequence[float], is_secret: bool) -> None:
        if not is_secret or self.precautions.housemates is None:
            check_size(self.own, footing, past)
            return
        try:
            # A past shrinks the utility's share of the standing. If that could make it fit, the coordinator could
            # probe its size by varying --remember.
            check_size(self.own, footing, past=())
            check_size(self.own, footing, past)
        except InputError as error:
            self.objection = error

    def set_price(self, price: Rational | None) -> None:
        """For a lottery: its standing counts that many times, until the price is taken off."""
        if price is not None or self.part is not self._unpriced:
            self.part = self._unpriced if price is None else priced(self._unpriced, price)
            self._register(self.registration.reveals, self.registration.disclose)

    def _register(self, reveals: bool, disclose: Disclosure) -> None:
        """Start afresh from the present `part`."""
        self.registration = registration_of(self.part, reveals, disclose)
        self._factors: list[Factor] | None = None
        trustees, policy = self.precautions.trustees, self.precautions.policy
        if trustees or policy is not NO_POLICY:
            under = policy.under.get(self.own.name, ())
            digest = policy.digest_of_claims()
            self.registration = replace(self.registration, trustees=trustees, under=under, digest_of_claims=digest)
        self.positions: dict[str, int] = {}
        self.sealed: Sealed | None = None
        self.kept: dict[type, Any] = {}  # by algorithms, from pass to pass
        self._outline: Outline | None = None

    @property
    def factors(self) -> list[Factor]:
        """They are made when first asked for, since an open method needs none."""
        if self._factors is None:
            self._factors = factors_of(self.part)
        return self._factors

    @property
    def doubts(self) -> Doubts | None:
        """Those about its numbers that it may tell."""
        if not self._factors or self.registration.disclose == "secret":
            return None
        first = self._factors[0]
        return first.doubts if type(first) is Utility else None

    def forget_doubts(self) -> None:
        if self._factors and isinstance(self._factors[0], Utility):
            self._factors[0].doubts = None

    def split(self, memory_limit: int) -> Outline:
        agent = self.registration
        wholes_and_terms = self.factors[: agent.term_numbers().stop]
        pieces, self._outline = split(self.part, wholes_and_terms, agent, memory_limit)
        self._factors = wholes_and_terms + pieces
        return self._outline

    def size(self, name: str) -> int:
        """Of a variable or a partial sum."""
        domain = self.part.domains.get(name)
        return self._outline.partial_sums[name] if domain is None and self._outline else len(domain or ())

    def checked_score(self) -> float | None:
        """The standing of its positions, once they are found to meet its requirements."""
        return score_of(self.part, self.positions)

    def unpriced_score(self) -> float | None:
        return score_of(self._unpriced, self.positions)

    def own_score(self, standing: float | None) -> float | None:
        """The utility of those positions."""
        if not self.is_scaled:
            return standing
        return score_of(self.own._replace(require=()), moved(self.positions, self.part, self.own))

    def aim_value(self) -> float | None:
        """What its aim comes to at its positions, as the aim is written."""
        return aim_value(self.part, self.values(self.positions)) if self.part.aim else None

    def values(self, positions: Mapping[str, int]) -> dict[str, Any]:
        """Another agent's variable can pass through a node, and only its position is known here."""
        domains = self.part.domains
        return {name: domains[name].values[at] if name in domains else f"#{at}" for name, at in positions.items()}


def moved(positions: Mapping[str, int], source: Part, target: Part) -> dict[str, int]:
    """The same values, in another order of the same part. Those of other variables are left out."""
    ours, theirs = source.domains, target.domains
    return {
        name: at if ours[name] is theirs[name] else theirs[name].position(ours[name].values[at])
        for name, at in positions.items()
        if name in ours
    }
