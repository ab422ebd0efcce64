"""The system that cvxpy's conic data state."""

from collections.abc import Iterator
from functools import cache
from itertools import accumulate, pairwise
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from cvxpy import settings as keys
from cvxpy.error import SolverError
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from scipy import sparse

from conic._system import System, Ties
from conic.cones import Cone, Exponential, Free, Orthant, Power, Product, SecondOrder, Zero
from conic.cones._arrays import Mask
from conic.cones._layout import ORTHANT, layout_of, part_of

from ._hermitian import Folding
from ._member import cone_of_member

_DENSE = 0.25  # From this share of nonzeros on, the matrix is quicker as an array.
# By id, which is unique in a process. A solver sees them only before they are compiled.
COMPLEX_EQUATIONS: WeakValueDictionary[int, Any] = WeakValueDictionary()


def system_of(
    data: dict[str, Any], strict: Mask | None = None, exact: bool = False
) -> tuple[System, Folding]:
    """Free x with b − Ax in cvxpy's cones, row for row but for the `Folding` of complex matrices.

    A row with an infinite side keeps its place. It is free if it always holds, and otherwise has the
    coefficients 0 and the side −1. `exact` data have the plain entries of matrices, and are kept as they
    are for a proof.
    """
    if data[keys.PARAM_PROB].is_mixed_integer():  # cvxpy refuses all but those that it adds itself.
        raise SolverError("a FiniteSet needs integer variables, and FeasibilitySolver is not MIP-capable")
    A, b, dims = sparse.csr_array(data[keys.A]), np.asarray(data[keys.B]), data[ConicSolver.DIMS]
    constraints = data[keys.PARAM_PROB].constraints
    starts = accumulate((each.size for each in constraints), initial=0)
    cones = map(cone_of_member, constraints)
    members = [(at, cone) for at, cone in zip(starts, cones, strict=False) if cone is not None]
    (m, n), infinite = A.shape, np.isinf(b)
    if np.isnan(b).any() or not np.isfinite(A.data).all():
        raise ValueError(
            "a constraint has a NaN, or an infinite coefficient; check its constants and parameters"
        )
    if infinite[dims.zero + dims.nonneg :].any() or any(infinite[at:][: c.dim].any() for at, c in members):
        raise ValueError(
            "a constant inside a cone or a nonlinear atom is infinite; only a side of <=, >= or == may be"
        )
    folding = Folding(A, b, dims.zero + dims.nonneg + sum(dims.soc), dims.psd, not exact)
    A, b, rows = folding.A, folding.b, _cone(dims, members, folding.blocks)
    vacuous = (b == np.inf) & (np.arange(m) >= dims.zero)
    if infinite.any():
        A, b = sparse.diags_array(1.0 * ~infinite) @ A, np.where(infinite, vacuous - 1.0, b)
        rows = part_of(rows, layout_of(rows), np.ones(m, dtype=bool), vacuous)
    if exact:
        from conic import _written  # It loads FLINT.

        given, weight = (_written.matrix(A), _written.vector(b, m), False), layout_of(rows).weight
        A, b = sparse.diags_array(weight) @ A, weight * b
    matrix = A.toarray() if A.nnz >= _DENSE * m * n else A
    strict_rows = False if strict is None else strict & (layout_of(rows).kind >= ORTHANT)
    system = System(matrix, b, Free(n), rows, strict_rows=strict_rows)
    vars(system)["_ties"] = _ties(constraints)
    if exact:
        vars(system)["_given"] = given
    return system, folding


def _ties(constraints: list[Any]) -> Ties:
    """cvxpy states a complex equation as its real part, under its own id, and then its imaginary part."""
    sizes = [each.size for each in constraints]
    starts, partner = np.cumsum([0, *sizes]), np.arange(sum(sizes))
    group = starts[:-1].repeat(sizes)
    for at, (real, imaginary) in enumerate(pairwise(constraints)):
        if real.id in COMPLEX_EQUATIONS and real.size == imaginary.size:
            second = slice(starts[at + 1], starts[at + 2])
            partner[starts[at] : starts[at + 1]] += real.size
            partner[second] -= real.size
            group[second] = starts[at]
    return Ties(group, partner)


def _cone(dims: Any, members: list[tuple[int, Cone]], matrices: list[Cone]) -> Cone:
    """In cvxpy's order, with one object for equal blocks."""
    power = cache(Power)
    return Product(
        Zero(dims.zero),
        *_inequalities(dims, members),
        *map(cache(SecondOrder), dims.soc),
        *matrices,
        *[Exponential()] * dims.exp,
        *map(power, dims.p3d),
        *map(power, map(tuple, dims.pnd)),
    )


def _inequalities(dims: Any, members: list[tuple[int, Cone]]) -> Iterator[Cone]:
    """The members are among cvxpy's inequalities."""
    at = dims.zero
    for start, cone in members:
        yield from (Orthant(start - at), cone) if start > at else (cone,)
        at = start + cone.dim
    yield Orthant(dims.zero + dims.nonneg - at)
