"""Which inequalities are strict, from what a caller passes."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from conic.cones import Cone
from conic.cones._arrays.arguments import Indices, Mask
from conic.cones._layout.layout import ORTHANT, Layout, leaders

Choice = bool | Iterable[int] | None
NONE: Indices = np.zeros(0, dtype=np.intp)
NONE.flags.writeable = False


def _mask(choice: Choice, name: str, able: Mask, why_not: str) -> Mask:
    """True stands for all that are `able`."""
    if choice is None or isinstance(choice, bool | np.bool_):
        return able & bool(choice)
    if isinstance(choice, str) or not isinstance(choice, Iterable):
        raise TypeError(f"{name} must be True, or indices such as [0, 2], not {choice!r}")
    indices, mask = np.array(list(choice)), np.zeros(able.size, dtype=bool)
    if indices.ndim > 1 or (indices.size and indices.dtype.kind not in "biu"):
        raise TypeError(f"{name} must be True, a list of whole numbers, or a mask")
    if indices.dtype == bool:
        if indices.size != able.size:
            raise ValueError(f"{name} is a mask of {indices.size} entries, but there are {able.size}")
    elif (beyond := indices[(indices < -able.size) | (indices >= able.size)]).size:
        raise ValueError(f"{name} has the index {beyond[0]}, but there are only {able.size}")
    mask[indices if indices.size else NONE] = True
    if indices.dtype != bool and indices.size == able.size > mask.sum() and np.isin(indices, (0, 1)).all():
        raise ValueError(f"{name} looks like a mask of 0s and 1s; give True and False, or indices")
    if (mask & ~able).any():
        raise ValueError(f"{name} has the index {(mask & ~able).argmax()}, which {why_not}")
    return mask


def _indices(mask: Mask) -> Indices:
    indices = mask.nonzero()[0]
    indices.flags.writeable = False
    return indices


def chosen(choice: Choice, name: str, cone: Cone) -> Indices:
    """The strict coordinates of a cone, with whole blocks."""
    if choice is False:
        return NONE
    layout = Layout.of(cone)
    mask = _mask(choice, name, layout.kind >= ORTHANT, "is in Zero or Free, and so is no inequality")
    first = leaders(cone, layout)
    return _indices(np.isin(first, first[mask]))


def linear_strictness(fields: dict[str, Any], variables: Choice, rows: Choice) -> dict[str, Indices]:
    """For the assembled fields of `System.linear`, whose bounds other than x ≥ 0 are rows."""
    if variables is False and rows is False:
        return {}
    groups = {kind: indices for kind, indices, _ in fields["row_origin"].groups}
    bounded = np.concatenate((groups["lower"], groups["upper"]))
    signed = Layout.of(fields["cone"]).kind == ORTHANT
    able = signed | np.isin(np.arange(signed.size), bounded)
    strict = _mask(variables, "strict_variables", able, "has no bound")
    inequalities = Layout.of(fields["rows"]).kind[: groups["row"].size] == ORTHANT
    strict_rows = np.append(inequalities, strict[bounded])
    count = np.count_nonzero(inequalities)  # Those of A_ub, which come first.
    strict_rows[:count] = _mask(rows, "strict_rows", inequalities[:count], "")
    return {"strict_variables": _indices(strict & signed), "strict_rows": _indices(strict_rows)}
