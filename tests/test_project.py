"""The package as it is installed, and its examples."""

import os
import re
import runpy
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from pathlib import Path

import pytest

import conic

ROOT = Path(__file__).parent.parent
FOLDERS = "conic", "cones", "algorithms"


def modules(folder):
    """The source files under a folder, without following the two links in conic/."""
    return [
        Path(place, name)
        for place, _, names in os.walk(ROOT / folder)
        for name in names
        if name.endswith(".py")
    ]


def test_solving_a_small_system_loads_nothing_slow():
    program = "import sys, conic; conic.solve(conic.read('examples/bakery.mps')); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=True, capture_output=True).stdout
    assert not {b"numba", b"flint", b"cvxpy", b"matplotlib", b"tqdm"} & set(loaded.split())


def test_the_version_is_the_distributions():
    assert conic.__version__ == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]


def test_a_wheel_holds_every_module_and_works_beside_a_users_own(tmp_path):
    source, site, home = tmp_path / "source", tmp_path / "site", tmp_path / "home"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, symlinks=True)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", source], check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        wheel.extractall(site)
        packed = {name for name in wheel.namelist() if name.endswith(".py")}
    expected = [path.relative_to(ROOT).as_posix() for folder in FOLDERS for path in modules(folder)]
    assert packed == {f"conic/{name.removeprefix('conic/')}" for name in expected}

    home.mkdir()
    for name in ("cones.py", "algorithms.py"):
        (home / name).write_text("raise SystemExit('the wrong module')")
    # -S leaves out the editable install, so only the wheel can supply conic.
    paths = os.pathsep.join([str(site), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")])
    command = [sys.executable, "-S", "-m", "conic", "solve", ROOT / "examples" / "bakery.mps"]
    done = subprocess.run(
        command, cwd=home, env=os.environ | {"PYTHONPATH": paths}, capture_output=True, check=True
    )
    assert done.stdout.startswith(b"feasible")


@pytest.mark.parametrize("name", ["correlation", "knapsack", "nuclear_norm"])
def test_each_example_decides_both_ways(name, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    assert re.findall(r"^(\w+): ", capsys.readouterr().out, re.MULTILINE) == ["feasible", "infeasible"]
