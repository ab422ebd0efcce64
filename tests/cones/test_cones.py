import math
import pickle
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from conic import PSD, Free, Hermitian, Orthant, Product, SecondOrder, Zero
from tests.support.planted import generators
from tests.support.samples import Wedge

exponents = st.sampled_from([1, 1.5, 2, 7, math.inf])
regular_cones = st.recursive(
    st.builds(Orthant, st.integers(1, 6), exponents)
    | st.builds(PSD, st.integers(1, 4), exponents)
    | st.builds(Hermitian, st.integers(1, 3), exponents)
    | st.builds(SecondOrder, st.integers(1, 6)),
    lambda cones: st.lists(cones, min_size=1, max_size=3).map(lambda parts: Product(*parts)),
    max_leaves=5,
)


@given(regular_cones, generators)
def test_every_regular_cone_keeps_its_identities(cone, rng):
    u, linearization, beta, tau = cone.center, cone.linearization, cone.linearity, cone.width
    assert cone.norm(u) == pytest.approx(1)
    assert cone.depth(u) == pytest.approx(tau)

    costs = rng.standard_normal((12, cone.dim))
    points = np.array([cone.minimize(c) for c in costs])
    assert points @ linearization == pytest.approx(np.ones(12))
    assert (np.diag(costs @ points.T) <= (costs @ points.T).min(axis=1) + 1e-12).all()
    for c, point in zip(costs, points, strict=True):
        assert cone.depth(point) >= -1e-12
        # No point of the cone is below the oracle's: c − (cᵀp)ū is in the dual cone, which is the cone.
        assert cone.depth(c - (c @ point) * linearization) >= -1e-12

    for x in [*points, *rng.random((5, 12)) @ points]:
        assert beta * cone.norm(x) - 1e-12 <= linearization @ x <= cone.norm(x) + 1e-12
    inside = u + rng.random(12) @ points
    for v, w in pairwise(costs):
        assert cone.norm(v + w) <= cone.norm(v) + cone.norm(w) + 1e-12
        assert cone.norm(-3 * v) == pytest.approx(3 * cone.norm(v))
        assert linearization @ v <= cone.norm(v) + 1e-12
        assert cone.depth(u + tau * v / cone.norm(v)) >= -1e-12
        assert cone.depth(inside + cone.depth(inside) * v / cone.norm(v)) >= -1e-12
    assert pickle.loads(pickle.dumps(cone)) == cone


@pytest.mark.parametrize(
    ("cone", "linearity", "width"),
    [
        (Orthant(4), 1, 1 / 4),
        (Orthant(4, p=2), 1 / 2, 1 / 2),
        (Orthant(4, p=math.inf), 1 / 4, 1),
        (PSD(9, p=2), 1 / 3, 1 / 3),
        (SecondOrder(5), 0.5**0.5, 0.5**0.5),
        (Product(Orthant(4, p=2), Product(PSD(3), Orthant(1))), 1 / 2, 1 / 6),
    ],
)
def test_constants(cone, linearity, width):
    assert (cone.linearity, cone.width) == pytest.approx((linearity, width))


def test_depth_is_the_distance_to_the_boundary():
    assert Orthant(3).depth([2, 5, 3]) == 2
    assert SecondOrder(3).depth([7, 3, 4]) == pytest.approx(2**0.5)
    assert PSD(2).depth(PSD.pack([[2, 1], [1, 2]])) == pytest.approx(1)
    assert Product(Free(1), Orthant(1)).depth([-9, 4]) == 4
    assert (Zero(2).depth([0, 0]), Zero(2).depth([0, 3])) == (0, -3)


def test_packing_is_the_upper_triangle_by_columns():
    X = np.array([[1, 2, 4], [2, 3, 5], [4, 5, 6]])
    root = 2**0.5
    assert PSD.pack(X) == pytest.approx([1, 2 * root, 3, 4 * root, 5 * root, 6])
    assert PSD(3).unpack(PSD(3).pack(X)) == pytest.approx(X)
    assert PSD.pack(X) @ PSD.pack(X @ X) == pytest.approx(np.trace(X @ X @ X))


@pytest.mark.parametrize("cone", [Free(2), Zero(2), Product(Orthant(1), Free(1))])
def test_subspaces_have_no_constants(cone):
    for member in ("width", "linearity", "center", "linearization"):
        with pytest.raises(ValueError, match="not a regular cone"):
            getattr(cone, member)
    with pytest.raises(ValueError, match="not a regular cone"):
        cone.minimize([1, 1])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Orthant(-1), "at least 0"),
        (lambda: Orthant(2.5), "integer"),
        (lambda: Orthant(2, p=0.5), "p must be at least 1"),
        (lambda: PSD(0), "at least 1"),
        (lambda: Product([Orthant(1)]), r"Product\(\*cones\)"),
        (lambda: Orthant(2).norm([1, 2, 3]), "2 entries"),
        (lambda: PSD.pack([[1, 2], [0, 1]]), "not symmetric"),
        (lambda: PSD.unpack([1, 2]), "2 is not such a number"),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


def test_cones_cannot_be_changed():
    for cone in (Orthant(2), PSD(2), SecondOrder(2), Free(2), Product(Orthant(2))):
        with pytest.raises(AttributeError):
            cone.dim = 3
    with pytest.raises(ValueError, match="read-only"):
        Orthant(2).center[0] = 1


def test_a_subclass_gets_a_lower_bound_on_depth():
    assert Wedge().depth([3, 3]) == pytest.approx(3, rel=1e-6)
    assert 0 < Wedge().depth([1, 3]) <= 1 + 1e-12
    assert Wedge().depth([-1, 3]) < 0
    assert Product(Wedge(), Orthant(1)).minimize([2, -1, 0]) == pytest.approx([0, 2**0.5, 0])
