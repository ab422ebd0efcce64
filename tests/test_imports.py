"""Imports run one way, and folders talk through their `__init__`, as docs/architecture.md lays out."""

import ast
import os
import re
from collections import defaultdict
from graphlib import TopologicalSorter
from itertools import product
from pathlib import Path

import pytest

from tests.support import FOLDERS, ROOT

STATEMENT = re.compile(r"^ *((?:from +[\w.]+ +)?c?import +(?:\([^)]*\)|.*))", re.MULTILINE)
COMMENT = re.compile(r'"""[\s\S]*?"""|#.*')


def files_in(*folders):
    """The two links in conic/ are not followed."""
    for folder in folders:
        for place, _, names in os.walk(ROOT / folder):
            yield from (Path(place, name) for name in names if name.endswith((".py", ".pyx", ".pxd", ".pyi")))


def name_of(path):
    """The name of the module, as it is installed."""
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(("conic", *parts) if parts[0] in ("cones", "algorithms") else parts).removesuffix(
        ".__init__"
    )


def statements(path):
    """Each import and cimport as (module, member or None), also inside functions or only for types."""
    text, package = path.read_text("utf-8"), name_of(path.with_name("__init__.py"))
    if path.suffix in (".pyx", ".pxd"):
        text = "\n".join(STATEMENT.findall(COMMENT.sub("", text))).replace("cimport ", "import ")
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package.rsplit(".", node.level - 1)[0] if node.level else None
            yield from ((".".join(filter(None, (above, node.module))), alias.name) for alias in node.names)


SOURCES = sorted(files_in(*FOLDERS))
MODULES = set(map(name_of, SOURCES))
PACKAGES = {name_of(path) for path in SOURCES if path.stem == "__init__"}
# A package may export a function under the name of the file that holds it.
EXPORTS = {
    (name_of(path), member)
    for path in SOURCES
    if path.stem == "__init__"
    for module, member in statements(path)
    if module != name_of(path)
}


def imported(path):
    """Our modules that this file imports."""
    for module, member in statements(path):
        if f"{module}.{member}" in MODULES and (module, member) not in EXPORTS:
            yield f"{module}.{member}"
        elif module.partition(".")[0] == "conic":
            yield module


# A module's .pyx, .pxd and .pyi count as one.
IMPORTS = {(name_of(path), other) for path in SOURCES for other in imported(path) if other != name_of(path)}
METHODS = " ".join(
    f"algorithms._{name}" for name in ("newton", "first_order", "chubanov", "epelman_freund", "oracle")
)
SEARCHES = "algorithms._extremes algorithms._faces"
SOLVING = "_solve _run _attempts _methods _reduction"
ON_TOP = "_optimization _batches _analysis _formats _cli cvxpy plot"


def is_within(name, package):
    return f"{name}.".startswith(f"{package}.")


def folder_of(name):
    return name if name in PACKAGES else name.rpartition(".")[0]


def within(parts):
    """The modules of these packages or files, which are between spaces and lack the leading `conic.`."""
    names = {f"conic.{part}" for part in parts.split()}
    assert names <= MODULES
    return {module for module, name in product(MODULES, names) if is_within(module, name)}


def imports_of(parts):
    names = within(parts)
    return {other for name, other in IMPORTS if name in names}


def assert_no_circle(pairs):
    graph = defaultdict(set)
    for first, second in pairs:
        graph[first] |= {second} - {first}
    TopologicalSorter(graph).prepare()


def test_what_is_imported_exists():
    assert {other for _, other in IMPORTS} <= MODULES


def test_folders_talk_through_their_init():
    """A file is imported only from its own folder, and from the folders below that."""
    files = {(name, other) for name, other in IMPORTS if other not in PACKAGES}
    assert {(name, other) for name, other in files if not is_within(name, folder_of(other))} == set()


def test_cones_and_algorithms_know_nothing_above_them():
    assert imports_of("cones") <= within("cones")
    assert imports_of("algorithms") <= within("cones algorithms")


@pytest.mark.parametrize(
    ("lower", "higher"),
    [
        ("_checker", "algorithms"),
        ("_checker _verify _system _result", f"{METHODS} {SOLVING} {ON_TOP}"),
        ("_formats", f"algorithms._presolve {METHODS} {SOLVING} _checker _analysis"),
        (SOLVING, ON_TOP),
        ("_batches _analysis _formats", "_cli cvxpy plot"),
        ("algorithms._interface", f"algorithms._linalg algorithms._presolve {METHODS} {SEARCHES}"),
        ("algorithms._linalg", f"algorithms._presolve {METHODS} {SEARCHES}"),
        ("algorithms._presolve", f"{METHODS} {SEARCHES}"),
        (METHODS, SEARCHES),
    ],
    ids=lambda parts: parts.split()[0],
)
def test_a_layer_imports_none_above_it(lower, higher):
    assert imports_of(lower) & within(higher) == set()


def test_files_import_each_other_in_no_circle():
    assert_no_circle(IMPORTS)


@pytest.mark.parametrize("package", sorted(PACKAGES))
def test_the_folders_and_files_of_a_package_import_each_other_in_no_circle(package):
    """Each folder in it counts as one, with all that it holds."""

    def part(name):
        return ".".join(name.split(".")[: package.count(".") + 2])

    assert_no_circle(map(part, pair) for pair in IMPORTS if all(is_within(name, package) for name in pair))


def test_the_folders_of_cones_import_each_other_in_no_circle():
    """Here even the files that stand in `cones` itself count as one folder."""
    assert_no_circle(map(folder_of, pair) for pair in IMPORTS if is_within(pair[0], "conic.cones"))


def test_no_test_imports_a_test():
    """What tests share is in tests/support."""
    for path in files_in("tests"):
        for module, member in statements(path):
            if is_within(module, "tests"):
                assert is_within(f"{module}.{member}", "tests.support"), path
