"""The code in the README, the docs, the docstrings and `examples/` runs, and the links lead somewhere."""

import doctest
import inspect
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


@pytest.mark.parametrize("page", [PAGES[0], ROOT / "docs/tutorial-buying.md"], ids=lambda page: page.name)
def test_the_commands_run_and_print_what_the_page_shows(page, cli):
    typed = "".join(blocks(page, "sh")).replace("\\\n", " ")
    lines = [line for line in typed.splitlines() if line.startswith("lotsize ")]
    results = [cli(*shlex.split(line, comments=True)[1:]) for line in lines]
    assert [result.stderr for result in results if result.returncode] == []
    printed = " ".join(" ".join(result.stdout for result in results).split())
    shown = [" ".join(line.split()) for block in blocks(page, "text") for line in block.splitlines()]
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


def public_names():
    inner = [value for name in lotsize.__all__ if inspect.ismodule(value := getattr(lotsize, name))]
    return {name: getattr(package, name) for package in (lotsize, *inner) for name in getattr(package, "__all__", ())}


def test_the_manual_lists_every_command_and_public_name():
    commands, api = ((ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("commands.md", "api.md"))
    assert [name for name in get_command(app).commands if f"`{name}" not in commands] == []
    assert [name for name in public_names() if not re.search(rf"`{name}\b", api)] == []


def test_every_public_call_documents_its_parameters_with_an_example():
    faults = []
    for name, value in public_names().items():
        text = inspect.getdoc(value) or ""
        is_problem = inspect.isclass(value) and issubclass(value, lotsize.Problem)
        if is_problem or inspect.isfunction(value):
            named = set(re.findall(r"\w+", " ".join(re.findall(r"^\S.*(?=\n    \S)", text, re.MULTILINE))))
            missing = set() if is_problem else set(inspect.signature(value).parameters) - named
            faults += [(name, part) for part in ("Parameters\n---", ">>>") if part not in text]
            faults += [(name, parameter) for parameter in missing]
        elif callable(value) and not text:
            faults.append((name, "docstring"))
    assert faults == []


def test_the_citation_names_this_version():
    assert f"version: {lotsize.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
