"""Searches that can be paused, so that HCI and HCE can take turns."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

from conic.algorithms._outcome import Outcome
from conic.cones._arrays import Array, count

from .walk import Walk

LIMIT = 1_000_000
"""An ill-posed system would keep these algorithms going for ever."""


class Search(ABC):
    """A walk towards an answer, which it `finds` for the `Outcome` under that name."""

    finds: ClassVar[str]
    walk: Walk
    rounds = 0
    turn_end = 0

    @abstractmethod
    def steps(self) -> Iterator[Array | None]:
        """The algorithm. It yields each answer, and None when its turn is over."""

    def gvna(self, until: float = math.inf, **rule: float) -> Iterator[None]:
        """Run, for as many turns as it takes, until the `rule` is met or to iteration `until`."""
        walk = self.walk
        while not walk.advance(int(min(self.turn_end, until)) - walk.iterations, **rule):
            if walk.iterations == until:
                break
            yield None


class Turns:
    """Runs searches in turn. Those that have not ended are `active`."""

    def __init__(self, *searches: Search) -> None:
        self._searches = searches
        self.active = {search: search.steps() for search in searches}

    @property
    def iterations(self) -> int:
        return sum(search.walk.iterations for search in self._searches)

    def order(self, limit: float) -> Iterator[Search]:
        """Whose turn it is, until all have ended or the limit is reached.

        A turn is one iteration. Where no step calls Python, it grows to 1/32 of those that each has done.
        ICLS goes first, so only FCLS can be kept waiting, and by less than the slack in Theorem 2's count.
        """
        while active := list(self.active):
            length = 1 + min(search.walk.iterations for search in active) // 32
            for search in active:
                if (left := limit - self.iterations) <= 0:
                    return
                search.turn_end = search.walk.iterations + int(min(length, search.walk.section.longest, left))
                yield search

    def take(self, search: Search) -> Array | None:
        """The answer, if this turn gives one."""
        for vector in self.active[search]:
            return vector
        del self.active[search]
        return None

    def first_answer(self, max_iterations: int) -> Outcome:
        answer: dict[str, Any] = {}
        for search in self.order(count(max_iterations, "max_iterations")):
            if (vector := self.take(search)) is not None:
                answer = {search.finds: vector}
                break
        return Outcome(
            stop="decided" if answer else "iteration_limit" if self.active else "precision",
            iterations=self.iterations,
            rounds=sum(search.rounds for search in self._searches),
            **answer,
        )
