from typing import Any

from conic.cones._arrays import Array, Indices

def balanced(
    A: Any, variables: Indices | None = None, rows: Indices | None = None
) -> tuple[Array, Array]: ...
