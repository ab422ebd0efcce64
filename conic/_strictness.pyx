"""Which inequalities are strict, from what a caller passes."""

from conic.cones._arrays cimport Flag, Index, Pool, indices_of, mask_of
from conic.cones._layout cimport ORTHANT, Layout

from collections.abc import Iterable

import numpy as np

from conic.cones._arrays import sealed
from conic.cones._layout import layout_of, leaders

NONE = sealed(np.zeros(0, dtype=np.intp))


def _mask(choice, name, able, why_not):
    """True stands for all that are `able`."""
    if choice is None or isinstance(choice, (bool, np.bool_)):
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


def _indices(mask):
    return sealed(mask.nonzero()[0])


cdef object _inequalities(Layout layout):
    cdef Index count = 0
    found = layout.indices(layout.size)
    for j in range(layout.size):
        found[count] = j
        count += layout.kinds[j] >= ORTHANT
    return sealed(indices_of(found, count))


def marked(indices, Index size):
    """The mask of the indices that `chosen` gave."""
    cdef Index count = len(indices)
    pool = Pool()
    cdef Flag* mask = pool.flags(size)
    at = pool.read_indices(indices, count)
    for t in range(count):
        if not 0 <= at[t] < size:
            raise ValueError(f"the strict index {at[t]} is not among {size}")
        mask[at[t]] = True
    return mask_of(mask, size)


def chosen(choice, name, cone):
    """The strict coordinates of a cone, with whole blocks."""
    if choice is False:
        return NONE
    layout = layout_of(cone)
    if choice is True:
        return _inequalities(layout)
    mask = _mask(choice, name, layout.kind >= ORTHANT, "is in Zero or Free, and so is no inequality")
    first = leaders(cone, layout)
    return _indices(np.isin(first, first[mask]))


def linear_strictness(fields, variables, rows):
    """For the assembled fields of `System.linear`, whose bounds other than x ≥ 0 are rows."""
    if variables is False and rows is False:
        return {}
    groups = {kind: indices for kind, indices, _ in fields["row_origin"].groups}
    bounded = np.concatenate((groups["lower"], groups["upper"]))
    signed = layout_of(fields["cone"]).kind == ORTHANT
    able = signed | np.isin(np.arange(signed.size), bounded)
    strict = _mask(variables, "strict_variables", able, "has no bound")
    inequalities = layout_of(fields["rows"]).kind[: groups["row"].size] == ORTHANT
    strict_rows = np.append(inequalities, strict[bounded])
    count = np.count_nonzero(inequalities)  # Those of A_ub, which come first.
    strict_rows[:count] = _mask(rows, "strict_rows", inequalities[:count], "")
    return {"strict_variables": _indices(strict & signed), "strict_rows": _indices(strict_rows)}
