"""The README and the manual: their snippets run and print what they show, and their links lead somewhere."""

import importlib
import re
import shlex
import sys

import pytest

from conic._cli import main
from tests.support import EXAMPLES, ROOT

PAGES = {path: path.read_text("utf-8") for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
# Times and round-off differ between machines.
VARYING = re.compile(r"(?<=residual )[-+.e0-9]+|[-+.e0-9]+(?= s$)|\d+\.\d{3}(?=  |$)", re.MULTILINE)


def pages_with(language):
    pages = [page for page, text in PAGES.items() if f"```{language}\n" in text]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def blocks(language, *pages):
    return [body for page in pages for kind, body in BLOCK.findall(PAGES[page]) if kind == language]


def shell_lines(start):
    """Those of the `sh` blocks that start so, without their comments."""
    lines = "".join(blocks("sh", *PAGES)).splitlines()
    return [line.partition("#")[0].strip() for line in lines if line.startswith(start)]


def steady(output):
    return VARYING.sub("…", output)


@pytest.fixture(autouse=True)
def _from_the_root(monkeypatch):
    monkeypatch.chdir(ROOT)


def test_each_block_is_of_a_kind_that_is_tested():
    kinds = {kind for text in PAGES.values() for kind, _ in BLOCK.findall(text)}
    assert kinds == {"python", "text", "sh", "console", "usage", "csv", "mermaid"}  # The last is a picture.


@pages_with("python")
def test_python_snippets_run_and_print_what_is_shown(page, capsys):
    """A `text` block is the output of the snippet before it. A comment on a `print` starts a line of it."""
    names, printed = {}, ""
    for language, body in BLOCK.findall(PAGES[page]):
        if language == "python":
            exec(body, names)
            printed = capsys.readouterr().out
            for start in re.findall(r"^print\(.*\)  # (.*)", body, re.MULTILINE):
                assert f"\n{start.removesuffix('...')}" in f"\n{printed}"
        elif language == "text":
            assert steady(printed) == steady(body)


@pytest.mark.parametrize("line", shell_lines("conic "))
def test_commands_succeed(line):
    assert main(shlex.split(line)[1:]) == 0


@pages_with("console")
def test_commands_print_what_is_shown(page, capsys, monkeypatch):
    monkeypatch.setattr(sys, "stderr", sys.stdout)  # A terminal shows both, in order.
    for step in re.split(r"^\$ conic ", "".join(blocks("console", page)), flags=re.MULTILINE)[1:]:
        arguments, shown = step.split("\n", 1)
        main(shlex.split(arguments))
        assert steady(capsys.readouterr().out) == steady(shown)


@pytest.mark.parametrize("usage", blocks("usage", *PAGES), ids=lambda usage: usage.split()[1])
def test_each_usage_lists_the_options_of_its_command(usage, capsys):
    with pytest.raises(SystemExit):
        main([usage.split()[1], "--help"])
    own = capsys.readouterr().out.partition("\n\n")[0]
    assert set(re.findall(r"--[\w-]+", usage)) == set(re.findall(r"--[\w-]+", own))


def test_the_targets_and_benchmarks_that_are_named_exist():
    """They are not run here, since they install packages or take minutes."""
    makefile = (ROOT / "Makefile").read_text("utf-8")
    for line in shell_lines("make "):
        assert f"\n{line.split()[1]}:" in makefile
    for name, options in re.findall(r"python -m benchmarks\.(\w+)([^`\n]*)", "".join(PAGES.values())):
        path = ROOT / "benchmarks" / name
        source = (path / "__main__.py" if path.is_dir() else path.with_suffix(".py")).read_text("utf-8")
        assert [option for option in re.findall(r"--[\w-]+", options) if f'"{option}"' not in source] == []


def test_the_table_that_is_shown_is_the_examples():
    _title, table = (EXAMPLES / "diet.csv").read_text("utf-8").split("\n\n")
    assert blocks("csv", *PAGES) == [table]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", PAGES[page])):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", BLOCK.sub("", target.read_text("utf-8")), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_readme_leads_to_each_page():
    assert [page.name for page in ROOT.glob("docs/*.md") if page.name not in PAGES[ROOT / "README.md"]] == []


@pytest.mark.parametrize("name", ["conic", "conic.cones", "conic.algorithms", "conic.cvxpy", "conic.plot"])
def test_each_public_name_is_documented(name):
    module, pages = importlib.import_module(name), list(ROOT.glob("docs/*.md"))
    manual = "".join(map(PAGES.get, pages))
    code = " ".join([*blocks("python", *pages), *re.findall(r"`[^`]+`", BLOCK.sub("", manual))])
    assert [each for each in module.__all__ if not re.search(rf"\b{each}\b", code)] == []
    assert all(getattr(module, each).__doc__ for each in module.__all__)
