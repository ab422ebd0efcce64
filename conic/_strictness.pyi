from collections.abc import Iterable
from typing import Any

from conic.cones import Cone
from conic.cones._arrays import Indices, Mask

NONE: Indices

def marked(indices: Indices, size: int) -> Mask: ...
def chosen(choice: bool | Iterable[int] | None, name: str, cone: Cone) -> Indices: ...
def linear_strictness(fields: dict[str, Any], variables: object, rows: object) -> dict[str, Indices]: ...
