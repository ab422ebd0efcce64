"""Cones that are known by a test of membership, which gives a violated inequality."""

from abc import abstractmethod
from functools import cached_property
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, frozen, lp_norm
from ._base import Cone
from ._oracle import Answers, Checked, longest_step
from ._subspaces import NotRegularError

_SLACK = 1e-9  # What round-off may leave of a cut's value, relative to its terms.
_LEAST_WIDTH = 1e-7  # A narrower ball may be owed to a tolerance in the user's test.


def _refuse(cone: Cone) -> NoReturn:
    raise NotRegularError(
        f"{cone!r} has only `separate`, and this needs a cone with `minimize`, such as a HullCone"
    )


class SeparationCone(Cone):
    """A closed convex cone that is given by `dim`, a `center` inside it, and `separate`.

    Its norm is ℓ1. It has no section or oracle, so it goes only to the default method, and neither to
    `condition` nor to `audit`.
    """

    linearity = linearization = width = property(_refuse)

    @abstractmethod
    def separate(self, x: Array) -> ArrayLike | None:
        """None if x is in the cone. Otherwise a *cut*: a g with gᵀx < 0, and gᵀy ≥ 0 on all the cone.

        x may be any nonzero vector, so do not divide by an entry that is positive only in the cone.
        """

    def norm(self, x: ArrayLike) -> float:
        return lp_norm(self._vector(x), 1)

    def minimize(self, c: ArrayLike) -> Array:
        _refuse(self)

    def depth(self, x: ArrayLike) -> float:
        """A lower bound inside the cone, and a negative number outside."""
        return SeparationGuard(self).depth(x)


class SeparationGuard(Checked, Cone):
    """Checks each cut, and remembers it. Its centre has unit norm."""

    linearity = linearization = property(_refuse)

    def __init__(self, cone: Cone) -> None:
        super().__init__(cone)
        self.center, self.answers = self._array(self._member("center"), "center"), Answers(self.dim)
        if not self.center.any():
            raise self.error("the center is inside the cone", "it is 0")
        self.center = frozen(self.center / self.norm(self.center))
        self.separate(self.center)

    @cached_property
    def width(self) -> float:  # type: ignore[override]
        """From the corners of the ℓ1 ball. It is 0 if the centre is not in the interior."""
        width = 1.0
        for axis in range(self.dim):
            for sign in 1, -1:
                width = longest_step(self, self.center, sign * np.eye(1, self.dim, axis)[0], width, 0.9)
                if width < _LEAST_WIDTH:
                    return 0.0
        return width

    def separate(self, x: Array) -> Array | None:
        """The user's code gets a copy whose largest entry is between 1 and 2."""
        if not x.any():
            return None
        x = np.ldexp(x, 1 - np.frexp(np.abs(x).max())[1])
        if (answer := self._cone.separate(x.copy())) is None:
            return None
        cut = self._array(answer, "separate(x)", x=x)
        if not (cut.any() and cut @ x <= _SLACK * np.abs(cut) @ np.abs(x)):
            raise self.error("gᵀx < 0", f"the cut g does not cut x off, with gᵀx = {cut @ x:.9g}", x=x, g=cut)
        if cut @ self.center < -_SLACK * np.abs(cut) @ np.abs(self.center):
            raise self.error("the center is inside the cone", "the cut g cuts it off", g=cut, u=self.center)
        self.answers.add(cut)
        return cut

    def spare(self, x: Array) -> float:
        """At least half the largest multiple of the centre that x can spare, or 0 if there is none."""
        return longest_step(self, x, -self.center, self.norm(x), 0.5)

    def depth(self, x: ArrayLike) -> float:
        point = self._vector(x)
        if (cut := self.separate(point)) is None:
            return self.spare(point) * self.width
        return float(cut @ point / np.abs(cut).max())

    def norm(self, x: ArrayLike) -> float:
        return lp_norm(np.asarray(x), 1)

    def minimize(self, c: ArrayLike) -> Array:
        _refuse(self)
