from conic.cones._arrays import Array

class Objective:
    primal: float
    dual: float
    gap: float
    is_settled: bool
    is_running_away: bool
    def slack(self, is_point: bool) -> Array: ...
    def rough(self, is_point: bool, is_projected: bool) -> Array: ...
    def polished(self, is_point: bool, on_face: bool) -> Array | None: ...
