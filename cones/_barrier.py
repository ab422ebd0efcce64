"""Cones that the default method takes through a barrier."""

from abc import abstractmethod

from ._arrays import Array, Mask
from ._base import Cone, Kind


class BarrierCone(Cone):
    """A `Cone` that also gives a self-concordant barrier F, with F(tx) = F(x) − `degree`·log t.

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
        return self._lows(points) > 0
