"""Programs under a real limit on memory."""

import os
import subprocess
import sys

import pytest

from . import ROOT


def run_within(megabytes, program, limit="RLIMIT_AS"):
    """What a program prints, if it may map only so much more once the package is loaded."""
    if sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""):
        pytest.skip("this needs a limit on the address space")
    place = 0 if limit == "RLIMIT_AS" else 5
    preamble = f"""
import resource, numpy as np, conic
from scipy import sparse
conic.solve(conic.System(np.eye(200) @ np.eye(200), 1, conic.SecondOrder(200)))  # BLAS takes its buffers.
def attempt(job):
    try:
        print(job())
    except (MemoryError, ValueError) as error:
        print("MemoryError" if isinstance(error, MemoryError) else "ValueError")
size = int(open("/proc/self/statm").read().split()[{place}]) * resource.getpagesize()
size += {megabytes} * 10**6
resource.setrlimit(resource.{limit}, (size, size))
"""
    paths = os.pathsep.join(sys.path)
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": paths}
    command = [sys.executable, "-c", preamble + program]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()
