from conic.cones._arrays import Array

class Objective:
    primal: float
    dual: float
    gap: float
    has_parted: bool
    is_settled: bool
    is_running_away: bool
    def estimate(self) -> tuple[Array, Array, Array, Array, Array, Array]: ...
    def polished(self, is_point: bool, on_face: bool) -> Array | None: ...
