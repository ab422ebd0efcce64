import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _one_blas_thread():
    """Small problems are quicker so, and round-off does not vary with the number of cores."""
    with threadpool_limits(1):
        yield


@pytest.fixture
def data():
    """The folder of public problems."""
    if not os.environ.get("CONIC_DATA"):
        pytest.skip("CONIC_DATA is not set")
    return Path(os.environ["CONIC_DATA"])


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
