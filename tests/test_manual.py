"""The code in the README, the docs, the docstrings and `examples/` runs, and the links lead somewhere."""

import doctest
import re
import runpy
import shlex
from importlib import import_module
from pathlib import Path

import pytest
from typer.main import get_command

import lotsize
from lotsize.cli.shared import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SOURCES = [
    path.relative_to(ROOT) for folder in ("lotsize", "models", "solvers") for path in ROOT.glob(f"{folder}/**/*.py")
]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_in_the_manual(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(compile("\n".join(blocks(page, "python")), page.name, "exec"), {"__name__": "__main__"})


def test_the_readmes_commands_run_and_print_what_it_shows(cli):
    lines = [line for block in blocks(PAGES[0], "sh") for line in block.splitlines() if line.startswith("lotsize ")]
    results = [cli(*shlex.split(line, comments=True)[1:]) for line in lines]
    assert [result.stderr for result in results if result.returncode] == []
    printed = " ".join(" ".join(result.stdout for result in results).split())
    shown = [" ".join(line.split()) for block in blocks(PAGES[0], "text") for line in block.splitlines()]
    assert shown
    assert [line for line in shown if line not in printed] == []


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda script: script.name)
def test_examples(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out


@pytest.mark.parametrize("path", sorted(path for path in SOURCES if ">>>" in (ROOT / path).read_text("utf-8")), ids=str)
def test_docstrings(path):
    name = ".".join(path.with_suffix("").parts).removeprefix("lotsize.").removesuffix(".__init__")
    failed, attempted = doctest.testmod(import_module(f"lotsize.{name}"))
    assert attempted and not failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text(encoding="utf-8")] == []


def test_the_manual_lists_every_command_and_public_name():
    commands, api = ((ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("commands.md", "api.md"))
    assert [name for name in get_command(app).commands if f"`{name}" not in commands] == []
    packages = [lotsize, *(getattr(lotsize, name) for name in ("cyclic", "stochastic", "models", "solvers", "report"))]
    public = {name: getattr(package, name) for package in packages for name in package.__all__}
    assert [name for name in public if not re.search(rf"`{name}\b", api)] == []
    assert [name for name, value in public.items() if callable(value) and not value.__doc__] == []
