"""The longer examples, against the values that are known."""

import re
import runpy
import sys
from itertools import product

import numpy as np
import pytest

import conic
from examples import bell, entanglement, planning
from tests.support import EXAMPLES


def printed(name, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [name])
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    return capsys.readouterr().out


def test_the_critical_visibilities_are_bracketed(capsys, monkeypatch):
    found = re.findall(r"visibility (\S+), and not above (\S+)\. ", printed("bell.py", capsys, monkeypatch))
    for (low, high), known in zip(np.array(found, dtype=float), (2**-0.5, 5 / 7), strict=True):
        assert 0.998 * high < low <= known <= high + 1e-6


def test_the_bell_inequality_is_tight_on_the_listed_vertices():
    low, high, B = bell.critical_visibility(bell.local_polytope(6), bell.roots(3))
    signs = np.array(list(product((1, -1), repeat=6)))
    assert (signs @ B @ signs.T).max() == pytest.approx(1)
    assert low <= 3 / 4 <= high + 1e-12


def test_each_state_is_reported(capsys, monkeypatch):
    found = re.findall(r"^([\w ]+): ", printed("entanglement.py", capsys, monkeypatch), re.MULTILINE)
    assert found == ["Separable", "Likely entangled"] * 2


@pytest.fixture(scope="module")
def qutrits():
    return entanglement.separable_states(3)


@pytest.mark.parametrize(
    "state",
    [entanglement.isotropic(3, 0.245), entanglement.horodecki(0, 0, 1), entanglement.horodecki(1, 28, 1)],
)
def test_a_separable_state_gets_its_mixture(qutrits, state):
    """The last two have rows whose terms are all small, where the weights need their last digits."""
    (mixture,) = conic.solve(entanglement.membership(qutrits, state)).witness
    built = mixture.weights @ mixture.points + mixture.center_weight * qutrits.center
    assert entanglement.hermitian(built[1:]) == pytest.approx(state, abs=1e-13)
    for point in mixture.points:
        realigned = entanglement.hermitian(point[1:]).reshape(3, 3, 3, 3).swapaxes(1, 2).reshape(9, 9)
        assert np.linalg.matrix_rank(realigned, 1e-12) == 1


@pytest.mark.parametrize(
    ("state", "passes"),
    [(entanglement.isotropic(3, 0.255), False), (entanglement.horodecki(2, 3.5, 1.5), True)],
)
def test_an_entangled_state_leaves_a_candidate(qutrits, state, passes):
    result = conic.solve(system := entanglement.membership(qutrits, state))
    assert (result.verdict, result.stop) == ("unknown", "heuristic")
    assert result.s @ system.b < 0
    assert (entanglement.partial_transpose_test(state) > 0) == passes


def test_the_plan_is_repaired_and_optimised(capsys, monkeypatch):
    text = printed("planning.py", capsys, monkeypatch)
    assert "raise `oven` from 40 to 43.5" in text
    assert "the greatest value is 507.8" in text


def test_the_pictures_are_drawn(tmp_path):
    pytest.importorskip("matplotlib")
    bell.draw(bell.roots(3), tmp_path / "bell.png")
    entanglement.draw(entanglement.separable_states(3), tmp_path / "states.png", steps=4)
    planning.draw(conic.read(EXAMPLES / "orders.csv"), tmp_path / "plan.png")
    assert [path.read_bytes()[1:4] for path in tmp_path.iterdir()] == [b"PNG"] * 3
