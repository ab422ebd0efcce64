"""Work that cannot fit is refused before it starts."""

import numpy as np
import pytest
from scipy import sparse

from conic import PSD, Power, System, solve
from conic.cones._arrays import memory


def test_the_machine_has_a_capacity():
    assert memory.capacity() > 1e8


def matrix_under_many_rows():
    cone = PSD(300)
    return System(sparse.eye_array(20_000, cone.dim), cone.center[:20_000], cone)


@pytest.mark.parametrize(
    ("build", "method", "message"),
    [
        (matrix_under_many_rows, "auto", "a dense factorisation of order 20,000 would need about 9.6 GB"),
        (lambda: System(np.ones((1, 10_001)), 1, Power(np.ones(10_000))), "auto", "10,001 variables"),
        (lambda: System(sparse.csr_array((1, PSD(3000).dim)), 1, PSD(3000)), "oracle", "4,501,500 variables"),
    ],
)
def test_the_size_is_named(monkeypatch, build, method, message):
    monkeypatch.setattr(memory, "capacity", lambda: 1e9)
    with pytest.raises(MemoryError, match=f"{message}.*there are 1.0 GB"):
        solve(build(), method)
