"""Check the arguments of the plain functions."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from conic.algorithms._linalg import is_in_range
from conic.cones import Cone, Orthant, Product
from conic.cones._arrays import Array, checked_matrix, checked_vector
from conic.cones._blocks import checked_cone, guarded

from .section import Section


def _linear_map(M: Any, name: str) -> Any:
    if not hasattr(M, "matvec"):
        return checked_matrix(M, name, borrow=True)
    from scipy.sparse.linalg import LinearOperator  # Slow to import.

    def checked(product: Any) -> Array:
        if np.iscomplexobj(product) or not np.isfinite(product).all():
            raise ValueError(f"{name} gave a product that is complex, NaN or infinite")
        return np.array(product, dtype=np.float64)

    try:
        M.rmatvec(np.zeros(M.shape[0]))
    except NotImplementedError:
        raise TypeError(f"{name} has no rmatvec; the algorithms multiply by its transpose too") from None
    products = (lambda x: checked(M.matvec(x))), (lambda s: checked(M.rmatvec(s)))
    return LinearOperator(M.shape, *products, dtype=np.float64)


def _regular(cone: Cone | None, M: Any, name: str) -> Cone:
    n = M.shape[1]
    cone = Orthant(n) if cone is None else checked_cone(cone, "cone", n, "columns", name)
    return guarded(cone)


def section_of(M: Any, cone: Cone | None, name: str) -> Section:
    M = _linear_map(M, name)
    if not M.shape[1]:
        raise ValueError(f"{name} has no columns")
    # An operator shows its size only in a product.
    if not is_in_range(M.rmatvec(np.cos(np.arange(M.shape[0]))) if hasattr(M, "matvec") else M):
        raise ValueError(f"{name} is too large or too small to square; scale it to within 1e±100")
    return Section(M, _regular(cone, M, name))


def sized(values: ArrayLike, name: str, M: Any, matrix_name: str) -> Array:
    return checked_vector(values, name, M.shape[0], f"{matrix_name} has {M.shape[0]} rows")


def section_point(section: Section, start: ArrayLike | None) -> Array:
    if start is None:
        return section.start
    cone = section.cone
    x = checked_vector(start, "start", cone.dim, f"M has {cone.dim} columns")
    if abs((mass := cone.linearization @ x) - 1) > 1e-9:
        raise ValueError(f"start must be on the section, where ūᵀx = 1, but it has ūᵀx = {mass:.9g}")
    if cone._depth_bounds(x)[1] < -1e-9:
        raise ValueError("start is outside the cone")
    return x.copy()


def homogeneous(A: Any, b: ArrayLike, cone: Cone | None) -> tuple[Any, Cone]:
    """[−b A], and ℝ₊ × K."""
    A = _linear_map(A, "A")
    side, lifted = -sized(b, "b", A, "A"), Product(Orthant(1), _regular(cone, A, "A"))
    if isinstance(A, np.ndarray):
        return np.column_stack([side, A]), lifted
    if sparse.issparse(A):
        return sparse.hstack([sparse.csr_array(side[:, None]), A], format="csr"), lifted
    from scipy.sparse.linalg import LinearOperator

    products = (lambda w: side * w[0] + A.matvec(w[1:])), (lambda s: np.append(side @ s, A.rmatvec(s)))
    return LinearOperator((A.shape[0], A.shape[1] + 1), *products, dtype=np.float64), lifted
