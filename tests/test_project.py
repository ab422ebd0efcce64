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
from tests.support import EXAMPLES, FOLDERS, ROOT


def modules(suffix):
    """The installed names of the source files, found without following the two links in conic/."""
    return {
        "conic/" + Path(place, name).relative_to(ROOT).as_posix().removeprefix("conic/").removesuffix(suffix)
        for folder in FOLDERS
        for place, _, names in os.walk(ROOT / folder)
        for name in names
        if name.endswith(suffix)
    }


def test_solving_a_small_system_loads_nothing_slow():
    program = "import sys, conic; conic.solve(conic.read('examples/bakery.mps')); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=True, capture_output=True).stdout
    assert not {b"flint", b"cvxpy", b"matplotlib", b"tqdm"} & set(loaded.split())


def test_the_version_is_the_distributions():
    assert conic.__version__ == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]


def test_a_wheel_holds_every_module_and_works_beside_a_users_own(tmp_path):
    source, site, home = tmp_path / "source", tmp_path / "site", tmp_path / "home"
    built = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, symlinks=True, ignore=built)
    for name in ("pyproject.toml", "setup.py", "MANIFEST.in", "README.md"):
        shutil.copy(ROOT / name, source)
    # This makes an sdist, and the wheel from that. Optimising would take minutes.
    plain = os.environ | {"CONIC_SANITIZE": "", "LD_PRELOAD": ""}
    build = [sys.executable, "-m", "build", "--no-isolation", source]
    subprocess.run(build, env=plain | {"CFLAGS": "-O0"}, check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        wheel.extractall(site)
        names = wheel.namelist()
    for written, packed in (".py", ".py"), (".pyi", ".pyi"), (".pyx", sysconfig.get_config_var("EXT_SUFFIX")):
        assert {name.removesuffix(packed) for name in names if name.endswith(packed)} == modules(written)

    home.mkdir()
    for name in ("cones.py", "algorithms.py"):
        (home / name).write_text("raise SystemExit('the wrong module')")
    # -S leaves out the editable install, so only the wheel can supply conic.
    paths = os.pathsep.join([str(site), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")])
    command = [sys.executable, "-S", "-m", "conic", "solve", EXAMPLES / "bakery.mps"]
    done = subprocess.run(
        command, cwd=home, env=os.environ | {"PYTHONPATH": paths}, capture_output=True, check=True
    )
    assert done.stdout.startswith(b"feasible")


@pytest.mark.parametrize("name", ["correlation", "knapsack", "nuclear_norm"])
def test_each_example_decides_both_ways(name, capsys):
    runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    assert re.findall(r"^(\w+): ", capsys.readouterr().out, re.MULTILINE) == ["feasible", "infeasible"]
