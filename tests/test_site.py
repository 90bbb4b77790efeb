"""The site builds without a warning, fetches nothing, and describes every public name."""

import importlib
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from exactid.cli.main import COMMANDS
from exactid.display.result import Result
from tests.released.surface import HANDLES, PACKAGES, members

ROOT = Path(__file__).resolve().parents[1]


def build(root, *flags):
    command = [sys.executable, "-m", "mkdocs", "build", *flags]
    return subprocess.run(command, cwd=root, capture_output=True, encoding="utf-8")


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    """The HTML of each page, by its path in the site."""
    site = tmp_path_factory.mktemp("site")
    done = build(ROOT, "--site-dir", site)
    assert done.returncode == 0, done.stderr
    return {p.relative_to(site).as_posix(): p.read_text("utf-8") for p in site.rglob("*.html")}


def test_the_architecture_lists_the_public_packages():
    text = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    listed = re.findall(r"`(\w+)`", text.partition("`__all__` of")[2].partition(".")[0])
    assert sorted(listed) == sorted(name.rpartition(".")[2] for name in PACKAGES)


def test_the_reference_has_every_public_name_and_method(pages):
    headings = set(re.findall(r'<h\d id="([\w.]+)"', "".join(pages.values())))
    shared = {name for name in vars(Result) if f"exactid.display.result.Result.{name}" in headings}
    paths = {}
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            paths.setdefault(getattr(package, name), []).append(f"{package.__name__}.{name}")
    absent = [names[0] for names in paths.values() if headings.isdisjoint(names)]
    for cls in (each for each in paths if isinstance(each, type) and each.__name__ not in HANDLES):
        for method, arguments in members(cls).items():
            is_shared = method in shared and getattr(cls, method, None) is getattr(Result, method)
            names = [f"{path}.{method}" for path in paths[cls]]
            if arguments is not None and not is_shared and headings.isdisjoint(names):
                absent.append(names[0])
    assert absent == []


def test_the_first_page_of_the_reference_names_all_of_exactid(pages):
    names = importlib.import_module("exactid").__all__
    assert [name for name in names if f">{name}<" not in pages["api/exactid.html"]] == []


def test_the_reference_has_the_help_of_every_command(pages):
    assert re.findall(r"Usage: exactid (\w+)", pages["api/commands.html"]) == list(COMMANDS)


def test_no_page_loads_anything_from_the_web(pages):
    loads = re.compile(r'<(?:script|link|img|iframe)\b[^>]*"(?:https?:)?//[^>]*>')
    assert [found for html in pages.values() for found in loads.findall(html)] == []


def test_no_symbol_in_a_docstring_is_taken_for_markup(pages):
    reference = "".join(html for name, html in pages.items() if name.startswith("api/"))
    assert re.findall(r"<em>.*?</em>|<p>(?:&gt;){3}.*|<blockquote>", reference) == []


def test_each_kind_of_fault_fails_the_build(tmp_path):
    shutil.copytree(ROOT / "docs/theme", tmp_path / "docs/theme")
    (tmp_path / "mkdocs.yml").write_text(
        f"INHERIT: {ROOT / 'mkdocs.yml'}\nnav: [index.md]\n", encoding="utf-8"
    )
    (tmp_path / "faulty.py").write_text(
        'def f(x: int):\n    """Do.\n\n    Parameters\n    ----------\n    y : int\n'
        '        No such.\n    """\n'
    )
    (tmp_path / "docs/stray.md").write_text("# Stray\n")
    (tmp_path / "docs/index.md").write_text(
        "[a](lost.md) [b](stray.md#nowhere) [c](../gone.py)\n\n::: faulty.f\n"
    )
    done = build(tmp_path)
    warnings = "".join(done.stderr.split("WARNING")[1:])
    assert done.returncode == 1
    for fault in ["lost.md", "#nowhere", "gone.py", "Parameter 'y'", '"nav"']:
        assert fault in warnings
