"""What kind of decision this is, and how it was made."""

from agentnet.model.errors import name_list
from agentnet.model.fairness.lottery import ticket_for
from agentnet.model.revision import STEADY, limit_in_words
from agentnet.presentation.prose import counted, in_prose, joined, number_text, percent
from agentnet.presentation.solved import Solved
from agentnet.presentation.vocabularies import Vocabulary

MOST_LOTS = 5
MOST_AIMS = 12
_LOTTERY = "A lottery made the worst prospects as good as possible, then the next worst, and so on."


def headline(vocabulary: Vocabulary) -> str:
    """What is claimed for the decision, and its worst, best and total."""
    result = vocabulary.result
    if not result.vector and result.total is None:
        return f"{result.criterion}-optimal decision, made in secret. Each party knows its own share."
    if not result.vector:
        return "a decision that meets every requirement."
    if result.lottery:
        return joined(f"{_lottery_claim(vocabulary.solved)}.", prospects(vocabulary))
    return f"{_claim(vocabulary.solved)}. {_worst_and_best(vocabulary)}, {vocabulary.total_text()}."


def confirmation(vocabulary: Vocabulary) -> str:
    """Of a verified result: what it has been found to be, with all that this depends on."""
    solved, result = vocabulary.solved, vocabulary.result
    sentences = [f"Verified: {headline(vocabulary)}", "It meets every requirement.", *assumptions(solved, False)]
    if result.lottery:
        sentences[1] = "Each of its decisions meets every requirement."
    if result.past:
        sentences.append("It counts the earlier results that it lists, which were not checked.")
    if result.revision:
        frozen = f", with {in_prose(result.revision['freeze'])} frozen" if result.revision["freeze"] else ""
        sentences.append(f"It revises an earlier decision{frozen}; that decision was taken from its own account.")
    return joined(*sentences)


def _lottery_claim(solved: Solved) -> str:
    size = f"over {counted(len(solved.result.lottery), 'decision')}"
    if solved.result.assumed:
        size += f", under {counted(len(solved.result.assumed), 'assumption')}"
    if solved.result.past:
        size += ", counting earlier results"
    if solved.is_optimal:
        return f"leximin-optimal lottery {size}"
    if solved.is_checked:
        return f"best lottery found, not proven optimal, {size}"
    return f"stored lottery {size}, not confirmed as the fairest"


def _claim(solved: Solved) -> str:
    result = solved.result
    if not solved.is_checked:
        doubt = "" if result.status == "optimal" else " but is not proven optimal"
        return f"stored decision, which meets every requirement{doubt}"
    if solved.is_optimal:
        return _optimal_claim(solved)
    if result.proven > 1:
        return f"best decision found; the {result.proven:,} worst-off agents' values are proven optimal"
    if result.proven:
        return "best decision found; the worst-off agent's value is proven optimal"
    return "best decision found; it is not proven optimal"


def _optimal_claim(solved: Solved) -> str:
    """A revision that holds changes down is optimal only among such revisions."""
    revision = solved.result.revision
    optimal = f"{solved.result.criterion}-optimal"
    if revision is None or revision["rule"] in ("fair", STEADY):
        return f"{optimal} decision"
    rule = revision["rule"]
    changes = "the fewest changes" if isinstance(rule, str) else limit_in_words(rule)
    return f"{optimal} among the decisions with {changes}"


def _worst_and_best(vocabulary: Vocabulary) -> str:
    solved, result = vocabulary.solved, vocabulary.result
    levels = solved.levels(result)
    worst, best = vocabulary.utility_text(levels[0]), vocabulary.utility_text(levels[-1])
    if solved.is_weighted:
        return f"Worst {worst}, best {best} (both counted {vocabulary.how_counted()})"
    if (result.weights or result.past) and not solved.criterion.is_total:  # a coordinator cannot tell whose is which
        return f"From {worst} to {best} before weights"
    return f"Worst {worst}, best {best}"


def prospects(vocabulary: Vocabulary) -> str:
    """A sentence on a lottery's expected utilities."""
    expected = vocabulary.result.expected.values()
    if not expected:
        return ""
    what = "chance" if vocabulary.is_yes_or_no else f"expected {vocabulary.measure}"
    low, high = vocabulary.expectation_text(min(expected)), vocabulary.expectation_text(max(expected))
    return f"Everyone's {what} is {low}." if low == high else f"Everyone's {what} is from {low} to {high}."


def chances_text(vocabulary: Vocabulary, agent: str) -> str:
    """What a lottery might have given the agent, unless its expected utility says it all."""
    if vocabulary.is_yes_or_no:
        return ""
    texts = []
    for lot, chance in vocabulary.solved.chances.by_agent.get(agent, {}).items():
        texts.append(f"{lot if isinstance(lot, str) else vocabulary.utility_text(lot)}: {percent(chance)}")
    if vocabulary.solved.is_rounded and len(texts) > MOST_LOTS:
        texts[MOST_LOTS:] = ["..."]
    return ", ".join(texts)


def _draw_name(solved: Solved) -> str:
    return f"the draw {solved.result.draw!r}" if solved.result.draw else "the default draw"


def about_the_ticket(solved: Solved) -> str:
    """Which of a lottery's decisions this is."""
    result = solved.result
    if len(result.lottery) < 2:
        return ""
    number = ticket_for(result.draw, [each["probability"] for each in result.lottery])
    picked = f"This is decision {number + 1:,} of {len(result.lottery):,}, which {_draw_name(solved)} picked."
    return picked if result.draw else f"{picked} Anyone can foresee that draw; `agentnet draw` makes another."


def about_the_ties(solved: Solved) -> list[str]:
    """A sentence on each group that only the draw told apart."""
    draw = _draw_name(solved)
    return [f"{name_list(each, 6)} differ only in name, so {draw} decided among them." for each in solved.result.ties]


def about_the_aims(solved: Solved) -> str:
    values = [f"{number_text(value)} for {agent}" for agent, value in solved.result.aims.items()]
    if not values:
        return ""
    start = "The aim comes" if len(values) == 1 else "The aims come"
    return f"{start} to {in_prose(values, MOST_AIMS)}."


def method(solved: Solved) -> str:
    """How the decision was made, for anyone to read."""
    result = solved.result
    if result.lottery:
        rule = joined(_LOTTERY if solved.is_optimal else "A lottery decided.", about_the_ticket(solved))
    elif solved.is_optimal:
        rule = f"{solved.criterion.meaning} Ties were settled by {_draw_name(solved)}."
    else:
        rule = "The decision meets every requirement."
    sentences = [rule]
    if solved.is_optimal:
        sentences += _beside_fairness(solved)
    else:
        sentences.append(f"It is not proven that there is no better {'lottery' if result.lottery else 'one'}.")
    return joined(*sentences)


def _beside_fairness(solved: Solved) -> list[str]:
    """What else has chosen the decision."""
    result, revision = solved.result, solved.result.revision
    claims = {"weights": result.weights, "priorities": result.priorities, "earlier results": result.past}
    grounds = [name for name, given in claims.items() if given]
    sentences = [f"It takes account of {in_prose(grounds)}."] if grounds else []
    if revision and revision["rule"] == "fewest":
        sentences.append("All that holds among the decisions that change as little as can be of an earlier one.")
    elif revision and not isinstance(revision["rule"], str):
        limit = limit_in_words(revision["rule"])
        sentences.append(f"All that holds among the decisions that make {limit} to an earlier one.")
    elif revision:
        sentences.append("It revises an earlier decision, and changes no more of that than it must.")
    if result.aims:
        sentences.append("Among equally good decisions, it is one that best serves a further aim.")
    return sentences


def assumptions(solved: Solved, is_public: bool) -> list[str]:
    """An assumption may tell of someone's wishes, so in public it is only counted."""
    assumed = solved.result.assumed
    if is_public and assumed:
        return [f"The organiser added {counted(len(assumed), 'further requirement')}."]
    return [f"It assumes `{text}`." for text in assumed]
