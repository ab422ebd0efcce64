"""Imports run one way, as docs/architecture.md lays them out."""

import ast
from graphlib import TopologicalSorter

import pytest

from .test_project import FOLDERS, ROOT, modules


def name_of(path):
    """Without the leading `conic.`, so that the package itself is the empty name."""
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(part for part in parts if part not in ("conic", "__init__"))


PATHS = {name_of(path): path for folder in FOLDERS for path in modules(folder)}


def imported(name):
    """Our modules that this one imports, also inside functions or only for their types."""
    package, found = name_of(PATHS[name].parent / "__init__.py"), set()
    for node in ast.walk(ast.parse(PATHS[name].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            above = f"conic.{package}".rstrip(".").rsplit(".", node.level - 1)[0] if node.level else None
            source = ".".join(filter(None, (above, node.module)))
            members = (f"{source}.{alias.name}" for alias in node.names)
            found |= {each if each.removeprefix("conic.") in PATHS else source for each in members}
    return {each.partition(".")[2] for each in found if each.partition(".")[0] == "conic"}


IMPORTS = {name: imported(name) for name in PATHS}
# A base class's default method builds on modules that build on the class. It imports them when it is called.
DEFERRED = {
    "cones._base": {"cones._oracle.depth", "cones._oracle.guard"},
    "algorithms._chubanov.procedures": {"algorithms._chubanov.call"},
}
METHODS = "algorithms._newton algorithms._chubanov algorithms._epelman_freund algorithms._oracle"
SEARCHES = "algorithms._extremes algorithms._faces"
SOLVING = "_solve _run _attempts _events _methods _reduction"
ON_TOP = "_batches _analysis _formats _cli cvxpy plot"


def within(parts):
    """The modules of these packages or files, between spaces."""
    assert set(parts.split()) <= set(PATHS)
    return {name for name in PATHS for part in parts.split() if f"{name}.".startswith(f"{part}.")}


def imports_of(parts):
    return set().union(*(IMPORTS[name] for name in within(parts)))


def test_cones_and_algorithms_know_nothing_above_them():
    assert imports_of("cones") <= within("cones")
    assert imports_of("algorithms") <= within("cones algorithms")


@pytest.mark.parametrize(
    ("lower", "higher"),
    [
        ("_checker", "algorithms"),
        ("_checker _verify _system _result", f"{METHODS} {SOLVING} {ON_TOP}"),
        ("_formats", f"algorithms._presolve {METHODS} {SOLVING} _checker _analysis"),
        (SOLVING, f"{ON_TOP}"),
        ("_batches _analysis _formats", "_cli cvxpy plot"),
        ("algorithms._linalg", f"algorithms._presolve {METHODS} {SEARCHES}"),
        ("algorithms._presolve", f"{METHODS} {SEARCHES}"),
        (METHODS, SEARCHES),
    ],
    ids=lambda parts: parts.split()[0],
)
def test_a_layer_imports_none_above_it(lower, higher):
    assert imports_of(lower) & within(higher) == set()


def test_files_import_each_other_in_no_circle():
    TopologicalSorter({name: IMPORTS[name] - DEFERRED.get(name, set()) for name in PATHS}).prepare()


def test_packages_import_each_other_in_no_circle():
    def unit(name):
        return ".".join(name.split(".")[: 2 if name.startswith("algorithms.") else 1])

    order = TopologicalSorter()
    for name, others in IMPORTS.items():
        order.add(unit(name), *set(map(unit, others)) - {unit(name)})
    order.prepare()
