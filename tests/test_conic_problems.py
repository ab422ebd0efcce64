"""Verdicts on the CBF and DIMACS files in CONIC_DATA."""

import os
from pathlib import Path

import numpy as np
import pytest

from benchmarks.cases import conic_files, cutoff_pair
from conic import read, solve
from tests.support.planted import assert_answer

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FILES = conic_files(Path(os.environ["CONIC_DATA"])) if os.environ.get("CONIC_DATA") else []
INFEASIBLE = {
    "filtinf1",
    "isil01",
    "scipsdp_example_small_Lminus",
    "sdpsoc_infeasible",
    "soc_infeasible",
    "socrot_infeasible",
}


@pytest.mark.parametrize(
    "path", [path for path in FILES if "minphase" not in path.name], ids=lambda path: path.name
)
def test_each_file_and_its_cutoffs(path):
    system = read(path)
    assert_answer(
        system, solve(system), "infeasible" if path.name.split(".")[0] in INFEASIBLE else "feasible"
    )
    for cutoff, verdict in cutoff_pair(path):
        system = read(path, cutoff=cutoff)
        assert_answer(system, solve(system), verdict)


def test_minphase_is_within_round_off_of_infeasible(data):
    path = data / "dimacs" / "minphase.mat.gz"
    system = read(path)
    assert solve(system).verdict in ("feasible", "borderline")
    assert solve(read(path, cutoff=0.99 * 5.98)).verdict == "infeasible"
    # Row k sums the k-th diagonal. So b's spectrum is vᵀXv for a v with 48 entries of unit size.
    angles = np.linspace(0, np.pi, 100_001)
    spectrum = system.b[0] + 2 * np.cos(np.outer(angles, np.arange(1, 48))) @ system.b[1:]
    assert 0 < spectrum.min() / 48 < 1e-11
