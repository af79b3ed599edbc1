"""A requirement as its author wrote it, for a message or a sentence."""

from agentnet.model.answers.result import Requirement
from agentnet.model.errors import InputError
from agentnet.model.language.writing import for_people

LONGEST = 160  # characters
MANY_TERMS = 6


def shortened(requirement: Requirement) -> str:
    """Its text on one line. Of a long one, the start and the end, where the bound is."""
    text = for_people(requirement["text"])
    if len(text) > LONGEST:
        text = _without_middle_terms(text)
    return text if len(text) <= LONGEST else f"{text[:110]} ... {text[-45:]}"


def _without_middle_terms(text: str) -> str:
    """A sum of many terms, as an importer writes it, by its first two and its last."""
    terms = text.split(" + ")
    return " + ".join([*terms[:2], "...", terms[-1]]) if len(terms) > MANY_TERMS else text


def requirement_text(requirement: Requirement) -> str:
    """As an error would give it."""
    error = InputError(shortened(requirement), ("agents", requirement["agent"]), line=requirement["line"])
    return str(error.where(requirement["indices"]))


def requirement_in_prose(requirement: Requirement) -> str:
    """Its text, and in brackets its agent, its indices and its line."""
    place = [requirement["agent"], *[f"{name} = {value}" for name, value in requirement["indices"].items()]]
    if requirement["line"]:
        place.append(f"line {requirement['line']}")
    return f"`{shortened(requirement)}` ({', '.join(place)})"
