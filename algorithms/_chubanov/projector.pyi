from conic.cones._arrays import Array

class Projector:
    basis: Array
    spans: bool
    def __init__(self, basis: Array, spans: bool) -> None: ...
    def __matmul__(self, v: Array) -> Array: ...
