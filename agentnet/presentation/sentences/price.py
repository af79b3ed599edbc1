"""What fairness costs, beside the decision with the best total."""

from agentnet.model.answers.result import Result
from agentnet.model.objective import is_cost
from agentnet.model.values.numbers import total_of
from agentnet.presentation.vocabularies import Vocabulary


def given_up(result: Result, by_sum: Result) -> float:
    """By how much the result's total is worse than the best total."""
    better, worse = (result, by_sum) if is_cost(result.objective) else (by_sum, result)
    return total_of([*better.vector, *(-level for level in worse.vector)])


def price_of_fairness(vocabulary: Vocabulary, by_sum: Result) -> str:
    fair = vocabulary.result
    ours = vocabulary.solved.levels(fair)
    theirs = vocabulary.solved.levels(by_sum)
    gap = given_up(fair, by_sum)
    if ours == theirs and not gap:
        return "The fair answer is also the best in total."
    worst = f"Its worst-off agent has {vocabulary.utility_text(ours[0])}"
    if vocabulary.solved.is_weighted:
        worst += f", counted {vocabulary.how_counted()}"
    worst += f", against {vocabulary.utility_text(theirs[0])} under the best total"
    if by_sum.status != "optimal":
        return f"{worst} that was found in time."
    return f"The fair answer {vocabulary.price(gap, by_sum)}. {worst}."
