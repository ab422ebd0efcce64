"""Searches that can be paused, so that HCI and HCE can take turns."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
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
    is_spent = False

    @abstractmethod
    def advance(self, count: int) -> Array | None:
        """The answer, if it turns up within `count` iterations."""


def iterations(searches: Sequence[Search]) -> int:
    return sum(search.walk.iterations for search in searches)


def turns(searches: Sequence[Search], limit: float) -> Iterator[tuple[Search, int]]:
    """Whose turn it is and for how many iterations, until all are spent or the limit is reached.

    A turn is one iteration. Where no step calls Python, it grows to 1/32 of those that each has done.
    ICLS goes first, so only FCLS can be kept waiting, and by less than the slack in Theorem 2's count.
    """
    while active := [search for search in searches if not search.is_spent]:
        count = min(
            1 + min(search.walk.iterations for search in active) // 32, active[0].walk.section.longest
        )
        for search in active:
            if (left := limit - iterations(searches)) <= 0:
                return
            yield search, int(min(count, left))


def first_answer(searches: list[Search], max_iterations: int) -> Outcome:
    limit = count(max_iterations, "max_iterations")
    answer: dict[str, Any] = {}
    for search, length in turns(searches, limit):
        if (vector := search.advance(length)) is not None:
            answer = {search.finds: vector}
            break
    spent = all(search.is_spent for search in searches)
    return Outcome(
        stop="decided" if answer else "precision" if spent else "iteration_limit",
        iterations=iterations(searches),
        rounds=sum(search.rounds for search in searches),
        **answer,
    )
