"""Every example in the README and docs runs and prints what it shows, and their advice is sound."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from markdown.extensions.toc import slugify

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SOURCES = [*ROOT.glob("exactid/**/*.py"), *ROOT.glob("proofs_checks/*.py")]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
SETTING_UP = re.compile(r"(make|cd|git clone|(\S*python3? -m )?(\S*pip install|venv)|source|\.) ")
# "exactid @ URL" and a path such as ./exactid name a place, and are sound.
BY_NAME = re.compile(
    r"\b(pip3?|pipx|uv|conda|poetry)( \w+)? (install|add) (-\S+ )*\\?[\"']?exactid(\[[^\]]*\])?"
    r"(?![\w\[/-]| ?@)"
)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def words(text):
    return " ".join(text.split())


def each_block(language):
    found = [(p, k, block) for p in PAGES for k, block in enumerate(blocks(p, language))]
    return pytest.mark.parametrize(
        "block", [pytest.param(block, id=f"{page.stem}-{k}") for page, k, block in found]
    )


def matches(pattern, paths):
    """Each path with what it has of the pattern."""
    return [
        (path, found)
        for path in paths
        for found in re.finditer(pattern, path.read_text(encoding="utf-8"))
    ]


@each_block("console")
def test_console_examples(block, tmp_path):
    lines = block.splitlines()
    script = "\n".join(line[2:] for line in lines if line.startswith("$ "))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-c", script],
        cwd=tmp_path,
        env={**os.environ, "PATH": path, "COLUMNS": ""},
        capture_output=True,
    )
    assert (done.returncode, done.stderr) == (0, b"")
    for line in lines:
        if not line.startswith(("$ ", "...")):
            assert words(line) in words(done.stdout.decode())


@each_block("pycon")
def test_python_examples(block, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(block, {}, "docs", None, 0)
    assert example.examples
    assert doctest.DocTestRunner().run(example).failed == 0


def test_no_example_escapes_those_tests():
    fenced = matches(r"(?ms)^ *```(\w*)\n(.*?)^ *```", PAGES)
    assert {found[1] for _, found in fenced} <= {"console", "pycon", "sh", "text"}
    for page, found in fenced:
        lines = found[2].splitlines()
        if found[1] == "sh":
            assert all(map(SETTING_UP.match, lines)), page
        if found[1] == "console":
            assert lines[0].startswith("$ "), page
        if found[1] == "text":
            assert not any(line.startswith(("$ ", ">>> ")) for line in lines), page


@pytest.mark.parametrize(
    ("advice", "is_by_name"),
    [
        ("pip install exactid", True),
        ("pip install -U 'exactid[plot]'.", True),
        ('uv pip install "exactid[{extra}]"', True),
        ("uv add exactid", True),
        ('pip install ".[plot]"', False),
        ('pip install "exactid[plot] @ git+file:///clone"', False),
        ("pip install exactid-0.2.0-py3-none-any.whl", False),
    ],
)
def test_advice_to_install_by_name_is_recognised(advice, is_by_name):
    assert bool(BY_NAME.search(advice)) == is_by_name


def test_nothing_advises_installing_exactid_by_name():
    assert matches(BY_NAME, [*PAGES, ROOT / "CONTRIBUTING.md", *SOURCES, *NOTEBOOKS]) == []


def test_no_page_needs_a_file_from_outside_the_clone():
    assert matches(r"\.\./shared", [*PAGES, *NOTEBOOKS]) == []


def test_a_paper_is_named_by_its_subject():
    assert matches(r"\b[Tt]he\s+paper\b", [*PAGES, *SOURCES]) == []


def test_each_page_that_the_code_names_exists():
    named = {found[0] for _, found in matches(r"docs/[\w/-]+\.md", [*SOURCES, *NOTEBOOKS])}
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_the_links_of_the_pages_outside_the_site_lead_somewhere():
    pages = [ROOT / "README.md", ROOT / "CONTRIBUTING.md"]
    for page, link in matches(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", pages):
        target = ROOT / link[1] if link[1] else page
        assert target.exists(), link[0]
        if link[2]:
            headings = matches(r"(?m)^#+ (.*)", [target])
            assert link[2] in {slugify(found[1], "-") for _, found in headings}, link[0]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_no_bar_in_a_cell_breaks_a_table(page):
    prose = re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))
    for table in re.findall(r"(?m)(?:^\|.*\|\n){2,}", prose):
        assert len({len(re.findall(r"(?<!\\)\|", row)) for row in table.splitlines()}) == 1, table
