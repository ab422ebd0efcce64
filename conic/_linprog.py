"""The arguments of `System.linear`, which are those of `scipy.optimize.linprog`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from conic._linear import LinearModel, assemble, stack
from conic.algorithms import _inputs
from conic.cones._arrays.arguments import Array, Matrix, real_array


def from_linprog(A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any) -> dict[str, Any]:
    """Check the arguments of `System.linear` and assemble them."""
    less, equal = _constraints(A_ub, b_ub, "ub"), _constraints(A_eq, b_eq, "eq")
    if less and equal and less[0].shape[1] != equal[0].shape[1]:
        raise ValueError(f"A_ub has {less[0].shape[1]} columns but A_eq has {equal[0].shape[1]}")
    given = [part for part in (less, equal) if part]
    table = _table(bounds)
    lower, upper = _bounds(table, given[0][0].shape[1] if given else None)
    given = given or [(np.zeros((0, lower.size)), np.zeros(0))]
    row_upper = np.concatenate([b for _, b in given])
    row_lower = row_upper.copy()
    row_lower[: less[1].size if less else 0] = -np.inf
    greater = np.zeros(row_upper.size, dtype=bool)
    fields = assemble(LinearModel(stack([A for A, _ in given]), row_lower, row_upper, greater, lower, upper))
    written = [pair for pair, part in (((A_ub, b_ub), less), ((A_eq, b_eq), equal)) if part]
    if any(map(_inputs.loses_digits, (table, *(part for pair in written for part in pair)))):
        from conic import _written

        fields["_given"] = (*_written.linprog(fields["row_origin"], lower.size, written, table), False)
    return fields


def _constraints(A: Any, b: Any, suffix: str) -> tuple[Matrix, Array] | None:
    if all(part is None or (isinstance(part, list | tuple) and not part) for part in (A, b)):
        return None
    if A is None or b is None:
        present, absent = ("b", "A") if A is None else ("A", "b")
        raise ValueError(f"{present}_{suffix} is given without {absent}_{suffix}")
    A = _inputs.matrix(A, f"A_{suffix}", borrow=True)
    return A, _inputs.vector(b, f"b_{suffix}", A.shape[0], f"A_{suffix} has {A.shape[0]} rows")


def _table(bounds: Any) -> NDArray[Any]:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):  # scipy.optimize.Bounds
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    if bounds is None or (isinstance(bounds, list | tuple) and not bounds):
        bounds = (0, None)
    return bounds if isinstance(bounds, np.ndarray) else np.array(bounds, dtype=object)


def _bounds(table: NDArray[Any], n: int | None) -> tuple[Array, Array]:
    if table.ndim not in (1, 2) or table.shape[-1] != 2:
        raise ValueError(
            f"bounds must be a (lower, upper) pair or one per variable, not of shape {table.shape}"
        )
    if n is None and table.ndim == 1:
        raise ValueError("with no A_ub or A_eq, bounds must give a pair for each variable")
    if table.dtype == object:
        table = np.where(np.equal(table, np.array(None)), [-np.inf, np.inf], table)
    pairs = real_array(table, "bounds").reshape(-1, 2)
    if n is not None and len(pairs) not in (1, n):
        raise ValueError(f"bounds has {len(pairs)} pairs but there are {n} variables")
    lower, upper = pairs.T
    for wrong, what in (
        (np.isnan(lower) | np.isnan(upper), "a NaN; write None for no bound"),
        (lower == np.inf, "a lower bound of +infinity"),
        (upper == -np.inf, "an upper bound of -infinity"),
    ):
        if wrong.any():
            raise ValueError(f"bounds[{wrong.argmax()}] has {what}")
    return (lower, upper) if n is None else (np.full(n, lower), np.full(n, upper))
