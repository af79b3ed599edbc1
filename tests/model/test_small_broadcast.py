from itertools import permutations

import numpy as np
import pytest

from agentnet.model.terms.small_broadcast import sources

SHAPE = (2, 1, 4, 3)


@pytest.mark.parametrize("axes", range(len(SHAPE) + 1))
def test_each_cell_is_looked_up_by_its_own_positions(axes):
    for places in permutations(range(len(SHAPE)), axes):
        own = [SHAPE[place] for place in places]
        table = np.arange(np.prod(own, dtype=int)).reshape(own)
        expected = [table[tuple(cell[place] for place in places)] for cell in np.ndindex(SHAPE)]
        assert sources(places, SHAPE).tolist() == expected
