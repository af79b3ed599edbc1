"""Some of a domain's positions. A million take 4 MB here, and ten times that as a tuple."""

from array import array
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    Places = array[int]
else:
    Places = array


def places(positions: Iterable[int]) -> Places:
    return array("I", positions)
