"""The arguments of `System.linear`, which are those of `scipy.optimize.linprog`."""

from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, isnan

from conic.cones._arrays cimport Index, Pool, array_of, mask_of

import numpy as np

from conic._linear import LinearModel, assemble
from conic.cones._arrays import checked_matrix, checked_vector, loses_digits, real_array

_NO_SIDES = np.zeros(0)


def from_linprog(A_ub, b_ub, A_eq, b_eq, bounds):
    """Check the arguments of `System.linear` and assemble them."""
    less, equal = _constraints(A_ub, b_ub, "ub"), _constraints(A_eq, b_eq, "eq")
    if less and equal and less[0].shape[1] != equal[0].shape[1]:
        raise ValueError(f"A_ub has {less[0].shape[1]} columns but A_eq has {equal[0].shape[1]}")
    blocks = [part[0] for part in (less, equal) if part]
    table = _table(bounds)
    lower, upper = _bounds(table, blocks[0].shape[1] if blocks else None)
    blocks = blocks or [np.zeros((0, len(lower)))]
    sides = _sides(less[1] if less else _NO_SIDES, equal[1] if equal else _NO_SIDES)
    fields = assemble(LinearModel(blocks, *sides, lower, upper))
    written = [pair for pair, part in (((A_ub, b_ub), less), ((A_eq, b_eq), equal)) if part]
    if loses_digits((table, written)):
        from conic import _written

        fields["_given"] = (*_written.linprog(fields["row_origin"], len(lower), written, table), False)
    return fields


cdef bint _is_absent(values):
    return values is None or (isinstance(values, (list, tuple)) and not values)


cdef tuple _constraints(A, b, suffix):
    if _is_absent(A) and _is_absent(b):
        return None
    if A is None or b is None:
        present, absent = ("b", "A") if A is None else ("A", "b")
        raise ValueError(f"{present}_{suffix} is given without {absent}_{suffix}")
    A = checked_matrix(A, f"A_{suffix}", borrow=True)
    m, n = A.shape
    if n > INT_MAX:
        raise ValueError(f"A_{suffix} has {n:,} columns, but at most {INT_MAX:,} are supported")
    return A, checked_vector(b, f"b_{suffix}", m, f"A_{suffix} has {m} rows")


cdef tuple _sides(b_ub, b_eq):
    """Each row's lower and upper side, and a mask that calls none of them ≥."""
    cdef Index inequalities = len(b_ub), m = inequalities + len(b_eq)
    pool = Pool()
    low, high = pool.filled(m, -INFINITY), pool.reals(m)
    less, equal = pool.read(b_ub, inequalities), pool.read(b_eq, m - inequalities)
    for i in range(inequalities):
        high[i] = less[i]
    for i in range(inequalities, m):
        low[i] = high[i] = equal[i - inequalities]
    return array_of(low, m), array_of(high, m), mask_of(pool.flags(m), m)


cdef bint _is_plain(pair):
    """Whether it is a pair that can be read without NumPy."""
    if not (isinstance(pair, (list, tuple)) and len(pair) == 2):
        return False
    for side in pair:
        if not (side is None or isinstance(side, float) or (type(side) is int and abs(side) < 2**53)):
            return False
    return True


cdef object _table(bounds):
    """A plain pair, a list of them, or an array."""
    if _is_absent(bounds):
        return 0, None
    if _is_plain(bounds):
        return tuple(bounds)
    if isinstance(bounds, (list, tuple)) and all([_is_plain(pair) for pair in bounds]):
        return list(bounds)
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):  # scipy.optimize.Bounds
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    table = bounds if isinstance(bounds, np.ndarray) else np.array(bounds, dtype=object)
    if table.ndim not in (1, 2) or table.shape[table.ndim - 1] != 2:
        raise ValueError(
            f"bounds must be a (lower, upper) pair or one per variable, not of shape {table.shape}"
        )
    return table


cdef tuple _bounds(table, variables):
    cdef Index count, n, at
    pool = Pool()
    if variables is None and np.ndim(table) == 1:
        raise ValueError("with no A_ub or A_eq, bounds must give a pair for each variable")
    if isinstance(table, np.ndarray):
        if table.dtype == object:
            table = np.where(np.equal(table, np.array(None)), [-np.inf, np.inf], table)
        count = table.size // 2
        pairs = pool.read(real_array(table, "bounds"), 2 * count)
    else:
        table = table if type(table) is list else [table]
        count = len(table)
        pairs = pool.reals(2 * count)
        for j in range(count):
            low, high = table[j]
            pairs[2 * j] = -INFINITY if low is None else low
            pairs[2 * j + 1] = INFINITY if high is None else high
    n = count if variables is None else variables
    if count not in (1, n):
        raise ValueError(f"bounds has {count} pairs but there are {n} variables")
    for j in range(count):
        if isnan(pairs[2 * j]) or isnan(pairs[2 * j + 1]):
            raise ValueError(f"bounds[{j}] has a NaN; write None for no bound")
        if pairs[2 * j] == INFINITY:
            raise ValueError(f"bounds[{j}] has a lower bound of +infinity")
        if pairs[2 * j + 1] == -INFINITY:
            raise ValueError(f"bounds[{j}] has an upper bound of -infinity")
    lower, upper = pool.reals(n), pool.reals(n)
    for j in range(n):
        at = 2 * j if count > 1 else 0
        lower[j], upper[j] = pairs[at], pairs[at + 1]
    return array_of(lower, n), array_of(upper, n)
