"""The cuts, the projection, and what each basic procedure guarantees."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import islice, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from conic.algorithms import (
    BasicProcedure,
    Chubanov,
    ExcessiveGap,
    MirrorProx,
    Projection,
    Trial,
    VonNeumann,
    chubanov,
    controlled_instance,
    dual_cut,
    norm_cut,
    roos_cut,
)
from tests.support.planted import generators
from tests.support.procedures import CUTS, PROCEDURES, instances


def trials(procedure, P, most=60):
    y = np.full(P.size, 1 / P.size)
    return [Trial(y, P @ y), *islice(procedure.iterates(P, Trial(y, P @ y)), most)]


def simplex(v):
    ordered = np.sort(v)[::-1]
    return np.maximum(v - ((ordered.cumsum() - 1) / np.arange(1, v.size + 1)).max(), 0)


def test_the_cuts_on_rooss_example():
    assert roos_cut([3, 4, -2, 0, 2, 6], 0) == pytest.approx([2 / 3, 1 / 2, 1, 1, 1, 1 / 3])
    assert roos_cut([-3, -4, 2, 0, -2, -6], 0) == pytest.approx([2 / 3, 1 / 2, 1, 1, 1, 1 / 3])


@given(generators)
def test_a_v_that_is_round_off_cuts_nothing(rng):
    A, y = rng.integers(-4, 5, (2, 6)), np.full(6, 1 / 6)
    A[:, 0] -= A.sum(axis=1)
    assert (roos_cut(y, Projection(A) @ y) == 1).all()


@given(instances(), st.sampled_from(PROCEDURES), st.integers(0, 40))
def test_the_cuts_are_ordered_and_keep_the_planted_solution(instance, procedure, steps):
    y, z = trials(procedure, Projection(instance.A), steps)[-1][:2]
    bounds = [cut(y, z) for cut in CUTS]
    for tighter, looser in pairwise([*bounds, 1]):
        assert (tighter <= looser + 1e-9).all()
    if instance.x is not None and np.abs(y - z).max() > 1e-6:
        assert (instance.x * np.abs(y - z) <= bounds[0] * np.abs(y - z) + 1e-12).all()
    k, v = y.argmax(), y - z
    formulas = (
        np.maximum(np.eye(y.size)[k] - v / y[k], 0).sum(),
        np.maximum(z, 0).sum() / y[k],
        np.sqrt(y.size * z @ z) / y[k],
    )
    assert [bound[k] for bound in bounds[1:]] == pytest.approx(np.minimum(formulas, 1), abs=1e-12)


@given(instances(), st.sampled_from([1, 3, None]))
def test_von_neumann_adds_the_size_of_its_set_to_the_inverse_square(instance, least):
    for old, new in pairwise(trials(VonNeumann(least=least), Projection(instance.A))):
        if old.z.min() > -1e-9 or np.abs(old.z).min() < 1e-12:
            break
        size = min(np.count_nonzero(old.z <= 0), least or np.inf)
        assert new.z @ new.z <= 1 / (1 / (old.z @ old.z) + size) * (1 + 1e-9)
        assert np.count_nonzero(new.y > old.y * (1 + 1e-12)) <= size
        assert (new.y.min(), new.y.sum()) >= (0, 1 - 1e-12)


def test_rooss_lemma_4_3_is_false():
    A, y = np.repeat([[1, -0.06]], [20, 10], axis=1), np.repeat([1 / 20, 0], [20, 10])
    z = Projection(A) @ y
    assert roos_cut(y, z).min() == pytest.approx(0.6)
    assert 1 / (z @ z) == pytest.approx(11131, abs=1)
    assert 1 / (z @ z) > (30 - 1) * (1 + (30 - 1) * 2**2)


@given(instances(), st.sampled_from([0.5, 0.25, 1.0]))
def test_mirror_proxs_gap_falls_as_one_over_the_steps(instance, step):
    P = Projection(instance.A)
    for k, trial in enumerate(trials(MirrorProx(averaged=True, step=step), P)[1:], 1):
        assert np.linalg.norm(trial.u) <= 1 + 1e-12
        assert np.linalg.norm(P @ trial.y) - (P @ trial.u).min() <= 1 / (step * k)


@given(instances())
def test_mirror_prox_takes_the_papers_steps(instance):
    P, n = Projection(instance.A), instance.A.shape[1]
    y, u, total = np.full(n, 1 / n), np.zeros(n), np.zeros(n)
    runs = (trials(MirrorProx(averaged=averaged, step=0.5), P, 15)[1:] for averaged in (False, True))
    for k, (last, mean) in enumerate(zip(*runs, strict=True), 1):
        y_hat, u_hat = simplex(y - P @ u / 2), u + P @ y / 2
        y, u = simplex(y - P @ u_hat / max(np.linalg.norm(u_hat), 1) / 2), u + P @ y_hat / 2
        u, total = u / max(np.linalg.norm(u), 1), total + y_hat
        assert np.concatenate([last.y, last.u, mean.y]) == pytest.approx(
            np.concatenate([y, u, total / k]), abs=1e-10
        )


@given(instances())
def test_the_excessive_gap_stays(instance):
    P, n = Projection(instance.A), instance.A.shape[1]
    for k, trial in enumerate(trials(ExcessiveGap(), P)[1:], 1):
        mu, z, pu = 4 / ((k + 1) * (k + 2)), P @ trial.y, P @ trial.u
        a = simplex(1 / n - pu / mu)
        assert z @ z / 2 <= -pu @ pu / 2 + a @ pu + mu * (a - 1 / n) @ (a - 1 / n) / 2 + 1e-12
        assert np.concatenate([trial.z, trial.projected_u]) == pytest.approx(
            np.concatenate([z, pu]), abs=1e-12
        )


@pytest.mark.parametrize(
    ("procedure", "cut", "bound"),
    [
        (VonNeumann(least=1), norm_cut, lambda n: 4 * n**3),
        (VonNeumann(least=1), roos_cut, lambda n: n**3),
        (VonNeumann(), dual_cut, lambda n: 4 * n**3),
        (MirrorProx(averaged=True), roos_cut, lambda n: 2 * n**1.5),
        (ExcessiveGap(), roos_cut, lambda n: 2 * n**1.5),
    ],
)
@given(instance=instances())
def test_each_procedure_ends_within_its_bound_with_what_it_claims(procedure, cut, bound, instance):
    P, A = Projection(instance.A), instance.A
    finding = procedure(P, cut=cut)
    assert finding.steps <= bound(P.size)
    if finding.kind == "solution":
        assert finding.vector.min() > 0
        assert A @ finding.vector == pytest.approx(0, abs=1e-12)
    elif finding.kind == "certificate":
        assert finding.vector.min() >= 0 < finding.vector.max()
        assert P @ finding.vector == pytest.approx(0, abs=1e-11)
    else:
        assert (finding.kind, finding.bounds.min() <= 0.5) == ("cut", True)
    assert instance.x is None or (instance.x <= finding.bounds).all()


@pytest.mark.parametrize("procedure", PROCEDURES, ids=repr)
@pytest.mark.parametrize("m", [15, 45])
def test_the_compiled_loop_finds_what_the_trials_show(procedure, m):
    class ByTrials(BasicProcedure):
        def iterates(self, projection, start):
            yield from procedure.iterates(projection, start)

    A = controlled_instance(m, 60, seed=0).A
    compiled, plain = (call(Projection(A), threshold=0.02, max_steps=150) for call in (procedure, ByTrials()))
    assert (compiled.kind, compiled.steps) == (plain.kind, plain.steps)
    assert compiled.steps > 8
    assert compiled.bounds == pytest.approx(plain.bounds)


@given(st.integers(1, 50), st.sampled_from([0, 1, 8]), generators)
def test_the_projection_onto_the_simplex(n, orders, rng):
    v = np.round(rng.standard_normal(n) * 10 ** rng.uniform(-orders, orders / 4, n), rng.choice([1, 15]))
    # With P = I and u = 0, Mirror-Prox's first ŷ is the projection of the start.
    steps = MirrorProx(averaged=True).iterates(Projection(np.zeros((0, n))), Trial(v, v))
    assert next(steps).y == pytest.approx(simplex(v), abs=1e-12)


@pytest.mark.parametrize("procedure", PROCEDURES, ids=repr)
def test_copies_strides_and_threads_change_no_finding(procedure):
    A = controlled_instance(20, 41, seed=0).A
    start = np.broadcast_to(1 / 41, 41)
    expected = procedure(Projection(A), threshold=0.1)
    copy, P = pickle.loads(pickle.dumps((procedure, Projection(np.repeat(A, 2, axis=1)[:, ::2]))))
    assert copy == procedure
    with ThreadPoolExecutor(2) as pool:
        for finding in pool.map(lambda _: copy(P, threshold=0.1, start=start), range(4)):
            assert (finding.kind, finding.steps) == (expected.kind, expected.steps)
            assert finding.bounds == pytest.approx(expected.bounds)


@pytest.mark.parametrize("cut", CUTS)
def test_a_cut_is_the_same_when_it_is_called_back(cut):
    P = Projection(controlled_instance(10, 30, seed=0).A)
    compiled, called = (VonNeumann()(P, cut=each) for each in (cut, lambda y, z: cut(y, z)))
    assert called.steps == compiled.steps > 0
    assert called.bounds == pytest.approx(compiled.bounds)
    assert pickle.loads(pickle.dumps(Chubanov(cut=cut))) == Chubanov(cut=cut)


def test_a_subclass_of_a_built_in_procedure_is_obeyed():
    class EveryOther(MirrorProx):
        def iterates(self, projection, start):
            return islice(super().iterates(projection, start), 1, None, 2)

    P = Projection(controlled_instance(10, 30, seed=0).A)
    twice, once = EveryOther()(P, threshold=1e-9, max_steps=3), MirrorProx()(P, threshold=1e-9, max_steps=6)
    assert (twice.trial.y == once.trial.y).all()


def exact_projection(A, scale, y):
    """By Gram and Schmidt, in rational numbers."""
    rows, exact = [], np.vectorize(Fraction)
    for row in [*(exact(A) * exact(scale)), exact(y)]:
        for earlier in rows:
            row = row - (row @ earlier) / (earlier @ earlier) * earlier if earlier.any() else row
        rows.append(row)
    return rows[-1].astype(float)


@settings(max_examples=40)
@given(st.integers(1, 10), st.sampled_from([0, 6, 12]), st.booleans(), generators)
def test_the_projection_is_accurate_across_twelve_orders(m, orders, by_rescaling, rng):
    A, y = rng.integers(-9, 10, (m, 12)).astype(float), rng.random(12)
    A, scale = np.vstack([A, A[0] + A[-1]]) if m % 2 else A, 10 ** rng.uniform(-orders, 0, 12)
    P = Projection(A, None if by_rescaling else scale)
    if by_rescaling:
        P = P._subspace
        for _ in range(8):
            P = P.rescaled(scale ** (1 / 8))
    assert P @ y == pytest.approx(exact_projection(A, scale, y), abs=1e-9)


@pytest.mark.parametrize("m", [30, 70])
def test_a_few_changed_columns_update_the_projection(m, monkeypatch):
    rng = np.random.default_rng(0)
    A, y, factors = rng.standard_normal((m, 100)), rng.random(100), np.where(np.arange(100) % 40, 1, 0.5)
    space, expected = Projection(A)._subspace, Projection(A, factors) @ y
    assert len(space.basis) == 30
    monkeypatch.delattr("conic.algorithms._chubanov.bases.orthonormalised")
    assert space.rescaled(factors) @ y == pytest.approx(expected, abs=1e-13)


def test_a_large_sparse_matrix_is_projected_as_it_is():
    rng = np.random.default_rng(0)
    A = sparse.csr_array(rng.random((1000, 3000)) * (rng.random((1000, 3000)) < 0.002)) + sparse.eye_array(
        1000, 3000
    )
    P, y = Projection(A, 10 ** rng.uniform(-2, 0, 3000)), rng.random(3000)
    z = P @ y
    assert not hasattr(P._subspace, "basis")
    assert A @ (P._subspace.scale * z) == pytest.approx(0, abs=1e-10)
    assert z @ (y - z) == pytest.approx(0, abs=1e-8)


def test_a_users_procedure_and_cut_drive_the_main_algorithm():
    class Perceptron(BasicProcedure):
        def iterates(self, projection, start):
            y, z = start.y, start.z
            for k in range(2, 10**9):
                y = (1 - 1 / k) * y + np.eye(y.size)[z.argmin()] / k
                z = projection @ y
                yield Trial(y, z)

    A = controlled_instance(4, 10, delta=0.05, seed=0).A
    outcome = chubanov(
        A, Chubanov(procedure=Perceptron(), cut=lambda y, z: roos_cut(y, z) ** 0.9, extra_steps=False)
    )
    assert outcome.rescalings > 0
    assert outcome.x.min() > 0
    assert A @ outcome.x == pytest.approx(0, abs=1e-12)


def faulty(*trials):
    return type("Faulty", (BasicProcedure,), {"iterates": lambda *_: iter(trials)})()


HARD = Projection(controlled_instance(4, 10, seed=0).A)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: VonNeumann()(np.eye(2)), r"Projection\(A\)"),
        (lambda: VonNeumann(least=0), "at least 1"),
        (lambda: MirrorProx(step=2), "at most 1"),
        (lambda: MirrorProx()(HARD, threshold=1), "between 1e-12 and 0.99"),
        (lambda: MirrorProx()(HARD, cut="roos"), "roos_cut"),
        (lambda: MirrorProx()(HARD, start=np.ones(10)), "sum of 1"),
        (lambda: MirrorProx()(HARD, cut=lambda y, z: [1, 1]), "the cut has 2 entries"),
        (lambda: faulty()(HARD, threshold=1e-9), "Faulty ran out"),
        (lambda: faulty(Trial(np.ones(3), np.ones(3)))(HARD, threshold=1e-9), "10 entries"),
        (lambda: faulty(Trial(np.ones(10), np.full(10, np.nan)))(HARD, threshold=1e-9), "not finite"),
        (lambda: Projection([[1, 1]], [1, 0]), "positive"),
        (lambda: Projection([[1e-200, 1e-200]]), "within 1e±100"),
        (lambda: MirrorProx()(HARD, cut=lambda y, z: -y), "negative bound"),
        (lambda: HARD @ [1, 2], "10 entries"),
        (lambda: norm_cut([-1, 2], [0, 0]), "nonnegative"),
        (lambda: Chubanov(procedure=MirrorProx), "such as MirrorProx"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
