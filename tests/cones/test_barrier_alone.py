"""Users' cones that give only a barrier and a centre."""

import copy
import pickle
from dataclasses import dataclass

import numpy as np
import pytest

import conic
from conic import ConeError, Exponential, Free, Power, Product, System, check_cone, solve, verify
from tests.support.barriers import FullTwin, LogDet, Lorentz, Polyhedral, Twin
from tests.support.oracles import ball

SQUARE = [[1, 1, 0], [1, -1, 0], [1, 0, 1], [1, 0, -1]]
TWINS = [Twin(Exponential()), Twin(Power(0.3), [5, 0.2, 0.3]), Lorentz(4), LogDet(3)]


def named(cone):
    return repr(getattr(cone, "twin", cone))


def on_rows(system):
    n = system.shape[1]
    rows = Product(system.rows, system.cone)
    return System(np.vstack([system.A, -np.eye(n)]), np.append(system.b, np.zeros(n)), Free(n), rows)


def near_boundary(cone, shift):
    """Its solutions lie in a tangent plane of the twin, moved inwards by `shift`."""
    twin, rng = cone.twin, np.random.default_rng(0)
    point = twin.minimize(cost := rng.standard_normal(cone.dim))
    A = np.array([cost - (cost @ point) * twin.linearization, rng.standard_normal(cone.dim)])
    return A, A @ (point + shift * twin.center)


@pytest.mark.parametrize("cone", [*TWINS, Polyhedral(SQUARE, [2, 1, 0]), Polyhedral([[1]], [3])], ids=named)
def test_a_true_barrier_passes(cone):
    check_cone(cone, samples=60)
    assert cone.norm(cone.center) == pytest.approx(1) == cone.linearization @ cone.center
    assert cone.width == cone.linearity == pytest.approx(cone.degree**-0.5)
    assert cone.depth(cone.center) == pytest.approx(cone.width)
    assert cone.depth(-np.asarray(cone.center)) == pytest.approx(-1)


@pytest.mark.parametrize("cone", [Lorentz(4), LogDet(3)], ids=named)
def test_the_oracle_and_its_bound_enclose_the_least_eigenvalue(cone):
    costs = np.random.default_rng(0).standard_normal((30, cone.dim)) * np.geomspace(1e-9, 1e9, 30)[:, None]
    if isinstance(cone, LogDet):
        truth = 3 * np.array([np.linalg.eigvalsh(cone.twin.unpack(c))[0] for c in costs])
    else:
        truth = costs[:, 0] - np.linalg.norm(costs[:, 1:], axis=1)
    sizes, guard = np.abs(costs).max(axis=1), System(np.ones((1, cone.dim)), 1, cone)._cones[0]
    below = (truth - guard._lows(costs)) / sizes
    above = (np.vecdot(costs, [cone.minimize(c) for c in costs]) - truth) / sizes
    assert -1e-14 < min(below.min(), above.min()) <= max(below.max(), above.max()) < 1e-11
    for shift in -1e-9, 1e-9:
        moved = costs + (shift * sizes - truth)[:, None] * cone.linearization
        assert (cone.in_dual_interior(moved) == (shift > 0)).all()


@pytest.mark.parametrize("cone", TWINS, ids=named)
@pytest.mark.parametrize("shift", [1e-6, -1e-6])
@pytest.mark.parametrize("stated", [lambda system: system, on_rows], ids=["variables", "rows"])
def test_answers_hold_for_the_twin(cone, shift, stated):
    A, b = near_boundary(cone, shift)
    result = solve(stated(System(A, b, cone)))
    assert (result.verdict, result.method) == ("feasible" if shift > 0 else "infeasible", "newton")
    assert verify(stated(System(A, b, cone.twin)), result).ok


@pytest.mark.parametrize("method", ["oracle", "cls"])
@pytest.mark.parametrize(("shift", "verdict"), [(0.3, "feasible"), (-0.3, "infeasible")])
def test_the_methods_that_need_an_oracle(method, shift, verdict):
    cone = Lorentz(3)
    assert solve(System(*near_boundary(cone, shift), cone), method).verdict == verdict


def test_a_certificate_just_outside_the_dual_is_refused():
    # With a slope above 1, the system has solutions far out.
    for slope, holds in (1 + 1e-10, False), (1 - 1e-10, True), (1, True):
        assert verify(System([[1, slope, 0]], -1, Lorentz(3)), s=[1]).ok == holds


@pytest.mark.parametrize(
    ("cone", "A", "b"),
    [
        (Twin(Exponential()), [[0, 1, 0], [0, 0, 1]], [1, 0]),
        (Twin(Power(0.3)), [[1, 0, 0], [0, 0, 1]], [0, 1]),
        (Lorentz(3), [[1, -1, 0], [0, 0, 1]], [0, 1]),
        (LogDet(2), [[1, 0, 0], [0, 1, 0]], [0, 1]),
    ],
)
@pytest.mark.parametrize("stated", [lambda system: system, on_rows], ids=["variables", "rows"])
def test_a_weakly_infeasible_system_is_not_called_feasible(cone, A, b, stated):
    mix = np.array([[2, 2], [3, -3]])
    assert solve(stated(System(mix @ A, mix @ b, cone)), "newton").verdict != "feasible"


@pytest.mark.parametrize("kind", [Twin, FullTwin])
@pytest.mark.parametrize("x", [[-30, 1, 0], [-680, 1, 0], [-1300, 1, 1e-16], [-1e10, 1, 1e-16]])
def test_no_exponential_is_zero(kind, x):
    assert not verify(System([[0, 2, 3], [0, -3, -3]], [2, -3], kind(Exponential())), x=x)


def test_only_round_off_in_its_own_entries_excuses_a_point():
    for cone, x, holds in [
        (Twin(Exponential()), [-30, 1, 0], False),
        (Twin(Exponential()), [-300, 1, 0], False),
        (Twin(Exponential()), [-30, 0, 1], True),
        (Twin(Power(0.3)), [0, 1e6, 1], False),
        (Lorentz(3), [1, 0.6, 0.8 + 1e-14], True),
        (Polyhedral([[1, 1, -1], [1, -1, 2], [1, 0, 0]], [1, 0, 0]), [0, 1, 1], True),
    ]:
        assert verify(System(np.eye(3)[1:], x[1:], cone), x=x).ok == holds


@pytest.mark.parametrize("side", [0.5, 2])
def test_condition_and_audit(side):
    # In the Euclidean norm, which is the Hessian's here, the twin has the same condition number.
    system = System([[1, 0, 0], [0, 1, 1]], [1, side], Lorentz(3))
    own, twins = conic.condition(system), conic.condition(System(system.A, system.b, system.cone.twin))
    assert own.lower <= twins.upper
    assert twins.lower <= own.upper < 3 * own.lower
    assert conic.audit(system, solve(system, reliable=True)).holds


def test_strictness_conflicts_batches_and_pickles():
    cone = pickle.loads(pickle.dumps(Polyhedral(SQUARE, [1, 0, 0])))
    assert solve(System([[1, 1, 0]], 0, cone, strict_variables=True)).verdict == "infeasible"
    assert cone.depth(solve(System([[1, 1, 0]], 1e-3, cone, strict_variables=True)).x) > 0
    system = System([[1, 1, 0], [0, 0, 1]], [-1, 1], cone)
    found = conic.conflict(system)
    assert (found.rows.tolist(), found.irreducible) == ([0], True)
    assert verify(*pickle.loads(pickle.dumps((system, solve(system))))).ok
    systems = [System(np.eye(3), [1, y, 0], cone) for y in (0.9, 1.1)]
    assert [result.verdict for result in conic.solve_many(systems)] == ["feasible", "infeasible"]


def test_a_changed_copy_is_another_cone():
    cone = Polyhedral(SQUARE, [1, 0, 0])
    assert solve(System(np.eye(3), [1, 1.5, 0], cone)).verdict == "infeasible"
    wider = copy.copy(cone)
    wider.G = cone.G * [2, 1, 1]
    assert not verify(System(np.eye(3), [1, 1.5, 0], wider), s=[1.2, -1, 0]).ok


def scaled(gradient, hessian):
    def barrier_derivatives(cone, x):
        """The factors apply only away from the centre's ray, if they are functions."""
        g, H = Lorentz.barrier_derivatives(cone, x)
        a, b = (f(x) if callable(f) else np.full(len(x), f) for f in (gradient, hessian))
        return a[:, None] * g, b[:, None, None] * H

    return {"barrier_derivatives": barrier_derivatives}


def off_center(x):
    return 1 + (x[:, 1] / x[:, 0]) ** 2


@pytest.mark.parametrize(
    ("change", "identity"),
    [
        ({"degree": 3}, "F(tx) = F(x) − degree·log t"),
        (scaled(-1, 1), "the gradient is F's"),
        (scaled(off_center, 1), "the gradient is F's"),
        (scaled(1, 2), "the Hessian is F's"),
        (scaled(1, off_center), "the Hessian is F's"),
        (scaled(1, -1), "the Hessian is positive definite"),
        (scaled(1, np.nan), "the derivatives are finite"),
        (
            {"center": property(lambda _: np.array([1, 1, 0]), lambda *_: None)},
            "the barrier is finite just in the interior",
        ),
        ({"in_dual_interior": lambda _, z: z[:, 0] > 0}, "in_dual_interior tests the dual cone"),
        (
            {"barrier": lambda cone, x: np.float32(Lorentz.barrier(cone, x))},
            "the barrier is in double precision",
        ),
        ({"width": 0.5}, "it gives all of a norm, its constants and an oracle, or none"),
        ({"minimize": lambda _, c: c}, "it gives all of a norm, its constants and an oracle, or none"),
    ],
)
def test_a_fault_is_named(change, identity):
    with pytest.raises(ConeError) as caught:
        check_cone(type("Faulty", (Lorentz,), change)(3), samples=40)
    assert caught.value.identity == identity


def test_a_barrier_that_is_too_small_is_not_self_concordant():
    class Halved(Polyhedral):
        def barrier(self, points):
            return 0.8 * super().barrier(points)

        def barrier_derivatives(self, points):
            return [0.8 * each for each in super().barrier_derivatives(points)]

    cone = Halved(SQUARE, [1, 0, 0])
    cone.degree *= 0.8
    with pytest.raises(ConeError, match="self-concordant"):
        check_cone(cone)


def test_a_barrier_that_is_finite_outside_is_caught():
    class Determinant(LogDet):
        """The determinant is also positive with two negative eigenvalues."""

        def barrier(self, points):
            return -np.log(np.linalg.det(np.tensordot(points, self.basis, 1)))

    with pytest.raises(ConeError, match="finite just in the interior"):
        check_cone(Determinant(3))


def test_the_members_of_a_later_base_or_a_dataclass_are_kept():
    @dataclass
    class Square(conic.Cone):
        width: float
        linearity: float
        dim, linearization = 3, (1, 0, 0)

        def norm(self, x):
            return np.abs(x).max()

        def minimize(self, c):
            return np.append(1, -np.sign(c[1:]))

    class Both(Polyhedral, Square):
        width, linearity = 0.5, 1.0

    cone = Both(SQUARE, [1, 0, 0])
    check_cone(cone, samples=20)
    assert (cone.norm([1, 3, 2]), cone.minimize([0, 1, -1]).tolist()) == (3, [1, -1, 1])
    assert solve(System(np.eye(3), [1, 1, 1.001], cone)).method == "newton"


@pytest.mark.parametrize(("level", "verdict"), [(1.99, "feasible"), (2.01, "infeasible")])
def test_beside_an_oracle_it_stays_in_newtons_method(level, verdict):
    A = [[1, 0, 0, 0, 0, 0], [0, 0, 0, 1, 0, 0], [0, 1, 0, 0, 1, 0]]
    result = solve(System(A, [1, 1, level], Product(Lorentz(3), conic.HullCone(ball, 2))))
    assert (result.verdict, result.method) == (verdict, "newton")


@pytest.mark.filterwarnings("error")
def test_a_point_on_faces_is_verified_without_warnings():
    x = np.tile([-1.0, 0, 1], 2)
    assert verify(System(np.eye(6), x, Product(*[Twin(Exponential())] * 2)), x=x)
