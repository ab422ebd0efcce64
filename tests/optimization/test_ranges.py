"""The range of each variable."""

import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import conic
from benchmarks.networks import bundled, random_network
from conic import PSD, Free, HullCone, Orthant, Product, SecondOrder, System, Zero, ranges
from conic._optimization import survey, vertices
from conic.algorithms._interface import OutOfTimeError
from tests.support.oracles import ball

INF = np.inf


def steady(S, bounds):
    return {"A_eq": S, "b_eq": np.zeros(S.shape[0]), "bounds": bounds}


def network(reactions=60, seed=0):
    return System.linear(**steady(*random_network(reactions, seed)))


def by_linprog(model, variables):
    def end(j, sign):
        run = linprog(sign * np.eye(1, len(model["bounds"]), j)[0], **model, options={"presolve": False})
        return sign * {0: run.fun, 3: -INF}[run.status]

    return [[end(j, sign) for j in variables] for sign in (1, -1)]


def assert_ends(found, lower, upper, accuracy=1e-9):
    assert (found.status, found.stop) == ("optimal", "decided")
    np.testing.assert_allclose([found.lower, found.upper], [lower, upper], accuracy, accuracy)


def plant():
    """The press makes what nothing takes, and the mill is held at 2."""
    A = [[1, 1, 0, 0, 0], [0, 0, 1, 0, 0], [0, 0, 0, 1, 0], [0, 1, 0, 0, -1]]
    rows = Product(Zero(3), Orthant(1))
    return System(A, [4, 0, 2, -1], rows=rows, variable_names=["oven", "mixer", "press", "mill", "store"])


@pytest.fixture
def only_pivots(monkeypatch):
    monkeypatch.delattr(survey, "optimize")


@pytest.mark.parametrize("seed", range(3))
def test_a_network_agrees_with_linprog(seed, only_pivots):
    model = steady(*random_network(80, seed))
    found, (lower, upper) = ranges(System.linear(**model)), by_linprog(model, range(80))
    assert_ends(found, lower, upper)
    assert found.blocked.tolist() == np.flatnonzero(np.abs([lower, upper]).max(axis=0) < 1e-9).tolist()
    assert (model["bounds"][found.blocked, 0] < 0).any()


@pytest.mark.parametrize("seed", range(12))
def test_mixed_rows_and_bounds_agree_with_linprog(seed, only_pivots):
    rng = np.random.default_rng(seed)
    A, x = rng.integers(-3, 4, (9, 8)) * (rng.random((9, 8)) < 0.5), rng.integers(0, 3, 8)
    kinds = (0, None), (None, None), (-1, 2), (None, 5)
    model = {"A_ub": A[:6], "b_ub": A[:6] @ x + rng.integers(0, 3, 6), "A_eq": A[[6, 7, 7]]}
    model |= {"b_eq": A[[6, 7, 7]] @ x, "bounds": [kinds[k] for k in rng.integers(0, 4, 8)]}
    assert_ends(ranges(System.linear(**model)), *by_linprog(model, range(8)))


def test_fluxes_that_span_many_decades(only_pivots):
    S, bounds, growth = bundled("iJO1366")
    found = ranges(System.linear(**steady(S, bounds)), [growth.argmax(), 3, 519, 1551])
    assert_ends(found, [0, 0, 0, 0], [0.9823718, 1.973029e-6, 0, 93.826667], 1e-7)
    assert found.blocked.tolist() == [519]


def test_units_do_not_matter(only_pivots):
    system, rng = network(), np.random.default_rng(0)
    left, right = (2.0 ** rng.integers(-20, 20, size) for size in system.shape)
    A = sparse.diags_array(left) @ system.A @ sparse.diags_array(right)
    plain, scaled = ranges(system), ranges(System(A, left * system.b, system.cone, system.rows))
    np.testing.assert_allclose([scaled.lower * right, scaled.upper * right], [plain.lower, plain.upper], 1e-9)


def test_a_tiny_flux_is_not_blocked():
    found = ranges(System.linear(A_eq=[[1e-13, -1]], b_eq=0, bounds=(0, 1)))
    assert found.upper.tolist() == [1, 1e-13]
    assert not found.blocked.size


def test_a_far_origin_keeps_its_last_digits():
    """Two jobs, of which the first takes 3, in a window of 10."""
    found = ranges(System.linear([[1, -1]], -3, bounds=(1e12, 1e12 + 10)))
    assert (found.lower - 1e12).tolist() == [0, 3]
    assert (found.upper - 1e12).tolist() == [7, 10]


def test_bounds_alone():
    found = ranges(System.linear(bounds=[(1, 2), (None, 3), (0, 0), (None, None)]))
    assert_ends(found, [1, -INF, 0, -INF], [2, 3, 0, INF], 0)


def test_it_prints_itself_in_the_names():
    assert repr(ranges(plant())).splitlines() == [
        "optimal: the ranges of 5 variables",
        "  oven   0 to 4",
        "  mixer  0 to 4",
        "  mill   always 2",
        "  store  1 to inf",
        "  blocked: press",
    ]
    assert repr(ranges(network(200))).count(" more") == 2


@pytest.mark.parametrize(
    "variables", [[2, 4], ["press", "store"], np.array([2, -1]), [2, "store"], np.isin(range(5), (2, 4))]
)
def test_variables_by_index_name_or_mask(variables):
    found = ranges(plant(), variables)
    assert_ends(found, [0, 1], [0, INF])
    assert (found.variables.tolist(), found.blocked.tolist()) == ([2, 4], [2])


def test_the_order_is_the_callers():
    assert_ends(ranges(plant(), [3, 0, 3]), [2, 0, 2], [2, 4, 2])
    assert_ends(ranges(plant(), []), [], [])


def test_an_infeasible_system():
    found = ranges(system := System([[1, 1]], -1))
    assert (found.status, found.stop) == ("infeasible", "decided")
    assert conic.verify(system, s=found.s)
    assert found.lower.tolist() == [INF] * 2
    assert found.upper.tolist() == [-INF] * 2
    assert repr(found) == "infeasible: the system has no point"
    assert not found.blocked.size


def test_strict_inequalities():
    assert_ends(ranges(System([[1, 1]], 1, strict_variables=True)), [0, 0], [1, 1])
    assert ranges(System([[1, 1]], 0, strict_variables=True)).status == "infeasible"


def test_noise_is_set_aside():
    noisy = System([[1, 1], [0, 0]], [1, 1e-17])
    assert_ends(found := ranges(noisy), [0, 0], [1, 1])
    assert found.denoised.tolist() == [1]
    assert "denoised rows = [1]" in repr(found)
    assert ranges(noisy, denoise=False).status == "infeasible"


@pytest.mark.parametrize("cone", [SecondOrder(3), HullCone(ball, 2)], ids=["built in", "oracle"])
def test_a_chord_of_a_disc(cone):
    found = ranges(System([[1, 0, 0], [0, 1, 0]], [5, 3], cone))
    assert_ends(found, [5, 3, -4], [5, 3, 4], 1e-6)


def test_a_missing_correlation():
    known = {(0, 0): 1, (1, 1): 1, (2, 2): 1, (0, 1): 0.6, (1, 2): 0.8}
    cells = {(i, j): np.outer(np.eye(3)[i], np.eye(3)[j]) for i, j in [*known, (0, 2)]}
    *A, missing = (PSD.pack(cell + cell.T) / 2 for cell in cells.values())
    found = ranges(System(A, list(known.values()), PSD(3)), missing != 0)
    assert_ends(found, [0], [0.96 * 2**0.5], 1e-6)


def test_a_nonlinear_system_with_open_and_blocked_variables():
    found = ranges(System([[0, 1, 0, 1], [0, 0, 0, 2]], [3, 0], Product(SecondOrder(3), Free(1))))
    assert_ends(found, [3, 3, -INF, 0], [INF, 3, INF, 0], 1e-6)
    assert found.blocked.tolist() == [3]


@pytest.mark.parametrize("fault", ["stays", "breaks", "false ray"])
def test_pivots_are_not_trusted(fault, monkeypatch):
    def descend(walk, j, sign):
        walk._priced(j, sign)
        if fault == "breaks":
            raise FloatingPointError
        return np.full(5, -float(sign)) if fault == "false ray" else None

    monkeypatch.setattr(vertices.Walk, "descend", descend)
    assert_ends(ranges(plant()), [0, 0, 0, 2, 1], [4, 4, 0, 2, INF], 1e-7)


def test_no_time_at_all():
    found = ranges(network(), time_limit=0)
    assert (found.status, found.stop) == ("unknown", "time_limit")
    assert np.isnan([found.lower, found.upper]).all()
    assert not found.blocked.size
    assert repr(found).startswith("unknown: 120 of 120 ends are not settled; the time limit was reached")


def test_what_is_settled_is_kept_when_the_work_is_cut_short(monkeypatch):
    whole, descend = ranges(network()), vertices.Walk.descend

    def only_downwards(walk, j, sign):
        if sign < 0:
            raise OutOfTimeError
        return descend(walk, j, sign)

    monkeypatch.setattr(vertices.Walk, "descend", only_downwards)
    found = ranges(network())
    is_open = np.isnan(found.upper)
    assert (found.status, found.stop) == ("unknown", "time_limit")
    assert "to ? (between" in repr(found)
    assert found.lower.tolist() == whole.lower.tolist()
    assert is_open.any()
    assert found.upper[~is_open].tolist() == whole.upper[~is_open].tolist()


def test_a_heuristic_oracle_settles_no_end():
    found = ranges(System([[1, 0, 0]], 1, HullCone(ball, 2, exact=False)), [1])
    assert found.status == "unknown"
    assert np.isnan([found.lower, found.upper]).all()


@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, lambda workers: ProcessPoolExecutor(workers, get_context("spawn"))]
)
def test_executors(pool):
    alone = ranges(network())
    with pool(2) as executor:
        assert_ends(ranges(network(), None, executor, time_limit=1e3), alone.lower, alone.upper)
        assert_ends(ranges(System([[1, 0]], 2, SecondOrder(2)), None, executor), [2, -2], [2, 2], 1e-6)


def test_progress(capsys):
    ranges(plant())
    assert not capsys.readouterr().err
    ranges(plant(), progress=True)
    assert "10/10" in capsys.readouterr().err


def test_the_result_pickles_and_is_read_only():
    found = ranges(plant())
    copy = pickle.loads(pickle.dumps(found))
    assert repr(copy) == repr(found)
    assert not found.lower.flags.writeable
    assert not copy.upper.flags.writeable


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"system": "model.mps"}, TypeError, "System"),
        ({"variables": "oven"}, TypeError, "a list of indices or names"),
        ({"variables": 1}, TypeError, "a list of indices or names"),
        ({"variables": [1.5]}, TypeError, "whole numbers or names"),
        ({"variables": [[0, 1]]}, TypeError, "whole numbers or names"),
        ({"variables": [5]}, ValueError, "index 5, but the system has 5"),
        ({"variables": [True]}, ValueError, "mask of 1 entries"),
        ({"variables": [0, 1, 1, 0, 0]}, ValueError, "looks like a mask"),
        ({"variables": ["kiln"]}, ValueError, "no variable called 'kiln'"),
        ({"system": System([[1]], 1), "variables": ["x"]}, ValueError, "no names"),
        ({"executor": 2}, TypeError, "Executor"),
        ({"time_limit": -1}, ValueError, "time_limit"),
        ({"tolerance": 0}, ValueError, "tolerance"),
        ({"progress": "yes"}, TypeError, "progress"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        ranges(**{"system": plant()} | arguments)
