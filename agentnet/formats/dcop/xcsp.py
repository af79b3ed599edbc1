"""XCSP 2.1 as FRODO writes it, and XDisCSP 1.0 with its ADCOP form."""

import logging
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import combinations
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from agentnet.formats.dcop.constraints import Dcop, cost_of
from agentnet.formats.dcop.xcsp_functional import COMPARISONS, translate
from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError, brief, suggestion
from agentnet.model.language.writing import mention, sum_text
from agentnet.model.problem import Problem
from agentnet.model.values.domain import Value

log = logging.getLogger("agentnet")

_SECTIONS = ("presentation", "agents", "domains", "variables", "relations", "predicates", "functions", "constraints")
_INTEGER = r"[-+]?\d{1,18}"


def _parsed(text: str) -> Element:
    try:
        root: Element = fromstring(re.sub(r"^(\s*)<\?xml.*?\?>", r"\1", text))  # it is decoded already
    except DefusedXmlException:
        raise InputError("the file declares XML entities, which are not expanded") from None
    except ParseError as error:
        raise InputError(f"not valid XML: {str(error).partition(':')[0]}", line=error.position[0]) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key: value.strip() for key, value in element.attrib.items()}
    if root.tag != "instance" or root.get("format") == "XCSP3":
        raise InputError(
            "XCSP3 is not supported"
            if root.tag == "instance"
            else f"expected XCSP's <instance>, but found <{root.tag}>"
        )
    return root


@contextmanager
def _inside(element: Element) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.path = (f"{element.tag} {element.get('name', '')!r}",)
        raise


def _attribute(element: Element, name: str) -> str:
    if not element.get(name):
        raise InputError(f"<{element.tag}> has no {name!r} attribute")
    return element.attrib[name]


def _text(element: Element | None) -> str:
    return "" if element is None else " ".join(element.itertext())


def _integer(token: str) -> int:
    if not re.fullmatch(_INTEGER, token):
        raise InputError(f"{brief(token)} is not an integer")
    return int(token)


def _domain_text(domain: Element) -> str:
    """The tagged notation as the abridged one."""
    words = [domain.text or ""]
    for child in domain:
        if child.tag == "interval":
            words.append(f"{_attribute(child, 'min')}..{_attribute(child, 'max')}")
        elif child.tag in ("i", "list"):
            words.append(_domain_text(child))
        else:
            raise InputError(f"<{child.tag}> is not supported in a domain")
        words.append(child.tail or "")
    return " ".join(words)


def _refuse_tags(element: Element | None, allowed: Collection[str] = ()) -> None:
    for child in () if element is None else element:
        if child.tag not in allowed:
            raise InputError(f"the tagged notation <{child.tag}> is not supported here; use the abridged one")


def _check_count(element: Element, attribute: str, count: int) -> None:
    if (stated := element.get(attribute, "")) and stated != str(count):
        log.warning("%s %r states %s=%s, but lists %d", element.tag, element.get("name"), attribute, stated[:20], count)


def _values(text: str) -> list[int] | range:
    spans = []
    for token in re.sub(r" ?\.\. ?", "..", " ".join(text.split())).split():
        low, _, high = token.partition("..")
        spans.append(range(_integer(low), _integer(high or low) + 1))
    if sum(map(len, spans)) > limits.DOMAIN_SIZE:
        raise LimitError(f"the domain has more than {limits.DOMAIN_SIZE:,} values")
    return spans[0] if len(spans) == 1 else list(dict.fromkeys(value for span in spans for value in span))


def _by_name(root: Element, *paths: str) -> dict[str, Element]:
    found: dict[str, Element] = {}
    for element in [element for path in paths for element in root.findall(path)]:
        if found.setdefault(_attribute(element, "name"), element) is not element:
            raise InputError(f"the name of {element.tag} {element.get('name')!r} is repeated")
    return found


class _Reader:
    def __init__(self, root: Element) -> None:
        self._root, self._counted = root, set[Element]()
        heading = next((each.attrib for each in root.findall("presentation")), {})
        maximize = heading.get("maximize", "false").lower()
        if maximize not in ("true", "false", "1", "0"):
            raise InputError(f"maximize must be true or false, not {brief(maximize)}")
        self._dcop = Dcop(heading.get("name", "").strip("?") or None, "max" if maximize in ("true", "1") else "min")
        self._asymmetric = heading.get("type", "").upper() == "ADCOP"
        self._definitions = _by_name(root, "relations/relation", "predicates/predicate", "functions/function")

    def read(self) -> Problem:
        self._refuse_extensions()
        domains = {}
        for name, element in _by_name(self._root, "domains/domain").items():
            with _inside(element):
                domains[name] = _values(_domain_text(element))
                _check_count(element, "nbValues", len(domains[name]))
        for name, element in _by_name(self._root, "variables/variable").items():
            with _inside(element):
                if element.get("type") == "random":
                    raise InputError("random variables are not supported")
                if (domain := _attribute(element, "domain")) not in domains:
                    raise InputError(f"unknown domain {domain!r}{suggestion(domain, domains)}")
                self._dcop.add_variable(name, domains[domain], element.get("agent") or name)
        for group in self._root.findall("constraints"):
            for element in group:
                with _inside(element):
                    self._constraint(element)
        return self._dcop.problem()

    def _refuse_extensions(self) -> None:
        for section in self._root:
            if section.tag not in _SECTIONS and (len(section) or _text(section).strip()):
                log.warning("ignored <%s>, which is no part of XCSP 2.1", section.tag)
        for tag in ("probabilities", "quantification"):
            if self._root.find(f"{tag}/*") is not None:
                raise InputError(f"<{tag}> is not supported")
        for group in self._root.findall("constraints"):
            for name, neutral in (("initialCost", "0"), ("maximalCost", "infinity")):
                if abs(cost_of(group.get(name, neutral))) != cost_of(neutral):
                    raise InputError(f"{name}={group.get(name)!r} is not supported")

    def _constraint(self, element: Element) -> None:
        scope, reference = _attribute(element, "scope").split(), _attribute(element, "reference")
        owners = self._dcop.owners_of(scope)
        if element.get("agent", "") not in ("", "PUBLIC"):
            owners = [element.attrib["agent"]]
        parameters, definition = element.find("parameters"), self._definitions.get(reference)
        _refuse_tags(parameters, COMPARISONS)
        if reference.startswith("global:"):
            for rule in self._global(reference, parameters, scope):
                self._dcop.require(rule, owners)
        elif definition is None:
            raise InputError(f"unknown reference {reference!r}{suggestion(reference, self._definitions)}")
        elif definition.tag == "relation":
            self._relation(definition, scope, owners)
        elif definition.tag == "predicate":
            self._dcop.require(self._formula(definition, _text(parameters).split() or scope), owners)
        else:
            self._dcop.add_formula(self._formula(definition, _text(parameters).split() or scope), owners)

    def _argument(self, token: str) -> str:
        if re.fullmatch(_INTEGER, token):
            return f"({int(token)})"
        self._dcop.owners_of([token])
        return mention(token)

    def _formula(self, definition: Element, actual: list[str]) -> str:
        formal, functional = (
            _text(definition.find("parameters")).split()[1::2],
            definition.find("expression/functional"),
        )
        if functional is None:
            raise InputError(
                f"{definition.get('name')!r} has no <functional> expression, and no other form is supported"
            )
        if len(formal) != len(actual):
            raise InputError(f"{definition.get('name')!r} takes {len(formal)} parameters, not {len(actual)}")
        return translate(_text(functional), dict(zip(formal, map(self._argument, actual))))

    def _global(self, reference: str, parameters: Element | None, scope: list[str]) -> list[str]:
        if reference.lower() == "global:alldifferent":
            listed = re.sub(r"[\[\]]", " ", _text(parameters)).split() or scope
            return [f"{one} != {other}" for one, other in combinations(map(self._argument, listed), 2)]
        if reference.lower() != "global:weightedsum":
            raise InputError(f"{reference} is not supported; only allDifferent and weightedSum are")
        relations = [COMPARISONS.get(each.tag) for each in (parameters if parameters is not None else ())]
        listed_terms, _, bound = _text(parameters).rpartition("]")
        pairs = [pair.split() for pair in re.findall(r"\{([^{}]*)\}", listed_terms)]
        if len(relations) != 1 or not relations[0] or not pairs or any(len(pair) != 2 for pair in pairs):
            raise InputError("weightedSum takes parameters like [ { 2 X } { 3 Y } ] <le/> 12")
        terms = [f"{_integer(weight)} * {self._argument(name)}" for weight, name in pairs]
        return [f"{sum_text(terms)} {relations[0]} {self._argument(bound.strip())}"]

    def _relation(self, relation: Element, scope: list[str], owners: list[str]) -> None:
        semantics, tuples = _attribute(relation, "semantics"), self._tuples(relation, scope)
        if semantics in ("supports", "conflicts"):
            listed = semantics == "supports"
            rows = [[*values, int(listed)] for values in tuples]
            return self._dcop.require({"scope": scope, "rows": rows, "default": int(not listed)}, owners)
        if semantics != "soft":
            raise InputError(f"the semantics {semantics!r} is not supported")
        default = cost_of(relation.attrib["defaultCost"]) if relation.get("defaultCost") else self._dcop.forbidden
        payers = [self._dcop.owners_of([name]) for name in scope] if self._asymmetric else [owners]
        if any(len(costs) != len(payers) for costs in tuples.values()):
            raise InputError(f"each tuple of {relation.get('name')!r} needs {len(payers)} cost before a colon")
        for place, payer in enumerate(payers):
            self._dcop.add_costs(scope, {values: costs[place] for values, costs in tuples.items()}, default, payer)

    def _tuples(self, relation: Element, scope: list[str]) -> dict[tuple[Value, ...], list[float]]:
        """A cost carries forward until the next. A relation may list values that this scope's domains lack."""
        found: dict[tuple[Value, ...], list[float]] = {}
        costs: list[float] = []
        domains = [self._dcop.domains[name] for name in scope]
        entries = list(filter(str.strip, _text(relation).split("|")))
        _refuse_tags(relation)
        if relation not in self._counted:
            self._counted.add(relation)
            _check_count(relation, "nbTuples", len(entries))
        for entry in entries:
            before, colon, after = entry.rpartition(":")
            costs = list(map(cost_of, before.split())) if colon else costs
            values = tuple(map(_integer, after.split()))
            if len(values) != len(scope):
                raise InputError(
                    f"the tuple {brief(after.strip())} of {relation.get('name')!r} does not have {len(scope)} values"
                )
            if all(value in domain.values for value, domain in zip(values, domains)):
                found[values] = costs
        return found


def read_xcsp(text: str) -> Problem:
    return _Reader(_parsed(text)).read()
