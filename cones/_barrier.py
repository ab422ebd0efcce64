"""Cones that the default method takes through a barrier."""

from abc import abstractmethod
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ._arrays import Array, Mask, real_array
from ._base import Cone, Kind
from ._derived import Derived
from ._oracle import Checked

_METHODS, _CONSTANTS = ("norm", "minimize"), ("linearization", "linearity", "width")


class BarrierCone(Cone):
    """A `Cone` with a self-concordant barrier F, for which F(tx) = F(x) − `degree`·log t.

    A subclass needs only `dim`, an interior `center`, `degree`, `barrier` and `barrier_derivatives`. The
    norm is then that of the Hessian at the centre, and the constants and a nearly optimal `minimize` follow.
    A subclass that gives any of those must give them all.

    Both methods take many points at once, as the rows of an array. Blocks of a product that are the same
    object, or equal and hashable, share each call. The checker takes the barrier's word for the interior.

    Attributes:
        degree: the barrier's parameter ν.
    """

    degree: float

    _kind = Kind.BARRIER

    @abstractmethod
    def barrier(self, points: Array) -> Array:
        """F at each row. It is infinite or NaN just where that row is not in the interior."""

    @abstractmethod
    def barrier_derivatives(self, points: Array) -> tuple[Array, Array]:
        """At interior points: the gradients, of shape (count, dim), and the Hessians, (count, dim, dim)."""

    def in_dual_interior(self, points: Array) -> Mask:
        """Whether each row is in the interior of the dual cone.

        It need not be overridden, but that saves time if there are many blocks.
        """
        if own := derived(self):
            return own.least(real_array(points, "points"), share=0.5).lows > 0
        return self._lows(points) > 0

    # A base class that comes after this one may have the members, so `super()` is asked for them.

    def norm(self, x: ArrayLike) -> float:
        if own := derived(self):
            return own.norm(self._vector(x))
        return super().norm(x)  # type: ignore[safe-super]

    def minimize(self, c: ArrayLike) -> Array:
        if own := derived(self):
            return own.minimize(self._vector(c))
        return super().minimize(c)  # type: ignore[safe-super]

    def depth(self, x: ArrayLike) -> float:
        if own := derived(self):
            return own.depth(self._vector(x))
        return super().depth(x)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            if name in _CONSTANTS and not any(gives(self, each) for each in _METHODS):
                return getattr(derived(self), name)
            return getattr(super(), "__getattr__", self.__getattribute__)(name)


def gives(cone: Cone, name: str) -> bool:
    """Whether the member is the user's own."""
    owners = (cone, *type(cone).__mro__)
    return any(name in vars(owner) for owner in owners if owner is not BarrierCone and owner is not Cone)


def derived(cone: Cone) -> Derived | None:
    """None if the cone has its own norm and oracle. Nothing is kept, since the cone may be changed."""
    if all(gives(cone, name) for name in _METHODS):
        return None
    if given := [name for name in (*_METHODS, *_CONSTANTS, "depth") if gives(cone, name)]:
        missing = ", ".join(name for name in _METHODS + _CONSTANTS if name not in given)
        finding = f"it has {', '.join(given)} but not {missing}. The derived ones would not fit its own"
        raise Checked(cone).error("it gives all of a norm, its constants and an oracle, or none", finding)
    return Derived(cone)
