"""An agent's answer, put together from what the three trustees send it."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from agentnet.algorithms.secret.messages import TRUSTEES, Answer
from agentnet.algorithms.secret.sharing import Bytes

POSITION = np.dtype("<u4")


def is_well_formed(answer: Answer, count: int) -> bool:
    """Whether it has the shape of so many numbers."""
    arrays = [answer.data, *answer.pieces]
    fit = all(each.dtype == np.uint8 and each.shape == (count * POSITION.itemsize,) for each in arrays)
    return fit and len(answer.pieces) in (0, 2)


def combined(answers: Sequence[Answer]) -> list[int] | None:
    """The numbers that the trustees' answers give, or None if they contradict each other.

    Any two trustees hold all three shares. So a bit that one of them has flipped does not pass.
    """
    whole: Bytes = reduce(np.bitwise_xor, [each.data for each in answers])
    for place, answer in enumerate(answers):
        following = answers[(place + 1) % TRUSTEES]
        if not answer.pieces or not following.pieces:
            continue
        first, second = answer.pieces
        second_again, third = following.pieces
        if not np.array_equal(second, second_again) or not np.array_equal(first ^ second ^ third, whole):
            return None
    numbers: list[int] = whole.view(POSITION).tolist()
    return numbers
