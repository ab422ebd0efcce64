"""Where each row of a system came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, overload

import numpy as np

from conic.cones._arrays import Indices, Mask

OriginKind = Literal["row", "range", "lower", "upper", "cutoff"]


@dataclass(frozen=True)
class RowOrigin:
    """The source of one row of a `System`.

    Attributes:
        kind: "row" for one of the user's rows, "range" for the second side of one,
            "lower" or "upper" for a bound on a variable, or "cutoff".
        index: the position of that user's row or variable; 0 for the cutoff.
        negated: whether the source said ≥, and was multiplied by −1.
    """

    kind: OriginKind
    index: int
    negated: bool = False


class Origins(Sequence[RowOrigin]):
    """The origins of all rows, held as arrays since there may be millions."""

    def __init__(self, *groups: tuple[OriginKind, Indices, Mask | bool]) -> None:
        """Each group gives a kind, its rows' indices, and which of them are negated."""
        self.groups = groups

    def __len__(self) -> int:
        return sum(len(indices) for _, indices, _ in self.groups)

    @overload
    def __getitem__(self, row: int) -> RowOrigin: ...
    @overload
    def __getitem__(self, row: slice) -> list[RowOrigin]: ...
    def __getitem__(self, row: int | slice) -> RowOrigin | list[RowOrigin]:
        if isinstance(row, slice):
            return [self[i] for i in range(len(self))[row]]
        place = row + len(self) if row < 0 else row
        for kind, indices, negated in self.groups:
            if 0 <= place < len(indices):
                flag = negated[place] if isinstance(negated, np.ndarray) else negated
                return RowOrigin(kind, int(indices[place]), bool(flag))
            place -= len(indices)
        raise IndexError(f"there is no row {row} among {len(self)}")

    def __repr__(self) -> str:
        counts = ", ".join(f"{len(indices)} {kind}" for kind, indices, _ in self.groups if len(indices))
        return f"<origins: {counts or 'no rows'}>"
