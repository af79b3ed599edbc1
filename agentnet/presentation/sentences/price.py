"""What fairness costs, beside the decision with the best total."""

from agentnet.model.answers.result import Result
from agentnet.model.objective import is_cost
from agentnet.model.values.numbers import total_of
from agentnet.presentation.prose import number_text
from agentnet.presentation.vocabularies import Vocabulary
from agentnet.presentation.vocabularies.power import Power


def given_up(result: Result, by_sum: Result) -> float:
    """By how much the result's total is worse than the best total."""
    better, worse = (result, by_sum) if is_cost(result.objective) else (by_sum, result)
    return total_of([*better.vector, *(-level for level in worse.vector)])


def levels_of(vocabulary: Vocabulary, other: Result) -> list[float]:
    """Another decision's utilities from the worst-off on, counted as the fair decision counts them."""
    solved = vocabulary.solved
    if solved.is_weighted and other.utilities.keys() == solved.result.utilities.keys():
        return list(solved.compared(other.utilities).values())
    return other.vector


def price_of_fairness(vocabulary: Vocabulary, by_sum: Result) -> str:
    fair = vocabulary.result
    ours, theirs = levels_of(vocabulary, fair), levels_of(vocabulary, by_sum)
    gap = given_up(fair, by_sum)
    if ours == theirs and not gap:
        return "The fair answer is also the best in total."
    worst = f"Its worst-off agent has {vocabulary.utility_text(ours[0])}"
    if vocabulary.solved.is_weighted:
        worst += f", counted {vocabulary.how_counted()}"
    worst += f", against {vocabulary.utility_text(theirs[0])} under the best total"
    if by_sum.status != "optimal":
        return f"{worst} that was found in time."
    if isinstance(vocabulary, Power):  # shares of unlike loads add up to nothing that anyone knows
        served, possible = (vocabulary.utility_text((each.total or 0) / len(each.vector)) for each in (fair, by_sum))
        return f"The fair answer serves the average bus {served}, where {possible} is possible. {worst}."
    if not gap:
        return f"The fair answer is as good in total. {worst}."
    amount = number_text(gap)
    if by_sum.total:
        amount += f" ({gap / abs(by_sum.total):.1%})"
    price = f"adds {amount} to the total cost" if is_cost(fair.objective) else f"gives up {amount} of the total"
    return f"The fair answer {price}. {worst}."
