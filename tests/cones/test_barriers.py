"""The exponential and power cones, and users' cones that give a barrier."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse

from benchmarks.barrier import Own
from conic import (
    BarrierCone,
    ConeError,
    Exponential,
    Free,
    Orthant,
    Power,
    Product,
    SecondOrder,
    System,
    audit,
    check_cone,
    conflict,
    prove,
    solve,
    verify,
)
from tests.support.planted import assert_answer, blocks, dual, generators, planted

CONES = [
    Exponential(),
    Exponential(dual=True),
    Power(0.3),
    Power(0.02, dual=True),
    Power(0.6, dual=True),
    Power([1, 2, 3], tail=2),
    Power([5, 1, 1, 1], dual=True),
]
mixed = st.lists(st.sampled_from(CONES) | blocks, min_size=1, max_size=4).map(lambda cones: Product(*cones))


class Box(BarrierCone):
    """|yᵢ| ≤ t, with the barrier −Σ log(t − yᵢ) − Σ log(t + yᵢ)."""

    dim, degree, linearity, width = 3, 4, 1.0, 0.5
    linearization = center = (1, 0, 0)
    facets = np.array([[1, 1, 0], [1, -1, 0], [1, 0, 1], [1, 0, -1]])

    def norm(self, x):
        return np.abs(x).max()

    def minimize(self, c):
        return np.append(1, -np.sign(c[1:]))

    def barrier(self, points):
        return -np.log(points @ self.facets.T).sum(axis=1)

    def barrier_derivatives(self, points):
        rows = self.facets / (points @ self.facets.T)[:, :, None]
        return -rows.sum(axis=1), rows.mT @ rows


class BoxWithDual(Box):
    def in_dual_interior(self, points):
        return points[:, 0] > np.abs(points[:, 1:]).sum(axis=1)


@pytest.mark.parametrize("cone", [*CONES, Power([1], tail=2), Box(), BoxWithDual()], ids=repr)
def test_constants_oracle_and_barrier_conform(cone):
    check_cone(cone, samples=60)
    assert cone.depth(cone.center) == pytest.approx(cone.width)


@pytest.mark.parametrize("cone", CONES, ids=repr)
def test_the_dual_is_the_dual(cone):
    (other,) = dual(cone).cones
    for c in np.random.default_rng(0).standard_normal((30, cone.dim)) + other.center:
        assert (c @ cone.minimize(c) > 0) == (other.depth(c) > 0) == cone.in_dual_interior(c[None])[0]


@pytest.mark.parametrize(
    ("cone", "inside", "outside"),
    [
        (
            Exponential(),
            [[1, 1, math.e], [-1, 0, 2], [0, 0, 0], [-800, 1, 1e-300]],
            [[1, 1, 2.718], [1e-9, 0, 9], [-800, 1, 0]],
        ),
        (Exponential(dual=True), [[-1, -1, 1], [0, 1, 1]], [[-1, -1, 0.9999], [0, -1e-9, 1]]),
        (Power(0.25), [[16, 1, -2], [0, 1, 0]], [[16, 1, 2.00001], [0, 1, 1e-200], [-1e-200, 1, 0]]),
        (Power([1, 1], tail=2, dual=True), [[2.5, 2.5, 3, 4]], [[2.5, 2.49999, 3, 4]]),
    ],
)
def test_the_checker_on_the_boundary(cone, inside, outside):
    system = System(np.zeros((0, cone.dim)), 0, cone)
    assert all(verify(system, x=x) for x in inside)
    assert not any(verify(system, x=x) for x in outside)


@settings(max_examples=150)
@given(mixed, mixed, generators)
def test_planted_systems(cone, rows, rng):
    system = planted(cone, rows, feasible := rng.random() < 0.5, rng, density=rng.choice([0.4, 1]))
    assume(system)
    assert_answer(system, solve(system), "feasible" if feasible else "infeasible")


def log_sum_exp(gap):
    """Σ exp(xᵢ) ≤ 5e + gap with Σ xᵢ = 5, in free variables x and t."""
    A = np.zeros((17, 10))
    A[range(0, 15, 3), range(5)] = A[range(2, 15, 3), range(5, 10)] = A[15, :5] = -1
    A[16, 5:] = 1
    return System(
        A, [0, 1, 0] * 5 + [-5, 5 * math.e + gap], Free(10), Product(*[Exponential()] * 5, Orthant(2))
    )


def entropy(gap):
    """Three shares whose entropy is at least log 3 − gap, with the cones on the variables."""
    A = [[0, 1, 0] * 3, [1, 0, 0] * 3, *np.eye(9)[2::3]]
    return System(A, [1, math.log(3) - gap, 1, 1, 1], Product(*[Exponential()] * 3))


def utility(gap):
    """Each of three goods is made from a unit budget, by its own exponent. The most is αᵅ(1 − α)¹⁻ᵅ."""
    shares = 0.2, 0.5, 0.9
    A = [*np.kron(np.eye(3), [1, 1, 0]), [0, 0, 1] * 3]
    return System(
        A, [1, 1, 1, sum(a**a * (1 - a) ** (1 - a) for a in shares) - gap], Product(*map(Power, shares))
    )


def boxes(gap, cone=None):
    cone = cone or Box()
    return System([*np.eye(12)[::3], [0, 1, 2] * 4], [1, 1, 1, 1, 12 - gap], Product(*[cone] * 4))


def box_rows(gap):
    A = [[0, 0], [-1, 0], [0, -1], [-1, -2]]
    return System(A, [1, 0, 0, gap - 3], Free(2), Product(BoxWithDual(), Orthant(1)))


FAMILIES = [log_sum_exp, entropy, utility, boxes, box_rows]


@pytest.mark.parametrize("power", [2, 4, 6, 8, 10])
@pytest.mark.parametrize("family", FAMILIES)
def test_across_a_threshold(family, power):
    for sign, verdict in ((1, "feasible"), (-1, "infeasible")):
        result = solve(family(sign * 10.0**-power))
        assert result.method == "newton" or power > 8
        assert result.verdict == verdict or (power > 6 and result.verdict == "borderline")


@pytest.mark.parametrize("method", ["cls", "oracle"])
@pytest.mark.parametrize("cone", [*CONES, Box()], ids=repr)
def test_the_oracle_methods(cone, method):
    c = np.cos(np.arange(cone.dim))
    least = c @ cone.minimize(c)
    for gap, verdict in (
        (c @ cone.center / np.dot(cone.linearization, cone.center) - least, "feasible"),
        (-1, "infeasible"),
    ):
        system = System([cone.linearization, c], [1, least + gap], cone)
        assert solve(system, method).verdict == solve(system).verdict == verdict
    result = solve(system, reliable=True)
    assert result.reliable
    assert audit(system, result).holds or isinstance(cone, Box)  # A user's cone has wider brackets.


@pytest.mark.parametrize(
    ("cone", "A", "b", "verdict"),
    [
        (Exponential(), [[0, 1, 0], [1, 0, 1]], [0, 1], "feasible"),
        (Exponential(), [[0, 0, 1], [1, 0, 0]], [0, -1], "feasible"),
        (Exponential(), [[0, 1, 0]], [-1], "infeasible"),
        (Power(0.3), [[1, 0, 0], [0, 1, 1]], [0, 1], "feasible"),
        (Power(0.3), [[1, 1, 0]], [-1], "infeasible"),
        (Exponential(dual=True), [[1, 0, 0], [0, 1, 1]], [0, 1], "feasible"),
    ],
)
def test_answers_on_linear_faces(cone, A, b, verdict):
    system = System(A, b, cone)
    assert_answer(system, solve(system), verdict)
    as_rows = System([*A, *-np.eye(3)], [*b, 0, 0, 0], Free(3), Product(system.rows, cone))
    assert_answer(as_rows, solve(as_rows), verdict)


@pytest.mark.parametrize("n", [20, 60])
def test_a_large_power_cone(n):
    """With prices whose product is 1 and a budget of n, the geometric mean is at most 1."""
    A = [np.append(np.logspace(-3, 3, n), 0), np.eye(n + 1)[-1]]
    for least, verdict in ((1 - 1e-4, "feasible"), (1 + 1e-4, "infeasible")):
        assert solve(System(A, [n, least], Power(np.ones(n)))).verdict == verdict


def test_a_large_entry_of_a_users_block_does_not_excuse_a_small_one():
    system = System(np.eye(3)[:2], [28, 1], Own())  # exp(28) ≤ z
    assert solve(system).verdict != "infeasible"
    assert not verify(system, s=[-1, 27.5])
    assert verify(system, x=[28, 1, 1e14])


def test_a_users_cone_falls_back_to_its_oracle_on_a_face():
    result = solve(System([[1, 0, 0], [0, 2, -3]], [1, 5], Box()))
    assert (result.verdict, result.x.tolist()) == ("feasible", pytest.approx([1, 1, -1]))


def test_a_point_on_the_nonlinear_boundary():
    for cone, x in ((Power(0.3), [1, 1, 1]), (Exponential(), [0, 1, 1])):
        assert solve(System(np.eye(3), x, cone)).x == pytest.approx(x)


@pytest.mark.parametrize("as_rows", [False, True])
def test_an_idle_block_does_not_hide_a_conflict(as_rows):
    # The last two rows conflict. The others say log w ≥ 1, on which a certificate must all but vanish.
    A = np.array([[1, 0, 0, -1, 0, 0], [0, 1, 0, 0, 0, 0], [0, 0, 0, 0, 1, 2], [0, 0, 0, 0, 1, 0]])
    system = System(A, [1, 1, 4, 1], Product(Exponential(), Orthant(1), SecondOrder(2)))
    if as_rows:
        system = System(
            [*A, *-np.eye(6)], [*system.b, *np.zeros(6)], Free(6), Product(system.rows, system.cone)
        )
    assert_answer(system, solve(system), "infeasible")


@pytest.mark.parametrize(
    ("cone", "A", "b"),
    [
        (Exponential(), [[0, 1, 0], [0, 0, 1]], [1, 0]),  # exp(x) ≤ 0
        (Exponential(), [[0, 1, 0], [1, 0, 0]], [0, 1]),
        (Power(0.3), [[1, 0, 0], [0, 0, 1]], [0, 1]),
    ],
)
@pytest.mark.parametrize("seed", range(4))
def test_a_weakly_infeasible_system_is_never_called_feasible(cone, A, b, seed):
    mix = np.random.default_rng(seed).integers(1, 4, (2, 2)) * [[1, 1], [1, -1]] if seed else np.eye(2)
    assert solve(System(mix @ A, mix @ b, cone)).verdict in ("borderline", "infeasible")


@pytest.mark.parametrize("cone", [Exponential(), Power(0.3), Box()], ids=repr)
def test_strictness_conflicts_and_proofs(cone):
    face = [[0, 1, 0]] if not isinstance(cone, Box) else [[1, 1, 0]]
    assert solve(System(face, 0, cone, strict_variables=True)).verdict == "infeasible"
    assert cone.depth(solve(System(face, 1e-3, cone, strict_variables=True)).x) > 0
    system = System([*face, [0, 0, 1]], [-1, 1], cone)
    assert (conflict(system).rows.tolist(), conflict(system).irreducible) == ([0], True)
    assert "only orthant" in prove(system).reason


@pytest.mark.parametrize(
    ("change", "identity"),
    [
        ({"degree": 3}, "F(tx) = F(x) − degree·log t"),
        ({"facets": Box.facets * [1.1, 1, 1]}, "the barrier is finite just in the interior"),
        ({"barrier": lambda _, x: 0.0}, "it gives a value of barrier for each row"),
        ({"in_dual_interior": lambda _, z: z[:, 0] > 0}, "in_dual_interior tests the dual cone"),
        *(
            (
                {
                    "barrier_derivatives": lambda own, x, k=k: [
                        k[i] * Box.barrier_derivatives(own, x)[i] for i in (0, 1)
                    ]
                },
                name,
            )
            for k, name in (((2, 1), "the gradient is F's"), ((1, 2), "the Hessian is F's"))
        ),
    ],
)
def test_a_faulty_barrier_is_named(change, identity):
    with pytest.raises(ConeError) as caught:
        check_cone(type("Faulty", (Box,), change)(), samples=40)
    assert caught.value.identity == identity


@pytest.mark.parametrize("alpha", [0, 1, math.nan, [], [1, 0], [[1, 2]], [1, math.inf]])
def test_bad_weights(alpha):
    with pytest.raises(ValueError, match="alpha"):
        Power(alpha)


def test_equal_weights_give_equal_cones():
    assert Power(0.25) == Power([1, 3]) == Power(Power([2, 6]).alpha) != Power(0.25, dual=True)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("cone", "rows", "sides"),
    [(Power(0.5), [[1, 1, 0], [0, 0, 1]], [2, 5]), (Exponential(), [[0, 1, 0], [-1, 0, 1]], [1, 0.5])],
)
def test_one_infeasible_block_beside_a_large_linear_model(cone, rows, sides, seed):
    """The linear part keeps the affine steps short."""
    rng = np.random.default_rng(seed)
    A = sparse.random_array((300, 900), density=4 / 300, random_state=rng)
    b = np.append(A @ 10 ** rng.uniform(0, 3, 900), sides)
    system = System(sparse.block_diag([A, sparse.csr_array(rows)]), b, Product(Orthant(900), cone))
    assert solve(system).verdict == "infeasible"
