"""Work that cannot fit is done another way, or else refused before it starts."""

import sys

import numpy as np
import pytest
from scipy import sparse

from conic import PSD, Free, Orthant, Power, System, solve
from conic.algorithms._interface import Clock
from conic.algorithms._linalg import Gram, affords_stable, matrix_of
from conic.cones._arrays import memory
from conic.cones._layout import layout_of
from tests.support.limits import run_within
from tests.support.samples import random_network

on_posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows's limits are not read")


@pytest.fixture
def leave(monkeypatch):
    return lambda megabytes: monkeypatch.setattr(memory, "available", lambda: (1e6 * megabytes, "here"))


def test_the_machine_has_memory():
    assert memory.available()[0] > 1e8


@on_posix
@pytest.mark.parametrize(
    ("groups", "files", "left"),
    [
        (
            "0::/a/b",
            {"a/b/memory.max": "max", "a/memory.max": "9000", "a/memory.stat": "anon 2000\nfile 50"},
            7000,
        ),
        ("0::/a/b", {"a/b/memory.max": "5000", "a/memory.max": "9000"}, 5000 - 1024),
        ("0::/on/the/host", {"memory.max": "5000"}, 5000 - 1024),
        (
            "5:cpu:/other\n4:blkio,memory:/a:b/c",
            {
                "memory/memory.limit_in_bytes": str(2**63),
                "memory/other/memory.limit_in_bytes": "1",
                "memory/a:b/memory.limit_in_bytes": "8000",
                "memory/a:b/memory.stat": "rss 5\ntotal_rss 3000",
            },
            5000,
        ),
    ],
)
def test_the_tightest_control_group_counts(monkeypatch, tmp_path, groups, files, left):
    for name, text in (files | {"self/cgroup": groups, "self/status": "Name:\tx\nRssAnon:\t 1 kB"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    monkeypatch.setattr(memory, "_PROCESS", tmp_path / "self")
    assert memory.available() == (left, "in this container")


@pytest.mark.parametrize(
    ("build", "method", "message"),
    [
        (lambda: System(np.ones((1, 10_001)), 1, Power(np.ones(10_000))), "auto", "10,001 variables"),
        (lambda: System(sparse.csr_array((1, PSD(3000).dim)), 1, PSD(3000)), "oracle", "4,501,500 variables"),
    ],
)
def test_the_size_is_named(leave, build, method, message):
    leave(1000)
    with pytest.raises(MemoryError, match=f"{message}.*1.0 GB are left here"):
        solve(build(), method)


def test_schur_products_count(leave):
    cone = PSD(300)
    leave(1000)
    with pytest.raises(
        MemoryError, match=r"where 20,000 rows share a matrix block, would need about 6\.5 GB"
    ):
        Gram(matrix_of(sparse.eye_array(20_000, cone.dim, format="csr")), Clock(), layout_of(cone))


def test_fill_counts(leave):
    M = matrix_of(random_network(20_000))
    leave(100)
    with pytest.raises(
        MemoryError, match=r"order 20,000, whose [\d,]+ entries fill in to \d\d,\d{3},\d{3}, would"
    ):
        Gram(M, Clock())


def test_a_sparse_form_stands_in_for_a_dense_one(leave):
    """So many long columns make the dense form the first choice."""
    A = sparse.kron(sparse.eye_array(30), np.random.default_rng(0).standard_normal((100, 100)), format="csr")
    A = sparse.hstack([A, sparse.eye_array(3000)], format="csr")
    dense = Gram(matrix_of(A), Clock())
    leave(40)  # That takes 72 MB.
    gram = Gram(matrix_of(A), Clock())
    assert gram.solve_time < dense.solve_time / 2
    y = gram.solver(np.ones(A.shape[1]), 1e-15)(np.ones(3000))
    assert A @ (A.T @ y) == pytest.approx(1)


def test_the_other_arrangement_is_taken_if_only_that_fits(leave):
    """Free columns count against the arrangement with 1,400 rows, so that with 2,000 is the first choice."""
    rng = np.random.default_rng(0)
    system = System(rng.standard_normal((1400, 2000)), rng.standard_normal(1400), Free(2000), Orthant(1400))
    leave(30)
    assert solve(system).verdict == "feasible"
    leave(15)
    with pytest.raises(MemoryError, match="order 2,000"):
        solve(system)


def test_a_stable_factorisation_is_optional(leave):
    M, layout = matrix_of(np.ones((1000, 2000))), layout_of(Orthant(2000))
    assert affords_stable(M, layout)
    leave(20)
    assert not affords_stable(M, layout)


@pytest.mark.parametrize(("limit", "flag"), [("RLIMIT_AS", "-v"), ("RLIMIT_DATA", "-d")])
def test_a_real_limit_counts_what_is_held(limit, flag):
    program = """
from conic.algorithms._interface import Clock
from conic.algorithms._linalg import Gram, matrix_of
M = matrix_of(np.ones((4000, 2)))  # Its factor takes 128 MB.
Gram(M, Clock())
held = np.ones(25_000_000)
try:
    Gram(M, Clock())
except MemoryError as error:
    print(error)
"""
    said = " ".join(run_within(300, program, limit))
    assert said.startswith("a dense factorisation of order 4,000 would need about 145 MB")
    assert said.endswith(f"MB are left under ulimit {flag}")


def test_a_network_whose_factor_would_not_fit_is_decided():
    program = """
from tests.support.samples import random_network
A = random_network(30_000)
b = A @ np.random.default_rng(0).random(A.shape[1])
for most in 1, 0.05:
    print(conic.solve(conic.System.linear(A_eq=A, b_eq=b, bounds=(0, most))).verdict)
"""
    assert run_within(250, program) == ["feasible", "infeasible"]
