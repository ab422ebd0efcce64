from typing import Any

from conic.cones._arrays import Array
from conic.cones._layout import Layout

from .matrix import Matrix

def weighted_columns(M: Matrix, layout: Layout, weights: Any) -> tuple[Any, Array]: ...
