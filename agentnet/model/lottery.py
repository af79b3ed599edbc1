"""Which ticket of a lottery a draw picks. Anyone can work it out from the published lottery and the draw's text."""

import hashlib
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate


def ticket_for(draw: str, probabilities: Sequence[float]) -> int:
    """The first at which the running total passes the text's SHA-256, read as a fraction."""
    point = Fraction(int.from_bytes(hashlib.sha256(draw.encode(errors="surrogatepass")).digest()), 2**256)
    totals = list(accumulate([Fraction(repr(each)) for each in probabilities]))
    return min(bisect_right(totals, point), len(totals) - 1)
