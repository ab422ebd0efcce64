"""What `ranges` reports."""

import math
from dataclasses import dataclass

import numpy as np

from conic._result import Stop
from conic.cones._arrays import Array, Indices, refreeze

from .optimum import Status

_MOST_SHOWN = 12
_CAUSES = {
    Stop.TIME_LIMIT: "the time limit was reached",
    Stop.HEURISTIC: "an oracle is a heuristic, so it cannot confirm them",
}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Ranges:
    """The least and the greatest value of each variable that was asked for.

    Attributes:
        status: "optimal" if every end is settled, be it finite or not; else "infeasible" or "unknown".
        stop: why the work ended.
        variables: their indices, in the order of `lower` and `upper`.
        lower, upper: the ends. One that is unbounded is −∞ or +∞, and one that is not settled is NaN. If the
            system is infeasible, `lower` is +∞ and `upper` is −∞.
        s: the certificate of an infeasible system, or None.
        denoised: the rows whose noise was set aside, as in a `Result`.
        seconds: the time that it all took.
    """

    status: Status
    stop: Stop
    variables: Indices
    lower: Array
    upper: Array
    s: Array | None = None
    denoised: Indices
    seconds: float
    _names: tuple[str, ...] | None = None
    _brackets: Array | None = (
        None  # For each variable and each of its ends, two numbers that it lies between.
    )

    @property
    def blocked(self) -> Indices:
        """The indices in the system of the variables whose ends are both 0."""
        return self.variables[(self.lower == 0) & (self.upper == 0)]

    __setstate__ = refreeze

    def __repr__(self) -> str:
        if self.status is Status.INFEASIBLE:
            return "infeasible: the system has no point"
        count, blocked = self.variables.size, self.blocked.tolist()
        if missing := int(np.isnan(self.lower).sum() + np.isnan(self.upper).sum()):
            cause = _CAUSES.get(self.stop, "precision ran out")
            summary = f"{missing} of {2 * count} ends {'is' if missing == 1 else 'are'} not settled; {cause}"
        else:
            summary = "the range of 1 variable" if count == 1 else f"the ranges of {count} variables"
        lines, free = [f"{self.status}: {summary}"], ((self.lower != 0) | (self.upper != 0)).nonzero()[0]
        names = [self._name(j) for j in self.variables[free[:_MOST_SHOWN]]]
        for name, at in zip(names, free, strict=False):
            lower, upper = self._end(at, 0), self._end(at, 1)
            span = f"always {lower}" if self.lower[at] == self.upper[at] else f"{lower} to {upper}"
            lines.append(f"{name:{max(map(len, names))}}  {span}")
        lines += [f"and {free.size - _MOST_SHOWN} more"] * (free.size > _MOST_SHOWN)
        if blocked:
            rest = [f"and {len(blocked) - _MOST_SHOWN} more"] * (len(blocked) > _MOST_SHOWN)
            lines.append(f"blocked: {', '.join([*map(self._name, blocked[:_MOST_SHOWN]), *rest])}")
        if self.denoised.size:
            lines.append(f"denoised rows = {np.array2string(self.denoised, 200, threshold=12)}")
        return "\n  ".join(lines)

    def _name(self, j: int) -> str:
        return self._names[j] if self._names else f"x[{j}]"

    def _end(self, at: int, side: int) -> str:
        if not math.isnan(end := (self.lower, self.upper)[side][at]):
            return f"{end:.6g}"
        if self._brackets is None:
            return "?"
        return "? (between {:.6g} and {:.6g})".format(*self._brackets[at, side])
