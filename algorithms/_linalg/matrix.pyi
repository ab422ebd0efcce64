from typing import Any

from conic.cones._arrays import Array

class Matrix:
    m: int
    n: int
    is_sparse: bool
    entry_count: int
    def times(self, x: Array) -> Array: ...
    def transposed_times(self, y: Array) -> Array: ...
    def to_array(self) -> Any: ...

def matrix_of(A: Any) -> Matrix: ...
