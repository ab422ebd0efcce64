from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from conic.cones._arrays import Array, Indices, Mask, Packing
from conic.cones._base import Cone
from conic.cones._guard import BarrierGuard
from conic.cones._mirrored import MirroredCone

class Layout:
    size: int
    is_linear: bool
    has_oracle: bool
    has_barriers: bool
    has_users: bool
    has_matrices: bool
    kind: NDArray[np.int8]
    nonlinear: Mask
    in_matrix: Mask
    leaders: Indices
    identity: Array
    weight: Array
    spans: dict[int, slice]
    psd_groups: dict[int, Indices]
    matrix_groups: dict[Packing, Indices]
    barriers: list[tuple[MirroredCone | BarrierGuard, bool, slice]]
    users_groups: list[tuple[BarrierGuard, bool, Indices]]
    def __init__(
        self,
        kind: NDArray[np.integer],
        second_order_dims: Sequence[int] | Indices = (),
        psd_dims: Sequence[int] | Indices = (),
    ) -> None: ...
    def replaced(self, where: Mask, kind: int) -> Layout: ...
    def part(self, kept: Mask) -> Layout: ...
    def dual(self) -> Layout: ...
    def relaxed(self) -> Layout: ...
    def packing_at(self, start: int) -> Packing: ...
    def where(self, kind: int) -> Indices: ...
    def starts(self, kind: int) -> Indices: ...
    def dims(self, kind: int) -> Indices: ...
    def footprint(self) -> float: ...

def layout_of(cone: Cone) -> Layout: ...
def joined(*parts: Layout) -> Layout: ...
