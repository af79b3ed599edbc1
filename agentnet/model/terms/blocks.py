"""Large grids of assignments, a block at a time, so that memory stays small and the work can be stopped."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agentnet.model.interruption import checkpoint
from agentnet.model.values.domain import Positions

BLOCK_CELLS = 2**15

Block = tuple[slice, ...]


def blocks(shape: tuple[int, ...], most_cells: int) -> Iterator[Block]:
    """Cuts of the leading axes that cover the shape in row-major order."""
    axis = next(axis for axis in range(len(shape)) if math.prod(shape[axis + 1 :]) <= most_cells)
    step = most_cells // math.prod(shape[axis + 1 :])
    for lead in product(*map(range, shape[:axis])):
        for start in range(0, shape[axis], step):
            checkpoint()
            yield (*[slice(at, at + 1) for at in lead], slice(start, start + step))


def cut(array: NDArray[Any], block: Block) -> NDArray[Any]:
    """Of an array with all the shape's axes, some of which may be broadcast."""
    return array[tuple([piece if size > 1 else slice(None) for size, piece in zip(array.shape, block)])]


def shape_of(at: Positions, scope: Sequence[str]) -> tuple[int, ...]:
    shapes = {at[name].shape for name in scope}
    return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)


def in_blocks(at: Positions, scope: Sequence[str], shape: tuple[int, ...]) -> Iterator[tuple[Block, Positions]]:
    full = {name: at[name].reshape((1,) * (len(shape) - at[name].ndim) + at[name].shape) for name in scope}
    for block in blocks(shape, BLOCK_CELLS):
        yield block, {name: cut(positions, block) for name, positions in full.items()}
