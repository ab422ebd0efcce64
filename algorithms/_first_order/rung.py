"""One first-order method's run: when to try an answer, and when to pause or give up."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from conic.algorithms._interface import Event, Step
from conic.cones._arrays import cached

from .costs import ROUNDS
from .depth import Depth, Guess

_HALVING = 60  # Rounds in which the error must halve.
_LOWEST_BAR, _HIGHEST_BAR = 0.3, 10  # For a depth over its error, from which a side is tried.
_FINEST = 1e-7  # An error that eigenvalues in single precision cannot get far below.
_RECENT = 4  # Rounds over which a depth is judged, since it may pass through 0.


class Rung:
    """A round takes the time `fixed`, and `each` more for every column of a low rank."""

    def __init__(
        self, start: Callable[[], tuple[Depth, Iterator[Guess]]], fixed: float, each: float = 0, rank: int = 0
    ) -> None:
        self._start, self._fixed, self._each = start, fixed, each
        self.round_time, self._spent = fixed + each * rank, 0.0
        self._errors, self._depths, self._bars = [1.0], list[float](), np.zeros(2)

    @cached
    def _run(self) -> tuple[Depth, Iterator[Guess]]:
        return self._start()

    def within(self, allowed: float) -> Iterator[Event]:
        """Begin or go on, while it is expected to end in that much time in all."""
        with suppress(np.linalg.LinAlgError):  # The iterate is no longer finite.
            while self._expected() < allowed and (guess := next(self._run[1], None)):
                self.round_time = self._fixed + self._each * guess.rank
                self._spent += self.round_time
                self._errors.append(min(self._errors[-1], max(guess.null_error, guess.range_error)))
                self._depths.append(max(abs(guess.null_depth), abs(guess.range_depth)))
                yield Step(float(self._errors[-1]), False)
                yield from self._tries(self._run[0], guess)

    def _expected(self) -> float:
        """The error must fall to about the depth. It is hoped to fall as the square of the time."""
        errors, least = self._errors, max(self._spent, ROUNDS * self.round_time)
        if errors[-1] < _FINEST or (len(errors) > _HALVING and not errors[-1] < errors[-_HALVING] / 2):
            return np.inf
        if len(errors) < 2 * _RECENT:
            return least
        return max(least, self._spent * np.sqrt(np.divide(errors[-1], max(self._depths[-_RECENT:]))))

    def _tries(self, depth: Depth, guess: Guess) -> Iterator[Event]:
        """One that fails raises its side's bar for a while."""
        heights = np.divide([guess.null_depth, guess.range_depth], [guess.null_error, guess.range_error])
        bars = np.clip(0.8 * self._bars, _LOWEST_BAR, _HIGHEST_BAR)
        self._bars = np.where(heights > bars, 2 * heights, bars)
        if heights[0] > bars[0]:
            yield from filter(None, [depth.null_candidate(guess.u, guess.whole() if guess.whole else None)])
        if heights[1] > bars[1]:
            yield from filter(None, [depth.range_candidate(guess.g)])
