"""What a user's oracle has said."""

import numpy as np
from numpy.typing import ArrayLike

from conic.cones._arrays import Array

from .vectors import lowest_among

_MOST_ENTRIES = 4_000_000  # Beyond these 32 MB, the older half is forgotten.
_ENTRIES_PER_KEY = 12  # What Python spends on each, in doubles.


class Answers:
    """Distinct vectors of one length. Threads may share it, since each change is one step of a dict."""

    def __init__(self, dim: int) -> None:
        self._dim, self._most = dim, max(_MOST_ENTRIES // (dim + _ENTRIES_PER_KEY), 2)
        self._seen: dict[bytes, None] = {}

    def add(self, vector: Array) -> None:
        if len(self._seen) >= self._most:
            self._seen = dict.fromkeys(list(self._seen)[self._most // 2 :])
        self._seen[vector.tobytes()] = None

    def __contains__(self, vector: Array) -> bool:
        return vector.tobytes() in self._seen

    def lowest(self, c: ArrayLike) -> Array:
        """The one with the least product with c."""
        return lowest_among(self._seen, c)

    def stacked(self) -> Array:
        return np.frombuffer(b"".join(list(self._seen))).reshape(-1, self._dim)
